format: 1
version: 0.2.0
name: scenario
description: "A scenario as release 0.2.0 reads it"
topology: topology.graphml
routing: hops
links:
  rate: auto
  delay: auto
  jitter: auto
  loss: 0.5%
  queue: auto
  overrides:
    - {a: Lyon, b: Torino, rate: 20Mbit, reverse: {delay: 9ms}}
  backend: auto
  compensate: true
consumers:
  at: ["Zürich", "degree:1"]
  attach: leaf
producers:
  at: [Torino]
  attach: inside
  copies: 1
cache:
  by: uniform
  policy: sieve
  bytes: 40KB
  unit: content
  overrides:
    - {at: [Lyon], bytes: 60KB, policy: lru}
catalog:
  contents: 50
  chunks: auto
  chunk_size: 1000B
  size: "lognormal:median=3KB:sigma=0.5"
  lifetime: 2s
workload:
  rate: 20
  arrivals: poisson
  spread: 10%
  alpha: 0.8
  q: 2
  spatial_skew: 0%
  alteration: 0%
  flash_crowds:
    - {at: 2s, duration: 1s, rate: 30, contents: 2}
  daily_cycle:
    depth: 20%
    period: 4s
  timeout: 1s
  retries: 20
  window: aimd
scheme:
  name: popdcn-auto
  caution: 0.5
  edition: 0.2.0
  interval: 500ms
  objective: hops
events:
  - {at: 2.5s, link: ["Genève", Lyon], delay: 6ms}
failure_detection: 50ms
warmup: 1s
fast_forward: auto
duration: 3s
time_scale: 1
seed: 7
runtime: virtual
processes: shared
forwarder:
  name: builtin
  routing: map
output:
  requests: false
  interval: 500ms
expect:
  failed: "== 0"
