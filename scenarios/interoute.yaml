# Our demonstration of PopDCN; popdcn-interoute is the paper's own experiment.
# As popularity flattens, caches turn over faster, and the controller makes
# the clusters larger so that each holds more different chunks.
description: PopDCN's clusters follow the popularity on the 110 routers of Interoute
topology: interoute
links: {rate: 1Gbit, delay: 5ms}
consumers: {at: all}
producers: {at: all}
cache: {size: 32, policy: lru}
catalog: {contents: 256, chunks: 4, chunk_size: 1000}
workload:
  rate: 3
  alpha: 1.6
  schedule:
    - {at: 2s, alpha: 1.1}
    - {at: 8s, alpha: 0.8}
scheme: popdcn
schemes:
  popdcn: {lower: 15, upper: 45} # cache updates a second, in the busiest cluster
  hr-cluster: {clusters: 6}
duration: 18s
