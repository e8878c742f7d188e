// Package logging carries a logger in a context, so that whatever works for a
// command writes to that command's log, in this process or in another.
package logging

import (
	"context"
	"io"
	"sync"

	"github.com/sirupsen/logrus"
)

type key struct{}

var discard = &logrus.Logger{Out: io.Discard, Level: logrus.PanicLevel}

// With returns a context that carries a logger. A nil logger changes nothing.
func With(ctx context.Context, log logrus.FieldLogger) context.Context {
	if log == nil {
		return ctx
	}
	return context.WithValue(ctx, key{}, log)
}

// From returns a context's logger, or one that discards everything.
func From(ctx context.Context) logrus.FieldLogger {
	if log, ok := ctx.Value(key{}).(logrus.FieldLogger); ok {
		return log
	}
	return discard
}

// Verbose reports whether a context's logger keeps debug lines.
func Verbose(ctx context.Context) bool {
	return From(ctx).WithFields(nil).Logger.IsLevelEnabled(logrus.DebugLevel)
}

// To returns a verbose logger that hands each line to a function.
func To(write func(level logrus.Level, message string, fields logrus.Fields)) logrus.FieldLogger {
	log := logrus.New()
	log.Out, log.Level = io.Discard, logrus.DebugLevel
	log.AddHook(hook(write))
	return log
}

// Distinct returns a logger that passes each message on to log once, and at most so many.
// Debug lines all pass. It is safe for concurrent use.
func Distinct(log logrus.FieldLogger, most int) logrus.FieldLogger {
	var mu sync.Mutex
	seen := map[string]bool{}
	return To(func(level logrus.Level, message string, fields logrus.Fields) {
		mu.Lock()
		defer mu.Unlock()
		if level < logrus.DebugLevel {
			if seen[message] || len(seen) == most {
				return
			}
			seen[message] = true
		}
		log.WithFields(fields).Log(level, message)
	})
}

type hook func(logrus.Level, string, logrus.Fields)

func (hook) Levels() []logrus.Level { return logrus.AllLevels }

func (h hook) Fire(entry *logrus.Entry) error {
	h(entry.Level, entry.Message, entry.Data)
	return nil
}
