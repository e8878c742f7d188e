# Yoshida, Ito, Sato and Koga (2024), section 5.5 and Table 1. The paper gives
# no deviation for its normal gaps, so workload.spread keeps its default.
description: The PopDCN paper's Interoute experiment, at full load and length
topology: interoute
links: {rate: 1Gbit, delay: 5ms}
consumers: {at: all}
producers: {at: all}
cache: {size: 128, policy: lru}
catalog: {contents: 128, chunks: 64, chunk_size: 1000}
workload:
  rate: 1
  arrivals: normal
  alpha: 1.0
  q: 5
  schedule:
    - {at: 30s, alpha: 0.6}
    - {at: 90s, alpha: 1.8}
    - {at: 150s, alpha: 1.4}
    - {at: 210s, alpha: 1.0}
scheme: popdcn
schemes:
  popdcn: {lower: 70, upper: 130}
  hr-cluster: {clusters: 6}
warmup: 0s
duration: 270s
