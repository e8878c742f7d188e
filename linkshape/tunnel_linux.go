package linkshape

import (
	"errors"
	"fmt"
	"net/netip"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"testbed/linkshape/internal/mmsg"
	"testbed/linkshape/internal/monotonic"
	"testbed/linkshape/internal/packetring"
)

const (
	beaconInterval = 50 * time.Millisecond
	tunnelBatch    = 32
	maxDatagram    = nonceSize + headerSize + packetring.OffloadHeader + MaxFrame + tagSize
	tunnelBuffer   = 16 << 20
)

// Crossing is this host's end of a link to another host.
type Crossing struct {
	// Link names the link to both hosts, and Host is the other one.
	Link, Host int
	// Lane takes the frames that come from there.
	Lane
}

// Tunnel is a Line for links whose ends are on different hosts. A frame leaves
// its host at once, in an encrypted UDP datagram that says when it entered the
// link, and the other host holds it for the rest of the link's delay. So neither
// the delay between the hosts nor its jitter shows, while they stay below the
// link's. The kernel fragments datagrams that exceed the path's MTU.
//
// A Tunnel has no thread: its owner calls Step. It is safe for concurrent use.
type Tunnel struct {
	line          *Line // its lock guards the tunnel too
	hosts         Hosts
	socket, epoll int
	peers         []*peer // by host; nil unless a link leads there
	addresses     []unix.RawSockaddrInet4
	crossings     []Crossing
	laneOf        map[uint32]int // by link
	nextBeacon    time.Duration
	in, out       datagrams
	queued        int // in out
}

// datagrams is the memory of one batch.
type datagrams struct {
	messages [tunnelBatch]mmsg.Message
	vectors  [tunnelBatch]unix.Iovec
	data     [tunnelBatch][maxDatagram]byte
}

func (d *datagrams) init() {
	for i := range d.messages {
		d.vectors[i].Base = &d.data[i][0]
		d.vectors[i].SetLen(maxDatagram)
		d.messages[i].Iov, d.messages[i].Iovlen = &d.vectors[i], 1
	}
}

// CrossingStats describe the frames that have come over one link.
type CrossingStats struct {
	// Between is the measured one-way delay between the two hosts.
	Between time.Duration
	Frames  uint64
	// Late is the sum of how long after they were due the frames left.
	Late time.Duration
}

// ListenTunnel opens a tunnel's socket in the calling thread's network
// namespace. Attach must follow.
func ListenTunnel(hosts Hosts) (_ *Tunnel, err error) {
	t := &Tunnel{
		hosts: hosts, socket: -1, epoll: -1, peers: make([]*peer, len(hosts.Addresses)), laneOf: map[uint32]int{},
	}
	for _, address := range hosts.Addresses {
		if !address.Addr().Is4() {
			return nil, fmt.Errorf("tunnel address %v is not IPv4", address)
		}
		raw := unix.RawSockaddrInet4{Family: unix.AF_INET, Addr: address.Addr().As4()}
		*(*[2]byte)(unsafe.Pointer(&raw.Port)) = [2]byte{byte(address.Port() >> 8), byte(address.Port())}
		t.addresses = append(t.addresses, raw)
	}
	t.in.init()
	t.out.init()
	if err := t.listen(hosts.Addresses[hosts.Self]); err != nil {
		_ = t.Close()
		return nil, fmt.Errorf("open a tunnel at %v: %w", hosts.Addresses[hosts.Self], err)
	}
	return t, nil
}

func (t *Tunnel) listen(address netip.AddrPort) (err error) {
	t.socket, err = unix.Socket(unix.AF_INET, unix.SOCK_DGRAM|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return err
	}
	t.epoll, err = unix.EpollCreate1(unix.EPOLL_CLOEXEC)
	if err != nil {
		return err
	}
	for forced, clamped := range map[int]int{unix.SO_RCVBUFFORCE: unix.SO_RCVBUF, unix.SO_SNDBUFFORCE: unix.SO_SNDBUF} {
		if unix.SetsockoptInt(t.socket, unix.SOL_SOCKET, forced, tunnelBuffer) != nil {
			_ = unix.SetsockoptInt(t.socket, unix.SOL_SOCKET, clamped, tunnelBuffer) // what it drops is counted
		}
	}
	return errors.Join(
		unix.SetsockoptInt(t.socket, unix.IPPROTO_IP, unix.IP_MTU_DISCOVER, unix.IP_PMTUDISC_DONT),
		unix.Bind(t.socket, &unix.SockaddrInet4{Addr: address.Addr().As4(), Port: int(address.Port())}),
		t.watch(t.socket),
	)
}

func (t *Tunnel) watch(fd int) error {
	return unix.EpollCtl(t.epoll, unix.EPOLL_CTL_ADD, fd, &unix.EpollEvent{Events: unix.EPOLLIN})
}

// Attach gives the tunnel its links, in the calling thread's network namespace.
// Crossing i carries away the frames that arrive on the interface with index firstIn+i.
func (t *Tunnel) Attach(firstIn int, crossings []Crossing) error {
	aead, err := newCipher(t.hosts.Key)
	if err != nil {
		return err
	}
	var lanes []Lane
	for i, c := range crossings {
		if t.peers[c.Host] == nil {
			t.peers[c.Host] = newPeer(aead, t.hosts.Self, c.Host)
		}
		t.laneOf[uint32(c.Link)], lanes = i, append(lanes, c.Lane)
	}
	t.line, err = OpenLine(firstIn, lanes)
	if err != nil {
		return err
	}
	t.crossings, t.line.divert = crossings, t.carry
	return t.watch(t.line.ring.Fd())
}

// SetShape changes the shape for the frames that come over a crossing.
func (t *Tunnel) SetShape(crossing int, s Shape, down bool) error {
	return t.line.SetShape(crossing, s, down)
}

// SetCompensation is as for a Line, and covers the frames that come to this host.
func (t *Tunnel) SetCompensation(on bool) { t.line.SetCompensation(on) }

// SetClock is as for a Line.
func (t *Tunnel) SetClock(c Clock) { t.line.SetClock(c) }

// Step moves a bounded number of frames each way. It must be called again
// within wait, or sooner if the descriptor watch becomes readable.
func (t *Tunnel) Step() (wait time.Duration, watch int) {
	l := t.line
	l.mu.Lock()
	defer l.mu.Unlock()
	if t.socket < 0 {
		return unmeasured, -1
	}
	l.read()
	if l.lastRead >= t.nextBeacon {
		t.nextBeacon = l.lastRead + beaconInterval
		for host, p := range t.peers {
			if p != nil {
				t.queue(host, 0, 0, nil)
			}
		}
	}
	t.flush()
	t.receive()
	now, next := l.send(), t.nextBeacon
	if due, holding := l.held.deadline(); holding {
		next = min(next, due)
	}
	return max(next-now, 0), t.epoll
}

func (t *Tunnel) carry(lane int, arrival time.Duration, frame []byte) {
	// The hosts' clocks differ, so on the way a stamp counts from the frame's arrival.
	shiftStamp(frame, arrival, -arrival)
	t.queue(t.crossings[lane].Host, t.crossings[lane].Link, arrival, frame)
}

func (t *Tunnel) queue(host, link int, arrival time.Duration, frame []byte) {
	i := t.queued
	datagram := t.peers[host].seal(t.out.data[i][:], monotonic.Now(), arrival, link, frame)
	t.out.vectors[i].SetLen(len(datagram))
	t.out.messages[i].Name = (*byte)(unsafe.Pointer(&t.addresses[host]))
	t.out.messages[i].Namelen = unix.SizeofSockaddrInet4
	t.queued++
	if t.queued == tunnelBatch {
		t.flush()
	}
}

// flush skips what the kernel refuses, which the receiver then counts as missing.
func (t *Tunnel) flush() {
	for done := 0; done < t.queued; {
		sent, _ := mmsg.Send(t.socket, t.out.messages[done:t.queued])
		done += max(sent, 1)
	}
	t.queued = 0
}

func (t *Tunnel) receive() {
	n, _ := mmsg.Receive(t.socket, t.in.messages[:])
	now := monotonic.Now()
	for i := range n {
		datagram := t.in.data[i][:t.in.messages[i].Bytes]
		host := senderOf(datagram)
		if host < 0 || host >= len(t.peers) || t.peers[host] == nil {
			continue
		}
		p := t.peers[host]
		h, frame, ok := p.open(datagram, now)
		lane, known := t.laneOf[h.link]
		if !ok || !known || len(frame) == 0 {
			continue
		}
		arrival := now
		if p.measured() {
			arrival = min(now, h.arrival+p.offset())
		}
		shiftStamp(frame, 0, arrival)
		t.line.held.admit(&t.line.lanes[lane], arrival, frame)
	}
}

// Unheard returns the hosts with which datagrams have yet to cross both ways.
func (t *Tunnel) Unheard() (hosts []int) {
	t.line.mu.Lock()
	defer t.line.mu.Unlock()
	for host, p := range t.peers {
		if p != nil && !p.measured() {
			hosts = append(hosts, host)
		}
	}
	return hosts
}

// Stats returns the counters of the whole tunnel, where frames lost between the
// hosts count as Overflow, and those of each crossing.
func (t *Tunnel) Stats() (LineStats, []CrossingStats) {
	stats := t.line.Stats()
	t.line.mu.Lock()
	defer t.line.mu.Unlock()
	for _, p := range t.peers {
		if p != nil {
			stats.Overflow += p.missing()
		}
	}
	crossings := make([]CrossingStats, len(t.crossings))
	for i, c := range t.crossings {
		crossings[i] = CrossingStats{Frames: t.line.lanes[i].sent, Late: t.line.lanes[i].late}
		if p := t.peers[c.Host]; p.measured() {
			crossings[i].Between = max(p.delay(), 0)
		}
	}
	return stats, crossings
}

// Close discards the frames that are held. Closing twice is harmless.
func (t *Tunnel) Close() (err error) {
	if t.line != nil {
		t.line.mu.Lock()
		defer t.line.mu.Unlock()
		err = t.line.ring.Close()
	}
	for _, fd := range []*int{&t.socket, &t.epoll} {
		if *fd >= 0 {
			err, *fd = errors.Join(err, unix.Close(*fd)), -1
		}
	}
	return err
}
