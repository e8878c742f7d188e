"""Runs a strategy in Icarus on its GEANT, for a number of requests to warm up and a
number to measure. Prints the version, and the CPU seconds that the requests took."""
import sys
import time

import icarus
from icarus.execution import exec_experiment
from icarus.registry import CACHE_PLACEMENT, CONTENT_PLACEMENT, TOPOLOGY_FACTORY, WORKLOAD

strategy, warmup, measured = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
topology = TOPOLOGY_FACTORY["GEANT"]()
workload = WORKLOAD["STATIONARY"](topology, n_contents=10000, alpha=0.8, n_warmup=warmup, n_measured=measured, seed=1)
CACHE_PLACEMENT["UNIFORM"](topology, cache_budget=100)
CONTENT_PLACEMENT["UNIFORM"](topology, workload.contents, seed=1)
began = time.process_time()
exec_experiment(topology, workload, {}, {"name": strategy}, {"name": "LRU"}, {"CACHE_HIT_RATIO": {}, "LATENCY": {}})
print(icarus.__version__, time.process_time() - began)
