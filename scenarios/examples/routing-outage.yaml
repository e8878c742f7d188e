description: The outage while ndnd's own routing finds a way round a cut link (needs ndnd)
topology: abilene
forwarder: {name: ndnd, routing: dv}
failure_detection: 4s
scheme: lce
producers: {at: Houston}
cache: {size: 50}
catalog: {contents: 2000}
workload: {rate: 20, alpha: 0.8, retries: 0}
events:
  - {at: 5s, link: [Kansas City, Houston], state: down}
  - {at: 20s, link: [Kansas City, Houston], state: up}
duration: 30s
