description: Two days of demand that rises and falls, each pressed into 12 seconds
topology: abilene
cache: {size: 50}
catalog: {contents: 1000}
workload:
  rate: 100
  alpha: 0.8
  daily_cycle: {depth: 80%, period: 12s}
scheme: lce
duration: 24s
