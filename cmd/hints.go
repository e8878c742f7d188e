package cmd

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"testbed/internal/input"
	"testbed/scenarios"
)

func suggestFlag(c *cobra.Command, err error) error {
	unknown := new(pflag.NotExistError)
	if !errors.As(err, &unknown) {
		return err
	}
	return fmt.Errorf("%w: %s", err, flagHint(c, strings.TrimLeft(unknown.GetSpecifiedName(), "-")))
}

// flagHint goes by meaning before spelling: --seeds 5 asks for five seeds, and
// --seed 5 would quietly run one.
func flagHint(c *cobra.Command, typed string) string {
	has := func(c *cobra.Command, flag string) bool { return c.Flags().Lookup(flag) != nil }
	meant := typed
	switch typed {
	case "seeds", "runs", "repeats", "repetitions", "replications", "trials":
		meant = "repeat"
	case "output", "dir":
		meant = "out"
	case "time":
		meant = "duration"
	}
	if has(c, meant) {
		return fmt.Sprintf("did you mean %q?", "--"+meant)
	}
	if has(c, "set") { // the command runs a scenario
		compare, _, err := c.Root().Find([]string{"compare"})
		if err == nil && has(compare, meant) && has(c, "scheme") {
			return fmt.Sprintf("%s makes one run; testbed compare takes --%s", c.Name(), meant)
		}
		if keys := keysNamed(typed); len(keys) > 0 {
			return "it is a scenario key: write --set " + strings.Join(keys, "=VALUE or --set ") + "=VALUE"
		}
	}
	var names, flags []string
	c.Flags().VisitAll(func(flag *pflag.Flag) {
		names = append(names, flag.Name)
		flags = append(flags, "--"+flag.Name)
	})
	if nearest, ok := input.Nearest(typed, names); ok {
		return fmt.Sprintf("did you mean %q?", "--"+nearest)
	}
	return input.Choices(flags)
}

// keysNamed lists the scenario keys that a flag such as --alpha or --cache-size spells.
func keysNamed(flag string) []string {
	const most = 3
	dashed := strings.NewReplacer(".", "-", "_", "-").Replace
	keys := slices.DeleteFunc(scenarios.Keys(), func(key string) bool {
		last := key[strings.LastIndex(key, ".")+1:]
		return dashed(key) != dashed(flag) && dashed(last) != dashed(flag)
	})
	return keys[:min(len(keys), most)]
}
