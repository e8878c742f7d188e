description: Contents that expire, in a cache with room for all; theory gives a hit rate of 2/3
# Each content is asked for once a second, and a copy is fresh for 2 s. So every
# miss is followed by two hits on average.
topology:
  nodes: [{id: home, role: consumer}, cache, {id: origin, role: producer}]
  links: [[home, cache], [cache, origin]]
links: {delay: 1ms}
cache: {size: 200}
catalog: {contents: 200, lifetime: 2s}
workload: {rate: 200, alpha: 0}
scheme: lce
duration: 15s
