description: PopDCN on the 110 routers of Interoute, at a load that two cores carry
topology: interoute
links: {rate: 1Gbit, delay: 5ms}
consumers: {at: all}
producers: {at: all}
cache: {size: 128, policy: lru}
catalog: {contents: 128, chunks: 64, chunk_size: 1000}
workload:
  rate: 0.2 # a fifth of the load in Yoshida et al. (2024)
  arrivals: normal
  alpha: 1.0
  q: 5
  schedule:
    - {at: 15s, alpha: 1.8}
scheme: popdcn
schemes:
  popdcn: {lower: 14, upper: 26} # counts per second, so a fifth of their 70 and 130
  hr-cluster: {clusters: 6}
warmup: 5s
duration: 20s
