# The Interoute experiment of Yoshida et al. (2024), shortened, and with a
# quarter of its packets: contents, caches and thresholds are all a quarter of
# theirs, so caches fill as fast and hold as many contents.
description: PopDCN on the 110 routers of Interoute, at a load that two cores carry
topology: interoute
links: {rate: 1Gbit, delay: 5ms}
consumers: {at: all}
producers: {at: all}
cache: {size: 32, policy: lru}
catalog: {contents: 128, chunks: 16, chunk_size: 1000}
workload:
  rate: 1
  arrivals: normal
  alpha: 1.0
  q: 5
  schedule:
    - {at: 15s, alpha: 1.8}
scheme: popdcn
schemes:
  popdcn: {lower: 17.5, upper: 32.5}
  hr-cluster: {clusters: 6}
warmup: 5s
duration: 20s
