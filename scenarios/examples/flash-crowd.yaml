description: A flash crowd on the west coast, for five contents that were cold
topology: abilene
cache: {size: 50}
catalog: {contents: 10000}
workload:
  rate: 50
  alpha: 0.8
  flash_crowds:
    - {at: 5s, duration: 6s, ramp: 2s, rate: 400, contents: 5, where: [Seattle, Sunnyvale, Los Angeles]}
scheme: lce
duration: 15s
