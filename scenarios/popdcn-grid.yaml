# Yoshida, Ito, Sato and Koga (2024), section 4 and Table 1. The paper gives no
# deviation for its normal gaps, so workload.spread keeps its default.
description: The PopDCN paper's 12x12 grid, at full load and length
topology: grid:12x12
links: {rate: 1Gbit, delay: 5ms}
consumers: {at: bottom, attach: leaf}
producers: {at: top, attach: shared-leaf}
cache: {size: 128, policy: lru}
catalog: {contents: 128, chunks: 64, chunk_size: 1000}
workload:
  rate: 3.3333333333 # a request every 0.3 s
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
  popdcn: {lower: 50, upper: 280} # as estimated in section 5.1
  hr-cluster: {clusters: 9}
warmup: 0s
duration: 270s
