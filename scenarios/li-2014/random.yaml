# Li and Okamura (2014), section 5.1 and Table 1, with a tenth of the files, each
# one small chunk. testbed reproduce also draws each link's rate and delay.
description: Cluster to cluster on a random graph of 50 routers (Li and Okamura, 2014)
topology: gnp:50:0.3
links: {rate: 150Mbit, delay: 3ms}
consumers: {at: "lowest-degree:10", attach: leaf}
producers: {at: "random:2", attach: leaf, copies: 2}
cache: {size: 100} # a ten-thousandth of the catalogue
catalog: {contents: 1M, chunks: 1, chunk_size: 1000}
workload: {rate: 2, alpha: 0.9, q: 0.25}
scheme: vdht
schemes:
  vdht: {clusters: 6}
warmup: 5000s
duration: 2500s
output: {interval: 500s}
runtime: virtual
