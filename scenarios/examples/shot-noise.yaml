description: Contents that are born and fade (Traverso et al., 2013), where recency beats frequency
topology: abilene
cache: {size: 100}
workload:
  rate: 100
  shot_noise: {births: 20, fade: 5s}
scheme: lce
duration: 20s
