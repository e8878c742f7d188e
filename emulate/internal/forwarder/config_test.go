package forwarder

import (
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/goccy/go-yaml"

	"testbed/node/wire"
)

func configured(t *testing.T, program string, config Config) string {
	t.Helper()
	config.Node, config.Neighbours, config.Address = 3, []int{4, 6}, netip.MustParseAddrPort("10.0.0.4:6364")
	text, err := programs()[program].configuration(settings{
		Config: &config, Dir: `/tmp/a "b"`, Socket: `/tmp/a "b"/nfd.sock`,
		FaceURIs: []string{"udp4://10.0.0.4:40004", "udp4://10.0.0.4:40006"},
	})
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func TestNdndsConfigurations(t *testing.T) {
	for _, c := range []struct {
		program string
		config  Config
		want    map[string]string
	}{
		{"ndnd", Config{CacheSize: 128, Routing: "dv"}, map[string]string{
			"tables.content_store.capacity": "128", "tables.content_store.admit": "true", "fw.threads": "1",
			"tables.rib.readvertise_nlsr": "true", "faces.udp.port_unicast": "6364",
			"faces.unix.socket_path":      `/tmp/a "b"/nfd.sock`,
			"faces.udp.enabled_multicast": "false", "faces.tcp.enabled": "false", "faces.websocket.enabled": "false",
		}},
		{"ndnd", Config{Routing: "map"}, map[string]string{
			"tables.content_store.admit": "false", "tables.content_store.serve": "false",
			"tables.rib.readvertise_nlsr": "false",
		}},
		{"dv", Config{}, map[string]string{
			"dv.router": "/routing/n3", "dv.advertise_interval": "5000", "dv.router_dead_interval": "30000",
			"dv.neighbors[1].uri": "udp4://10.0.0.4:40006",
		}},
		{"dv", Config{Detection: 3 * time.Second},
			map[string]string{"dv.advertise_interval": "1500", "dv.router_dead_interval": "3000"}},
	} {
		text := configured(t, c.program, c.config)
		for key, want := range c.want {
			var got string
			path, _ := yaml.PathString("$." + key)
			if err := path.Read(strings.NewReader(text), &got); err != nil || got != want {
				t.Errorf("%s: %s is %q (%v), want %q", c.program, key, got, err, want)
			}
		}
	}
}

func TestNFDsConfigurations(t *testing.T) {
	for program, wants := range map[string][]string{
		"nfd": {"cs_max_packets 128 ", `path "/tmp/a \"b\"/nfd.sock"`, "port 6364 ", "mcast no",
			"readvertise_nlsr yes"},
		"nlsr": {
			"site /n3 ", "hello-interval 40 ", "name /routing/n4/%C1.Router/r face-uri udp4://10.0.0.4:40004 ",
			"name /routing/n6/%C1.Router/r face-uri udp4://10.0.0.4:40006 ",
		},
	} {
		config := Config{CacheSize: 128, Routing: "nlsr", Detection: 40 * time.Second}
		text := strings.Join(strings.Fields(configured(t, program, config)), " ")
		for _, want := range wants {
			if !strings.Contains(text, want) {
				t.Errorf("%s lacks %q:\n%s", program, want, text)
			}
		}
		if strings.Count(text, "{") != strings.Count(text, "}") || strings.Contains(text, "tcp") ||
			strings.Contains(text, "websocket") {
			t.Errorf("%s is unbalanced, or opens other faces than UDP and Unix:\n%s", program, text)
		}
	}
}

func TestRoutingTrafficIsToldByName(t *testing.T) {
	for text, want := range map[string]bool{
		"/routing/32=DV/32=PFS": true, "/localhop/routing/nlsr/sync": true,
		"/localhop/chat": false, "/routings": false, "/testbed/content/routing": false,
	} {
		if name, _ := wire.ParseName(text); IsRouting(name) != want {
			t.Errorf("%s: %v", text, !want)
		}
	}
}
