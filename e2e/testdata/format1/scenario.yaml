format: 1
name: format-1
description: A scenario as release 0.1.0 reads it
topology: map.csv
routing: delay
links:
  jitter: 100us
  loss: 0.5%
  queue: 200ms
  external: {delay: 10ms}
  overrides: [{a: Lyon, b: Torino, rate: 20Mbit, weight: 2, external: true}]
  backend: auto
consumers: {at: [Zürich, "degree:1"], attach: leaf}
producers: {at: Torino, attach: inside, copies: 1}
cache: {size: 16, by: degree, at: all, policy: slru}
catalog: {contents: 50, chunks: 2, chunk_size: 2KB}
workload:
  rate: 20
  arrivals: normal
  spread: 20%
  alpha: 0.8
  q: 2
  schedule: [{at: 3s, alpha: 1.4}]
  spatial_skew: 10%
  alteration: 20%
  timeout: 200ms
  retries: 10
scheme: {name: popdcn-static, size: 2}
schemes:
  hr-cluster: {clusters: 2, assign: consistent}
events:
  - {at: 2s, link: [Zürich, Torino], state: down}
  - {at: 2500ms, link: [Genève, Lyon], delay: 6ms}
warmup: 1s
duration: 3s
time_scale: 1
seed: 7
runtime: virtual
processes: shared
output: {requests: false, interval: 500ms}
expect: {failed: 0, hit_rate: [">= 0.1", "<= 0.99"], verdict: good}
