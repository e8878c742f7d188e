package wire

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"strings"
	"testing"
	"time"
)

func unhex(t testing.TB, text string) []byte {
	t.Helper()
	b, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func name(t testing.TB, text string) Name {
	t.Helper()
	n, err := ParseName(text)
	if err != nil {
		t.Fatal(err)
	}
	return n
}

func frames(e *Encoder, p *Packet) (all [][]byte) {
	for i := range p.Frames() {
		head, piece := e.Frame(p, i, p.Frames())
		all = append(all, append(bytes.Clone(head), piece...))
	}
	return all
}

// The bytes are worked out from the packet specification.
func TestPacketsAreAsSpecified(t *testing.T) {
	var p Packet
	p.SetInterest(name(t, "/a/seg=0"), 0x01020304, 4*time.Second)
	if want := unhex(t, "05 12 0706 080161 320100 0a04 01020304 0c02 0fa0"); !bytes.Equal(p.Bytes, want) {
		t.Errorf("Interest %x, want %x", p.Bytes, want)
	}
	p.Token, p.Nack = NewToken(7), NoRoute
	head := unhex(t, "6427 6206 000000000007 fd0320 05 fd0321 01 96 5014")
	if got, want := p.AppendForApp(nil), append(head, p.Bytes...); !bytes.Equal(got, want) {
		t.Errorf("Nack %x, want %x", got, want)
	}
	p.SetData(name(t, "/a"), []byte("hi"), time.Second)
	signed := unhex(t, "0703 080161 1404 1902 03e8 1502 6869 1603 1b0100")
	digest := sha256.Sum256(signed)
	if want := bytes.Join([][]byte{{6, 54}, signed, {23, 32}, digest[:]}, nil); !bytes.Equal(p.Bytes, want) {
		t.Errorf("Data %x, want %x", p.Bytes, want)
	}
}

func TestEverySizeSurvivesItsFrames(t *testing.T) {
	var encoder Encoder
	var decoder Decoder
	for size := 0; size < MaxPacket-100; size += 1 + size/3000*997 {
		var sent, got Packet
		sent.SetData(name(t, "/x"), bytes.Repeat([]byte{byte(size)}, size), time.Hour)
		sent.Header = Header{
			Token: NewToken(9), Mark: 1 << 63, Target: []int{narrowNodes - 1, narrowNodes, MaxNodes - 1}[size%3],
			Via: Nobody, Hops: 300, Stage: 255, Way: ForkAtOnce, Class: Replica, Flags: Hit,
		}
		all := frames(&encoder, &sent)
		for i, frame := range all {
			complete, err := decoder.Decode(frame, &got)
			if err != nil || complete != (i == len(all)-1) || len(frame) > MaxFrame ||
				len(frame)+encapsulation != sent.FrameSize(i, len(all)) {
				t.Fatalf("size %d, frame %d of %d bytes: complete %v, error %v", size, i, len(frame), complete, err)
			}
		}
		if got.Header != sent.Header || !bytes.Equal(got.Content(), sent.Content()) ||
			got.Life != time.Hour || got.Hash != sent.Hash {
			t.Fatalf("size %d: got %+v", size, got.Header)
		}
	}
}

func TestALostFragmentLosesOnlyItsPacket(t *testing.T) {
	var encoder Encoder
	var decoder Decoder
	var first, second, got Packet
	first.SetData(name(t, "/1"), make([]byte, 4000), 0)
	second.SetData(name(t, "/2"), make([]byte, 4000), 0)
	a, b, c := frames(&encoder, &first), frames(&encoder, &first), frames(&encoder, &second)
	var names []string
	for _, frame := range append([][]byte{a[0], a[1], b[2]}, c...) {
		if complete, _ := decoder.Decode(frame, &got); complete {
			names = append(names, got.Name().String())
		}
	}
	if len(names) != 1 || names[0] != "/2" {
		t.Errorf("decoded %v, want only /2", names)
	}
}

var decodeCases = []struct {
	what, hex string
	valid     bool
}{
	{"bare Interest", "0505 0703080161", true},
	{"selectors and hop limit", "050c 0703080161 2100 1200 220105", true},
	{"unknown even element", "0508 0703080161 800100", true},
	{"ignorable header", "640d fd03340101 5006 0504 0702 0800", true},
	{"unknown odd element", "0508 0703080161 810100", false},
	{"critical element out of order", "0509 0703080161 1200 2100", false},
	{"empty name", "0502 0700", false},
	{"name not first", "0507 2100 0703080161", false},
	{"short nonce", "0508 0703080161 0a0100", false},
	{"three-byte lifetime", "050a 0703080161 0c03000001", false},
	{"length not in its shortest form", "05fd0005 0703080161", false},
	{"cut short", "0506 0703080161", false},
	{"bytes after the end", "0505 0703080161 00", false},
	{"component type 0", "0505 0703000161", false},
	{"short implicit digest", "0508 0706 080161 010100", false},
	{"unsigned Data", "0605 0703080161", false},
	{"unknown header", "640d fd03350101 5006 0504 0702 0800", false},
	{"fragment index at its count", "6409 520102 530102 500100", false},
	{"huge fragment count", "6409 5304ffffffff 500100", false},
	{"empty token", "640a 6200 5006 0504 0702 0800", false},
	{"nothing", "", false},
}

func TestDecodeFollowsTheRules(t *testing.T) {
	for _, c := range decodeCases {
		complete, err := new(Decoder).Decode(unhex(t, c.hex), new(Packet))
		if complete != c.valid || (err == nil) != c.valid {
			t.Errorf("%s: complete %v, error %v", c.what, complete, err)
		}
	}
}

func TestHopLimitCountsDownInPlace(t *testing.T) {
	var p Packet
	if _, err := new(Decoder).Decode(unhex(t, "0508 0703080161 220102"), &p); err != nil {
		t.Fatal(err)
	}
	if got := [...]int{p.SpendHop(), p.SpendHop(), p.SpendHop(), p.SpendHop()}; got != [...]int{2, 1, 0, 0} {
		t.Errorf("got %v", got)
	}
}

func TestNamesAsText(t *testing.T) {
	for _, text := range []string{"/", "/a/seg=3/v=1700000000000", "/a%20b/%3D%2F%FF", "/32=metadata/8=",
		"/a/params-sha256=" + strings.Repeat("0f", 32) + "/sha256digest=" + strings.Repeat("e1", 32)} {
		if got := name(t, text).String(); got != text {
			t.Errorf("%s comes back as %s", text, got)
		}
	}
	for _, text := range []string{"a", "/seg=x", "/x=1", "/%zz", "/0=a", "/sha256digest=00", "/1=short"} {
		if _, err := ParseName(text); err == nil {
			t.Errorf("%s was accepted", text)
		}
	}
}

// FuzzDecode checks that whatever decodes can be forwarded and decodes the same again.
func FuzzDecode(f *testing.F) {
	var p Packet
	p.SetData(name(f, "/a/seg=1"), make([]byte, 1500), time.Second)
	fragments := frames(new(Encoder), &p)
	f.Add(fragments[0], fragments[1])
	for _, c := range decodeCases {
		f.Add([]byte{}, unhex(f, c.hex))
	}
	f.Fuzz(func(t *testing.T, first, second []byte) {
		var decoder Decoder
		var p, again Packet
		_, _ = decoder.Decode(first, &p)
		if complete, _ := decoder.Decode(second, &p); !complete {
			return
		}
		for _, frame := range frames(new(Encoder), &p) {
			if _, err := decoder.Decode(frame, &again); err != nil || len(frame) > MaxFrame {
				t.Fatalf("a frame of %d bytes: %v", len(frame), err)
			}
		}
		if again.Header != p.Header || again.Name().String() != p.Name().String() ||
			!bytes.Equal(again.Content(), p.Content()) {
			t.Fatalf("%+v became %+v", p, again)
		}
	})
}

func FuzzParseName(f *testing.F) {
	f.Add("/a%20b/seg=3/32=x")
	f.Fuzz(func(t *testing.T, text string) {
		if n, err := ParseName(text); err == nil && !bytes.Equal(name(t, n.String()), n) {
			t.Fatalf("%q is written as %s, which reads differently", text, n)
		}
	})
}
