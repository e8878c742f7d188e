description: Two consumers download through AIMD windows, and share a 10 Mbit/s link
# Together they ask for half of what the link carries, so some downloads have it to themselves and others overlap.
topology:
  nodes: [{id: ann, role: consumer}, {id: bob, role: consumer}, edge, core, {id: origin, role: producer}]
  links:
    - [ann, edge]
    - [bob, edge]
    - {a: edge, b: core, rate: 10Mbit}
    - [core, origin]
catalog: {contents: 1000, size: 100KB}
workload: {rate: 3, alpha: 0, window: aimd}
scheme: no-cache
duration: 25s
