"""Builds the map on standard input in Mininet, pings across its first link,
takes it down, and prints the version and the qdiscs that the link got."""
import json
import sys

from mininet.link import TCLink
from mininet.net import VERSION, Mininet

graph = json.load(sys.stdin)
Mininet.inited = True  # otherwise it raises limits of the whole host
net = Mininet(controller=None, link=TCLink)
try:
    hosts = [net.addHost(f"h{i}") for i in range(graph["nodes"])]
    for a, b in graph["links"]:
        net.addLink(hosts[a], hosts[b], bw=1000, delay="5ms")
    net.build()
    net.start()
    a, b = (hosts[i] for i in graph["links"][0])
    if ", 1 received" not in a.cmd("ping -n -c 1 -W 5", b.IP()):
        sys.exit("the ping got no answer")
    qdiscs = [line.split()[1] for line in a.cmd("tc qdisc show dev", a.defaultIntf()).splitlines()]
finally:
    net.stop()
print(f"Mininet {VERSION} with {' and '.join(qdiscs)}")
