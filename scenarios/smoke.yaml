description: A three-second check on Abilene that caches answer and the host keeps up
topology: abilene
links: {rate: 1Gbit, delay: 5ms}
consumers: {at: all}
producers: {at: all}
cache: {size: 64}
catalog: {contents: 64, chunks: 4, chunk_size: 1000}
workload: {rate: 10, alpha: 1.0, q: 5}
scheme: lce
duration: 2s
expect:
  hit_rate: ">= 0.1"
  failed: 0
  verdict: good
