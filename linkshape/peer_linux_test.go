package linkshape

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"
	"time"
)

func peers(t testing.TB, key byte) (a, b *peer) {
	aead, err := newCipher([32]byte{key})
	if err != nil {
		t.Fatal(err)
	}
	return newPeer(aead, 0, 1), newPeer(aead, 1, 0)
}

func sealed(p *peer, now time.Duration, frame string) []byte {
	return p.seal(make([]byte, maxDatagram), now, now, 7, []byte(frame))
}

func TestPeersFindOffsetAndDelayOfDriftingClocks(t *testing.T) {
	const delay = 3 * time.Millisecond
	a, b := peers(t, 1)
	clockOfB := func(at time.Duration) time.Duration { return at + time.Hour + at/20_000 }
	random := rand.New(rand.NewPCG(1, 0))
	transit := func() time.Duration { return delay + time.Duration(random.ExpFloat64()*100_000) }
	for at := time.Duration(0); at < time.Minute; at += beaconInterval {
		b.open(sealed(a, at, ""), clockOfB(at+transit()))
		a.open(sealed(b, clockOfB(at), ""), at+transit())
		if at < time.Second {
			continue
		}
		const bound = 100 * time.Microsecond
		if off := b.offset() - (clockOfB(at) - at); off.Abs() > bound || (a.delay()-delay).Abs() > bound {
			t.Fatalf("after %v the offset is %v off, and the delay reads %v", at, off, a.delay())
		}
	}
}

func TestPeersCountMissingFramesButNotBeacons(t *testing.T) {
	a, b := peers(t, 1)
	first, second := sealed(a, 0, "first"), sealed(a, 0, "second")
	sealed(a, 0, "lost")
	sealed(a, 0, "")
	for _, datagram := range [][]byte{second, sealed(a, 0, ""), first} {
		if _, _, ok := b.open(datagram, 0); !ok {
			t.Fatal("a datagram that came out of order was refused")
		}
	}
	if b.missing() != 1 {
		t.Errorf("%d frames are missing, want 1", b.missing())
	}
}

func TestPeersTakeOnlyTheirOwnRunsDatagrams(t *testing.T) {
	a, b := peers(t, 1)
	otherRun, _ := peers(t, 2)
	good := sealed(a, 0, "frame")
	refused := map[string][]byte{
		"of another run": sealed(otherRun, 0, "frame"), "cut short": slices.Clone(good[:len(good)-1]), "empty": nil,
		"for another host": sealed(newPeer(a.cipher, 0, 2), 0, "frame"), "of its own": sealed(b, 0, "frame"),
	}
	for what, datagram := range refused {
		if _, _, ok := b.open(datagram, 0); ok {
			t.Errorf("a datagram %s was taken", what)
		}
	}
	if h, frame, ok := b.open(slices.Clone(good), 0); !ok || h.link != 7 || string(frame) != "frame" {
		t.Errorf("got %q for link %d, %v", frame, h.link, ok)
	}
	if _, _, ok := b.open(good, 0); ok {
		t.Error("a datagram was taken twice")
	}
}

func FuzzPeerOpen(f *testing.F) {
	a, _ := peers(f, 1)
	good := sealed(a, 0, "frame")
	f.Add(good)
	f.Add(good[:nonceSize])
	f.Fuzz(func(t *testing.T, datagram []byte) {
		_, b := peers(t, 1)
		if _, _, ok := b.open(slices.Clone(datagram), 0); ok != bytes.Equal(datagram, good) {
			t.Errorf("taken: %v", ok)
		}
	})
}
