description: A scenario as release 0.2.0 reads it
topology: map.csv
links:
  loss: 0.5%
  overrides: [{a: Lyon, b: Torino, rate: 20Mbit, reverse: {delay: 9ms}}]
consumers: {at: [Zürich, "degree:1"], attach: leaf}
producers: {at: Torino}
cache: {bytes: 40KB, unit: content, policy: sieve, overrides: [{at: Lyon, bytes: 60KB, policy: lru}]}
catalog: {contents: 50, size: "lognormal:median=3KB:sigma=0.5", lifetime: 2s}
workload:
  rate: 20
  alpha: 0.8
  q: 2
  window: aimd
  flash_crowds: [{at: 2s, duration: 1s, rate: 30, contents: 2}]
  daily_cycle: {depth: 20%, period: 4s}
scheme: {name: popdcn-auto, interval: 500ms}
events:
  - {at: 2500ms, link: [Genève, Lyon], delay: 6ms}
failure_detection: 50ms
warmup: 1s
duration: 3s
seed: 7
runtime: virtual
output: {requests: false, interval: 500ms}
expect: {failed: 0}
