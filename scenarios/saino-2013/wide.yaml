# Saino, Psaras and Pavlou (2013), section 4.1. The paper leaves the roles, the
# delays and the catalogue open. Roles and delays are those of Icarus's WIDE.
description: Hash routing on WIDE (Saino et al., 2013)
topology: widejpn
links: {rate: 1Gbit, delay: 2ms, external: {delay: 34ms}}
consumers: {at: [3, 4, 5, 7, 27, 28], attach: replace}
producers: {at: external, attach: replace}
cache: {fraction: 0.2%}
catalog: {contents: 100k, chunks: 1, chunk_size: 1000}
workload: {rate: 2, alpha: 0.8, q: 0} # 12 requests a second in all
scheme: hr-symmetric
warmup: 5000s
duration: 4000s
output: {interval: 500s}
runtime: virtual
