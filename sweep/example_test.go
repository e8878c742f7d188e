package sweep_test

import (
	"context"
	"fmt"
	"os"

	"testbed/emulate"
	"testbed/results"
	"testbed/scenarios"
	"testbed/schemes"
	"testbed/sweep"
)

func ExamplePlan_Run() {
	plan, err := sweep.NewPlan(sweep.Spec{
		Scenario: "ring:5", Sets: []string{"runtime=virtual", "warmup=10s"},
		Schemes: []string{"no-cache,lce"}, Repeat: 2, Table: schemes.Builtin(),
	})
	if err != nil {
		panic(err)
	}
	dir, err := os.MkdirTemp("", "comparison")
	if err != nil {
		panic(err)
	}
	defer os.RemoveAll(dir)
	run := func(ctx context.Context, s *scenarios.Scenario) (*results.Run, error) {
		return emulate.Run(ctx, s, emulate.Options{Schemes: schemes.Builtin()})
	}
	result, err := plan.Run(context.Background(), sweep.Options{Run: run, Dir: dir})
	if err != nil {
		panic(err)
	}
	lce := result.Comparison.Cells[1]
	fmt.Println(len(result.Comparison.Runs), "runs; lce saves hops:", lce.Differences["mean_hops"].Mean < 0)
	// Output: 4 runs; lce saves hops: true
}
