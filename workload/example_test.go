package workload_test

import (
	"fmt"
	"time"

	"testbed/workload"
)

// scan asks for every content once, in turn, at the scenario's rate.
type scan struct {
	workload.Consumer
	asked int
}

func (s *scan) Next() (at time.Duration, content int) {
	if s.asked == s.Contents {
		return workload.Never, 0
	}
	content = s.asked
	s.asked++
	return time.Duration(float64(content) / s.Rate * float64(time.Second)), content
}

// A program registers its workload before it calls cmd.Main. Scenarios then
// choose it with workload.generator: scan.
func ExampleRegister() {
	workload.Register("scan", func(c workload.Consumer) workload.Requests { return &scan{Consumer: c} })
}

func ExampleRequests() {
	var requests workload.Requests = &scan{Consumer: workload.Consumer{Contents: 3, Rate: 2}}
	for at, content := requests.Next(); at != workload.Never; at, content = requests.Next() {
		fmt.Println(at, content)
	}
	// Output:
	// 0s 0
	// 500ms 1
	// 1s 2
}
