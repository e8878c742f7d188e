# Sourlas, Psaras, Saino and Pavlou (2016), section 5.1, with a fiftieth of the
# items and of the time. The text gives no default for the cache size or for alpha.
description: Hash routing in clusters on Interoute (Sourlas et al., 2016)
topology: interoute
routing: delay
links: {rate: 1Gbit, delay: geo}
consumers: {at: all}
producers: {at: "random:5", attach: leaf}
cache: {size: 40} # 2% of the items
catalog: {contents: 2000, chunks: 1, chunk_size: 8}
workload: {rate: 1, alpha: 0.7, q: 0, spatial_skew: 100%, alteration: 0%}
scheme: hr-cluster
schemes:
  hr-cluster: {clusters: 5, clustering: ksplit, w: 0.7, assign: binpack, b: 0.05}
warmup: 864s # half to count demand, half to fill the caches
duration: 864s
output: {interval: 48s}
runtime: virtual
