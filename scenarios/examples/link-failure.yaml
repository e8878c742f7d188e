description: A map written in the scenario, whose short path fails and comes back
topology:
  nodes: [{id: home, role: consumer}, edge, core, detour, {id: origin, role: producer}]
  links:
    - [home, edge]
    - [edge, core]
    - {a: edge, b: detour, delay: 20ms}
    - {a: detour, b: core, delay: 20ms}
    - [core, origin]
cache: {size: 64}
catalog: {contents: 1000}
workload: {rate: 100, alpha: 0.8}
scheme: lce
events:
  - {at: 4s, link: [edge, core], state: down}
  - {at: 7s, link: [edge, core], state: up}
duration: 10s
