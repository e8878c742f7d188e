core:
  log_level: WARN
faces:
  queue_size: 8192
  udp:
    enabled_unicast: true
    enabled_multicast: false
    port_unicast: {{.Address.Port}}
    default_mtu: 8800
  tcp:
    enabled: false
  unix:
    enabled: true
    socket_path: {{quote .Socket}}
  websocket:
    enabled: false
fw:
  # Each thread would have a cache of its own.
  threads: 1
  queue_size: 8192
tables:
  content_store:
    capacity: {{.ConfiguredCache}}
    admit: {{gt .CacheSize 0}}
    serve: {{gt .CacheSize 0}}
    replacement_policy: lru
  rib:
    readvertise_nlsr: {{eq .Routing "dv"}}
