package cmd

import (
	"context"
	"errors"
	"io"
	"os"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"testbed/emulate"
	"testbed/internal/input"
	"testbed/units"
)

func (a *app) captureCommand() *cobra.Command {
	var path string
	var duration *units.Duration
	c := &cobra.Command{
		Use:   "capture NAME A B -w FILE",
		Short: "Record a link's frames as pcapng, until Ctrl-C",
		Example: `  testbed capture lab 0 1 -w link.pcapng --duration 10s
  testbed capture lab 0 1 -w - | wireshark -k -i -`,
		Args: exactly(3), ValidArgsFunction: completeNetwork(2),
		RunE: onNetwork(func(ctx context.Context, network *emulate.Live, ends []string) error {
			if duration != nil {
				var cancel func()
				ctx, cancel = context.WithTimeout(ctx, time.Duration(*duration))
				defer cancel()
			}
			out := &captureOutput{app: a, path: path}
			return errors.Join(network.Capture(ctx, ends[0], ends[1], out.open), out.close())
		}),
	}
	c.Flags().StringVarP(&path, "write", "w", "-", "`file` to write, or - for standard output")
	c.Flags().Func("duration", "stop after this `time`", parseInto(&duration, units.ParseDuration))
	return c
}

// captureOutput is written in place, so that it can be read as it grows, or be a pipe.
type captureOutput struct {
	*app
	path  string
	file  *os.File
	begun bool
}

func (o *captureOutput) open() (_ io.Writer, err error) {
	o.file = os.Stdout
	if o.path != "-" {
		o.file, err = os.OpenFile(o.path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o666)
		if err != nil {
			return nil, input.Errorf("-w: %w", err)
		}
	}
	if term.IsTerminal(int(o.file.Fd())) {
		return nil, input.Errorf("a capture is not text: name a file with -w, or pipe it into a program")
	}
	return o, nil
}

func (o *captureOutput) Write(b []byte) (int, error) {
	if !o.begun {
		o.begun = true
		o.log.Info("capturing")
	}
	return o.file.Write(b)
}

func (o *captureOutput) close() error {
	if o.file == nil {
		return nil
	}
	return o.file.Close()
}
