description: Contents of many sizes, in caches that count bytes and hold whole contents
topology: abilene
cache: {bytes: 2MB, unit: content, policy: s3fifo}
catalog: {contents: 5000, size: "lognormal:median=6KB:sigma=1.2:max=150KB"}
workload: {rate: 20, alpha: 0.9}
scheme: lce
duration: 15s
