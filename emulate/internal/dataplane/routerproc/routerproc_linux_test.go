package routerproc

import (
	"errors"
	"net"
	"slices"
	"testing"

	"golang.org/x/sys/unix"
)

func TestCommandsAreSplitWhereThereIsNoShell(t *testing.T) {
	words, err := commandWords(`serve --name "a b" 'c|d'`, false)
	if err != nil || !slices.Equal(words, []string{"serve", "--name", "a b", "c|d"}) {
		t.Errorf("got %q, %v", words, err)
	}
	for _, line := range []string{"a | b", "a > b", "a; b", "a &", "a $HOME", `a "b`, " "} {
		if words, err := commandWords(line, false); err == nil {
			t.Errorf("%q was misread as %q", line, words)
		}
	}
}

func socketPair(t *testing.T) (conns [2]*net.UnixConn) {
	pair, err := unix.Socketpair(unix.AF_UNIX, unix.SOCK_STREAM, 0)
	for i := 0; i < len(pair) && err == nil; i++ {
		conns[i], err = adopt(pair[i])
		if err == nil {
			t.Cleanup(func() { _ = conns[i].Close() })
		}
	}
	if err != nil {
		t.Fatal(err)
	}
	return conns
}

func TestMoreDescriptorsAreHandedOverThanOneMessageHolds(t *testing.T) {
	const links = 300
	conns, sent := socketPair(t), make(chan error, 1)
	go func() { sent <- send(conns[0], 7, slices.Repeat([]int{unix.Stderr}, links)...) }()
	node, descriptors, err := receive(conns[1])
	defer closeAll(descriptors)
	err = errors.Join(err, <-sent)
	if err != nil || node != 7 || len(descriptors) != links {
		t.Errorf("node %d with %d descriptors, and %v", node, len(descriptors), err)
	}
}

func TestAHandoverThatIsCutShortFails(t *testing.T) {
	conns := socketPair(t)
	_, _ = conns[0].Write([]byte{0, 0, 0, 1, 0, 0, 0, 2})
	_ = conns[0].Close()
	if _, descriptors, err := receive(conns[1]); err == nil {
		t.Errorf("got %v", descriptors)
	}
}
