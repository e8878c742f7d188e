package linkshape_test

import (
	"fmt"
	"time"

	"testbed/linkshape"
)

func ExampleShape_SendTime() {
	modem := linkshape.Shape{Rate: 64_000, Delay: 10 * time.Millisecond}
	fmt.Println("1,000 bytes arrive after", modem.SendTime(1000)+modem.Delay)
	// Output: 1,000 bytes arrive after 135ms
}

func ExampleQueue() {
	var queue linkshape.Queue
	queue.Configure(0, linkshape.Shape{Rate: 1_000_000, Queue: 3100})
	for frame := 1; queue.Fits(0, 1500); frame++ {
		_, sent := queue.Add(0, 1500)
		fmt.Println("frame", frame, "is sent after", sent)
	}
	// Output:
	// frame 1 is sent after 12ms
	// frame 2 is sent after 24ms
	// frame 3 is sent after 36ms
}
