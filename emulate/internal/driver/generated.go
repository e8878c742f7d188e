package driver

import (
	"time"

	"testbed/emulate/internal/control"
	"testbed/emulate/internal/plan"
	"testbed/internal/heap"
	"testbed/workload"
)

// requests are those of all consumers, in time order.
type requests interface {
	// take returns the next ones that are due before a time, up to some number.
	take(before time.Duration, most int) ([]control.Request, error)
}

// generated are the requests that a plan's consumers make by themselves.
type generated struct{ next heap.Heap[upcoming] }

type upcoming struct {
	control.Request
	stream *workload.Stream
}

func newGenerated(p *plan.Plan) *generated {
	g := &generated{}
	for _, consumer := range p.Consumers {
		g.next.Push(nextOf(consumer, p.Model.Stream(consumer)))
	}
	return g
}

func nextOf(consumer int, stream *workload.Stream) heap.Item[upcoming] {
	at, content := stream.Next()
	request := control.Request{At: at, Consumer: consumer, Content: content}
	return heap.Item[upcoming]{Key: uint64(at), Value: upcoming{request, stream}}
}

func (g *generated) take(before time.Duration, most int) (taken []control.Request, _ error) {
	for len(taken) < most && g.next.Len() > 0 && g.next.First().Value.At < before {
		first := g.next.First().Value
		taken = append(taken, first.Request)
		g.next.ReplaceFirst(nextOf(first.Consumer, first.stream))
	}
	return taken, nil
}
