# Gkatzikis, Sourlas, Fischione and Koutsopoulos (2017), section 5.1, with a tenth
# of the items. The text gives no map, and no default for alpha, a or t.
description: Replicas placed in groups on DFN (Gkatzikis et al., 2017)
topology: dfn
links: {rate: 1Gbit, delay: geo, external: {delay: 100ms}}
consumers: {at: all}
producers: {at: "highest-degree:1", attach: leaf}
cache: {size: 50} # 10% of the items
catalog: {contents: 500, chunks: 1, chunk_size: 8}
workload: {rate: 0.125, alpha: 0.7, q: 0, spatial_skew: 100%, alteration: 50%}
scheme: replicate
schemes:
  # The paper's observation period is the second half of the duration, once the
  # new demand has been counted. So its t of 0.5 is 0.25 here.
  replicate: {groups: 100, t: 0.25, count_for: 12h, observe: 12h, half_life: 3h}
warmup: 15h
duration: 24h
output: {interval: 30m}
runtime: virtual
