package cmd

import "github.com/spf13/cobra"

// addBuiltinCommands adds cobra's help and completion, with the examples that they lack.
func addBuiltinCommands(root *cobra.Command) {
	root.InitDefaultHelpCmd()
	root.InitDefaultCompletionCmd()
	for _, c := range []struct {
		path    []string
		example string
	}{
		{[]string{"help"}, "testbed help up"},
		{[]string{"completion"}, "source <(testbed completion bash)"},
		{[]string{"completion", "bash"}, "source <(testbed completion bash)"},
		{[]string{"completion", "zsh"}, "source <(testbed completion zsh)"},
		{[]string{"completion", "fish"}, "testbed completion fish | source"},
		{[]string{"completion", "powershell"}, "testbed completion powershell | Out-String | Invoke-Expression"},
	} {
		if command, _, err := root.Find(c.path); err == nil {
			command.Example = "  " + c.example
		}
	}
}
