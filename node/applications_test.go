package node_test

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"strings"
	"testing"
	"time"

	"testbed/node/wire"
)

func TestMulticastReachesEveryOtherMemberOnceAndCrossesEachLinkOnce(t *testing.T) {
	m := newMesh(t, [2]int{0, 1}, [2]int{1, 2}, [2]int{1, 3}, [2]int{2, 3}, [2]int{3, 4})
	var members []*rawApp
	for _, at := range []int{0, 0, 2, 3, 4} {
		members = append(members, m.app(at, "/sync"))
	}
	for _, member := range members {
		member.multicast("/sync/svs")
	}
	for i, sender := range members {
		m.crossed = 0
		sender.ask("/sync/svs/same") // members in step send the same state
		for j, member := range members {
			if i == j {
				member.expect("")
			} else {
				member.expect("Interest /sync/svs/same")
			}
		}
		if m.crossed != 4 {
			t.Errorf("from member %d, the Interest crossed %d links; a tree has 4", i, m.crossed)
		}
	}
}

func TestOneMembersNackDoesNotEndAMulticast(t *testing.T) {
	m := newLine(t)
	asker, refuses, answers := m.app(0), m.app(1, "/g"), m.app(3, "/g")
	asker.multicast("/g")
	asker.ask("/g/1")
	refuses.write(tlv(100, tlv(800, number(801, 150)), tlv(80, refuses.read()[0])))
	answers.write(rawData("/g/1"))
	asker.expect("Data /g/1")
	answers.read()
	if code, _ := asker.command("strategy-choice/unset", rawName("/g")); code != 200 {
		t.Errorf("unsetting gives %d", code)
	}
	asker.ask("/g/2")
	refuses.expect("Interest /g/2")
	answers.expect("")
}

func TestAnApplicationAsksUnderItsOwnPrefix(t *testing.T) {
	m := newLine(t)
	near, far := m.app(0, "/p"), m.app(3, "/p")
	near.ask("/p/1")
	far.expect("Interest /p/1")
	far.write(rawData("/p/1"))
	near.expect("Data /p/1")
	m.routers[3].Detach(m.now, far.face)
	m.wait(0)
	near.ask("/p/2")
	near.expect("Nack 150")
}

func TestAJoiningInterestExtendsTheEntry(t *testing.T) {
	for _, secondAt := range []int{0, 1, 3} {
		m := newLine(t)
		producer, first, second := m.app(3, "/p"), m.app(0), m.app(secondAt)
		first.write(tlv(5, rawName("/p/1"), number(10, 1001), number(12, 1000)))
		m.wait(600 * time.Millisecond)
		second.write(tlv(5, rawName("/p/1"), number(10, 1002), number(12, 4000)))
		producer.expect("Interest /p/1")
		for range 19 {
			m.wait(100 * time.Millisecond)
		}
		producer.write(rawData("/p/1"))
		second.expect("Data /p/1")
	}
}

func TestRoutesHaveAFaceACostAndAnOrigin(t *testing.T) {
	m := newLine(t)
	asker, manager, cheap, dear := m.app(0), m.app(2), m.app(2), m.app(2)
	dear.register("/p", number(106, 20))
	id := integer(cheap.register("/other"), 105)
	body := manager.register("/p", number(105, id), number(111, 255), number(106, 10))
	if integer(body, 105) != id || integer(body, 111) != 255 || integer(body, 106) != 10 {
		t.Errorf("the response has %x", body)
	}
	asker.ask("/p/1")
	cheap.expect("Interest /p/1")
	manager.command("rib/unregister", rawName("/p"), number(105, id)) // another origin, so another route
	asker.ask("/p/2")
	cheap.expect("Interest /p/2")
	manager.command("rib/unregister", rawName("/p"), number(105, id), number(111, 255))
	asker.ask("/p/3")
	dear.expect("Interest /p/3")
	further := m.app(3, "/p")
	asker.ask("/p/4")
	further.expect("Interest /p/4")
	manager.expect("")
	if code, _ := manager.command("rib/register", rawName("/p"), number(105, 9999)); code != 410 {
		t.Errorf("a face that does not exist gives %d", code)
	}
}

func TestARouteExpiresUnlessItIsRenewed(t *testing.T) {
	m := newLine(t)
	asker, producer := m.app(0), m.app(3)
	producer.register("/p", number(109, 1000))
	m.wait(900 * time.Millisecond)
	producer.register("/p", number(109, 1000))
	m.wait(999 * time.Millisecond)
	asker.ask("/p/1")
	producer.expect("Interest /p/1")
	m.wait(time.Millisecond)
	asker.ask("/p/2")
	asker.expect("Nack 150")
}

func TestARouteMayNameANeighboursFace(t *testing.T) {
	m := newMesh(t, [2]int{0, 1}, [2]int{0, 2}, [2]int{2, 3})
	asker, near, far := m.app(0), m.app(1, "/p"), m.app(3, "/p")
	asker.register("/p/far", number(105, 257))
	asker.ask("/p/far/1")
	far.expect("Interest /p/far/1")
	near.expect("")
}

func TestShorterPrefixesAreInheritedAsTheFlagsSay(t *testing.T) {
	for _, producerAt := range []int{0, 3} {
		for _, c := range []struct {
			short, long uint64
			inherited   bool
		}{{1, 1, true}, {0, 1, false}, {1, 3, false}} {
			m := newLine(t)
			asker, producer := m.app(0), m.app(producerAt)
			producer.register("/a", number(108, c.short))
			asker.register("/a/b", number(108, c.long))
			if asker.ask("/a/b/1"); c.inherited {
				producer.expect("Interest /a/b/1")
			} else {
				asker.expect("Nack 150")
			}
		}
	}
}

func TestLocalhopCrossesOneLinkAndLocalhostNone(t *testing.T) {
	m := newLine(t)
	producer := m.app(0, "/localhop/p", "/localhost/p", "/")
	for at, want := range [][2]bool{{true, true}, {true, false}, {false, false}, {false, false}} {
		for i, scope := range []string{"/localhop", "/localhost"} {
			asker, name := m.app(at), fmt.Sprint(scope, "/p/", at)
			if asker.ask(name); want[i] {
				producer.expect("Interest " + name)
				producer.write(rawData(name))
				asker.expect("Data " + name)
			} else {
				producer.expect("")
				asker.expect("Nack 150")
			}
		}
	}
}

func TestAnImplicitDigestMustMatch(t *testing.T) {
	m := newLine(t)
	producer, right, wrong := m.app(3, "/p"), m.app(0), m.app(0)
	digest := sha256.Sum256(rawData("/p/1"))
	for range 2 { // from the producer, and then from a cache
		wrong.write(m.interest(rawName("/p/1", tlv(1, make([]byte, 32)))))
		right.write(m.interest(rawName("/p/1", tlv(1, digest[:]))))
		if len(producer.read()) == 2 {
			producer.write(rawData("/p/1"))
		}
		right.expect("Data /p/1")
		wrong.expect("")
	}
	chunk := m.routers[3].config.Catalog.AppendName(nil, 5, 0)
	atProducer := m.app(3)
	atProducer.write(m.interest(tlv(7, chunk, tlv(1, digest[:]))))
	atProducer.expect("")
}

func TestTheFirstHintWithARouteIsFollowed(t *testing.T) {
	m := newLine(t)
	asker, byName, byHint := m.app(1), m.app(0, "/p"), m.app(3, "/region")
	asker.ask("/p/1", tlv(30, rawName("/nowhere"), rawName("/region/x")))
	byName.expect("")
	byHint.expect("Interest /p/1")
	byHint.write(rawData("/p/1"))
	asker.expect("Data /p/1")
	asker.ask("/p/2", tlv(30, rawName("/nowhere")))
	asker.expect("Nack 150")
}

func TestAnInterestWithoutANonceGetsOneInItsPlace(t *testing.T) {
	m := newLine(t)
	producer, asker := m.app(3, "/p"), m.app(0)
	asker.write(tlv(5, rawName("/p/1"), tlv(18), number(12, 500), tlv(34, []byte{9})))
	asker.write(tlv(5, rawName("/p/2")))
	got := producer.read()
	first, second := field(got[0], 5, 10), field(got[1], 5, 10)
	want := tlv(5, rawName("/p/1"), tlv(18), tlv(10, first), number(12, 500), tlv(34, []byte{5}))
	if len(first) != 4 || len(second) != 4 || bytes.Equal(first, second) || !bytes.Equal(got[0], want) {
		t.Errorf("the producer got %x", got)
	}
}

func TestTokensOfEveryLengthAreEchoed(t *testing.T) {
	m := newLine(t)
	producer, asker := m.app(3, "/p"), m.app(0)
	for size := 1; size <= 32; size++ {
		token, fresh := bytes.Repeat([]byte{byte(size)}, size), fmt.Sprint("/p/", size)
		for _, name := range []string{fresh, fresh, "/no/route", "/localhost/nfd/rib/register"} {
			asker.write(tlv(100, tlv(98, token), tlv(80, m.interest(rawName(name)))))
			for _, in := range producer.read() {
				if in[0] != 5 {
					t.Errorf("the producer got another's token: %x", in)
				}
				producer.write(rawData(name))
			}
			if got := asker.read(); len(got) != 1 || !bytes.Equal(field(got[0], 100, 98), token) {
				t.Fatalf("%s with a token of %d bytes: got %x", name, size, got)
			}
		}
	}
}

func TestNoCacheHoldsAtTheProducersNode(t *testing.T) {
	m := newLine(t)
	producer, asker := m.app(3, "/p"), m.app(3)
	for range 2 {
		asker.ask("/p/1")
		producer.expect("Interest /p/1")
		producer.write(tlv(100, tlv(820, number(821, 1)), tlv(80, rawData("/p/1"))))
		asker.expect("Data /p/1")
	}
}

func TestDatasetsShowTheRoutersState(t *testing.T) {
	m := newLine(t)
	producer, a := m.app(3, "/p"), m.app(1)
	a.register("/mine", number(111, 65), number(106, 7), number(109, 5000))
	a.multicast("/mine")
	a.ask("/p/1")
	producer.write(rawData("/p/1"))
	a.ask("/p/1")
	a.read()
	m.wait(time.Second)

	status := a.dataset("status/general")
	if integer(status, 135) != 1 || integer(status, 146) != 1 || integer(status, 153) != 2 ||
		integer(status, 130)-integer(status, 129) != 1000 {
		t.Errorf("status: %x", status)
	}
	cache := field(a.dataset("cs/info"), 128)
	if integer(cache, 131) != 16 || integer(cache, 129) != 1 || integer(cache, 130) != 1 {
		t.Errorf("cache: %x", cache)
	}
	faces := fields(a.dataset("faces/list"), 128)
	if len(faces) != 3 || integer(faces[0], 146) != 0 || integer(faces[1], 146) != 1 || integer(faces[2], 132) != 1 {
		t.Errorf("faces: %x", faces)
	}
	if channels := a.dataset("faces/channels"); len(channels) != 0 {
		t.Errorf("channels: %x", channels)
	}
	if local := fields(a.dataset("faces/query", tlv(8, tlv(150, tlv(132, []byte{1})))), 128); len(local) != 1 {
		t.Errorf("local faces: %x", local)
	}
	for topic, want := range map[string]string{
		"rib/list": "/p 257 2 128 0, /mine 258 7 65 4000",
		"fib/list": "/p 257 2 0 0, /mine 258 7 0 0",
	} {
		var got []string
		for _, entry := range fields(a.dataset(topic), 128) {
			hop := field(entry, 129)
			got = append(got, fmt.Sprint(wire.Name(field(entry, 7)).String()+" ",
				integer(hop, 105), integer(hop, 106), integer(hop, 111), integer(hop, 109)))
		}
		if strings.Join(got, ", ") != want {
			t.Errorf("%s: %q, want %s", topic, got, want)
		}
	}
	choices := fields(a.dataset("strategy-choice/list"), 128)
	if len(choices) != 2 || wire.Name(field(choices[1], 107, 7)).String() != "/localhost/nfd/strategy/multicast/v=5" {
		t.Errorf("strategies: %x", choices)
	}
	unknown := tlv(107, rawName("/localhost/nfd/strategy/asf"))
	if code, _ := a.command("strategy-choice/set", rawName("/a"), unknown); code != 404 {
		t.Errorf("an unknown strategy gives %d", code)
	}
}

func TestALargeDatasetComesInSegments(t *testing.T) {
	a := newLine(t).app(0)
	for i := range 600 {
		a.register(fmt.Sprint("/localhost/prefix/", i))
	}
	if list := a.dataset("rib/list"); len(fields(list, 128)) != 600 || len(list) < 3*4000 {
		t.Errorf("%d entries in %d bytes", len(fields(list, 128)), len(list))
	}
}
