description: A CI test of ndnd's tools, across a link failure (needs ndnd and --allow-commands)
topology: abilene
scheme: lce
# The usual workload runs beside the applications, so it is kept light.
cache: {size: 100}
catalog: {contents: 1000}
workload: {rate: 50}
applications:
  - {name: pingserver, at: Houston, background: true, command: ndnd pingserver /houston}
  - {name: put, at: Houston, background: true, command: seq 100000 | ndnd put /numbers}
  # ndnd's ping exits with 0 whatever comes back, so its output is tested.
  - name: ping
    at: [Seattle, New York]
    start: 2s
    command: ndnd ping -c 3 -i 200 /houston | tee /dev/stderr | grep -c 'content from' | grep -qx 3
  - name: cat
    at: Seattle
    start: 4s
    command: test "$(ndnd cat /numbers)" = "$(seq 100000)"
events:
  - {at: 3500ms, link: [Seattle, Denver], state: down}
duration: 8s
