description: A CI test of ndnd's tools, across a link failure (needs ndnd and --allow-commands)
topology: abilene
scheme: lce
# The usual workload runs beside the applications, so it is kept light.
cache: {size: 100}
catalog: {contents: 1000}
workload: {rate: 50}
applications:
  - name: pingserver
    at: Houston
    background: true
    command: ndnd pingserver /houston
    ready: ndnd fw route-list | grep -q /houston
  - name: put
    at: Houston
    background: true
    command: seq 100000 | ndnd put /numbers
    ready: ndnd fw route-list | grep -q /numbers
  # ndnd's ping exits with 0 whatever comes back, so it reports a figure for `expect`.
  - name: ping
    at: [Seattle, New York]
    after: pingserver
    command: echo answers=$(ndnd ping -c 3 -i 200 /houston | tee /dev/stderr | grep -c 'content from') >"$TESTBED_FIGURES"
  - name: cat
    at: Seattle
    after: put
    start: 4s   # once the link has failed
    command: test "$(ndnd cat /numbers)" = "$(seq 100000)"
expect: {application_stats.ping.answers: 3}
events:
  - {at: 3500ms, link: [Seattle, Denver], state: down}
duration: 8s
