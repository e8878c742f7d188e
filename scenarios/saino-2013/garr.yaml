# Saino, Psaras and Pavlou (2013), section 4.1. The paper leaves the roles, the
# delays and the catalogue open. Roles and delays are those of Icarus's GARR.
description: Hash routing on GARR (Saino et al., 2013)
topology: garr201201
links: {rate: 1Gbit, delay: 2ms, external: {delay: 34ms}}
consumers: {at: [1, 7, 8, 9, 11, 12, 19, 26, 28, 30, 32, 33, 41, 42, 43, 47, 48, 50, 53, 57, 60], attach: replace}
producers: {at: external, attach: replace}
cache: {fraction: 0.2%}
catalog: {contents: 100k, chunks: 1, chunk_size: 1000}
workload: {rate: 0.5714, alpha: 0.8, q: 0} # 12 requests a second in all
scheme: hr-symmetric
warmup: 5000s
duration: 4000s
output: {interval: 500s}
runtime: virtual
