package table_test

import (
	"fmt"

	"testbed/results/table"
)

func Example() {
	t := table.New("scheme", "hops", "verdict")
	t.Add("lce", "10.25", "good")
	t.Add("my_scheme", "2.50", "degraded")
	fmt.Println(t.Text())
	fmt.Print(t.Markdown())
	// Output:
	// scheme      hops  verdict
	// lce        10.25  good
	// my_scheme   2.50  degraded
	//
	// | scheme | hops | verdict |
	// |---|--:|---|
	// | lce | 10.25 | good |
	// | my\_scheme | 2.50 | degraded |
}
