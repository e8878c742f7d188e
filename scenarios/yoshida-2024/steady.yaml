# Yoshida, Ito, Sato and Koga (2024), Fig. 5: popdcn-grid with one alpha and one
# cluster size throughout. It lasts 60 s, where the paper's runs last 270.
description: One cluster size under steady popularity on the grid (Yoshida et al., 2024)
topology: grid:12x12
links: {rate: 1Gbit, delay: 5ms}
consumers: {at: bottom, attach: leaf}
producers: {at: top, attach: shared-leaf}
cache: {size: 128, policy: lru}
catalog: {contents: 128, chunks: 64, chunk_size: 1000}
workload: {rate: 3.3333333333, arrivals: normal, alpha: 1.0, q: 5}
scheme: popdcn-static
warmup: 20s
duration: 40s
runtime: virtual
