package fabric_test

import (
	"context"
	"errors"
	"io"
	"maps"
	"testing"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"testbed/emulate/internal/dataplane/fabric"
	"testbed/linkshape"
)

func TestCaptureShowsOneFramePerPacketAsItGoes(t *testing.T) {
	onEachBackend(t, func(t *testing.T, backend fabric.Backend) {
		f := build(t, network(backend, 3, linkshape.Shape{Rate: 1e9, Delay: ms}, [2]int{0, 1}, [2]int{0, 2}))
		w, other := connect(t, f, 0, 0, 1), connect(t, f, 1, 0, 2)
		ctx, cancel := context.WithTimeout(t.Context(), 20_000*ms)
		defer cancel()
		reader, writer := io.Pipe()
		go func() { writer.CloseWithError(f.Capture(ctx, 0, writer)) }()
		file, err := pcapgo.NewNgReader(reader, pcapgo.DefaultNgReaderOptions)
		must(t, err)

		other.carry(flow{count: 5, size: 200, burst: 5})
		w.carry(flow{count: 40, size: 1000, burst: 40})
		w.loop.Do(func() {
			for range 8 {
				w.loop.Send(1, nil, make([]byte, 90))
			}
		})
		type kind struct {
			from  string
			bytes int
		}
		got := map[kind]int{}
		for range 48 {
			data, _, err := file.ReadPacketData()
			must(t, err)
			packet := gopacket.NewPacket(data, layers.LayerTypeEthernet, gopacket.Default)
			got[kind{packet.NetworkLayer().NetworkFlow().Src().String(), len(packet.TransportLayer().LayerPayload())}]++
		}
		want := map[kind]int{{"10.0.0.1", 1000}: 40, {"10.0.0.2", 90}: 8}
		if !maps.Equal(got, want) || ctx.Err() != nil {
			t.Errorf("captured %v, want %v before the end (%v)", got, want, ctx.Err())
		}
		cancel()
		if _, _, err := file.ReadPacketData(); !errors.Is(err, io.EOF) {
			t.Errorf("after the last packet: %v", err)
		}
	})
}

func TestCaptureEndsWithItsReaderOrItsNetwork(t *testing.T) {
	f := build(t, network(fabric.Auto, 2, linkshape.Shape{}, [2]int{0, 1}))
	reader, writer := io.Pipe()
	must(t, reader.Close())
	if err := f.Capture(t.Context(), 0, writer); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("capturing to a closed pipe: %v", err)
	}
	reader, writer = io.Pipe()
	go func() { writer.CloseWithError(f.Capture(t.Context(), 0, writer)) }()
	_, err := pcapgo.NewNgReader(reader, pcapgo.DefaultNgReaderOptions)
	must(t, err)
	must(t, f.Close())
	_, err = io.ReadAll(reader)
	must(t, err)
}
