# Saino, Psaras and Pavlou (2013), section 4.1. The paper leaves the roles, the
# delays and the catalogue open. Roles and delays are those of Icarus's GEANT.
description: Hash routing on GEANT (Saino et al., 2013)
topology: geant2012
links: {rate: 1Gbit, delay: 2ms, external: {delay: 34ms}}
consumers: {at: "degree:1", attach: replace}
producers: {at: "degree:2", attach: leaf}
cache:
  fraction: 0.2%
  # Three links or more on the map. degree:3+ would count the producers' links too.
  at: [0, 2, 3, 4, 5, 7, 8, 9, 12, 13, 15, 22, 23, 25, 27, 29, 30, 34, 36]
catalog: {contents: 100k, chunks: 1, chunk_size: 1000}
workload: {rate: 1.5, alpha: 0.8, q: 0} # 12 requests a second in all
scheme: hr-symmetric
warmup: 5000s
duration: 4000s
output: {interval: 500s}
runtime: virtual
