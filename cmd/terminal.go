package cmd

import (
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"strings"
	"sync"
	"text/tabwriter"
	"time"
	"unicode"

	"github.com/sirupsen/logrus"
	"golang.org/x/term"
)

// statusLine is standard error with a line of progress at the bottom. Where
// that is no terminal, progress is an ordinary line now and then.
type statusLine struct {
	mu       sync.Mutex
	file     *os.File
	terminal bool
	showing  bool
	due      time.Time // of the next ordinary line
	pending  string    // what that line will say
}

func newStatusLine(file *os.File) *statusLine {
	const firstLine = 1500 * time.Millisecond // a command that is done by then prints none
	terminal := term.IsTerminal(int(file.Fd())) && os.Getenv("TERM") != "dumb"
	return &statusLine{file: file, terminal: terminal, due: time.Now().Add(firstLine)}
}

func (s *statusLine) Write(b []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.showing {
		s.showing = false
		fmt.Fprint(s.file, "\r\x1b[K")
	}
	return s.file.Write(b)
}

func (s *statusLine) clear() {
	_, _ = s.Write(nil)
	s.mu.Lock()
	defer s.mu.Unlock()
	s.pending = ""
}

// printPending prints the latest progress, if that is due and has not been cleared.
func (s *statusLine) printPending() {
	const logInterval = 5 * time.Second
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.pending != "" && !time.Now().Before(s.due) {
		fmt.Fprintln(s.file, s.pending)
		s.pending, s.due = "", time.Now().Add(logInterval)
	}
}

// show replaces the line of progress, which is done from 0 to 1.
func (s *statusLine) show(done float64, text string) {
	const barWidth = 16
	s.mu.Lock()
	defer s.mu.Unlock()
	text = printable(fmt.Sprintf("%3.0f%%  %s", 100*done, text))
	if !s.terminal {
		if s.pending == "" { // the next call may be minutes away
			time.AfterFunc(time.Until(s.due), s.printPending)
		}
		s.pending = text
		return
	}
	filled := min(barWidth, max(0, int(done*barWidth)))
	line := []rune(strings.Repeat("█", filled) + strings.Repeat("░", barWidth-filled) + " " + text)
	if width, _, err := term.GetSize(int(s.file.Fd())); err == nil && width > 1 {
		line = line[:min(len(line), width-1)]
	}
	s.showing = true
	fmt.Fprint(s.file, "\r", string(line), "\x1b[K")
}

// showWhile keeps a line of progress up, from when a moment has passed until stop.
func (s *statusLine) showWhile(done float64, text string) (stop func()) {
	stopped := make(chan struct{})
	go func() {
		for tick := time.Tick(300 * time.Millisecond); ; {
			select {
			case <-tick:
				s.show(done, text)
			case <-stopped:
				return
			}
		}
	}()
	return func() {
		stopped <- struct{}{}
		s.clear()
	}
}

// printable keeps users' text from steering the terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) && r != '\n' && r != '\t' {
			return unicode.ReplacementChar
		}
		return r
	}, text)
}

// plainFormatter writes a log entry's message alone. Under --verbose it adds the time and the fields.
type plainFormatter struct{}

func (plainFormatter) Format(entry *logrus.Entry) ([]byte, error) {
	line := entry.Message
	if entry.Logger.IsLevelEnabled(logrus.DebugLevel) {
		line = entry.Time.Format("15:04:05.000 ") + line
		for _, name := range slices.Sorted(maps.Keys(entry.Data)) {
			value := fmt.Sprint(entry.Data[name])
			if value == "" || strings.ContainsAny(value, " =\n") {
				value = "(" + value + ")"
			}
			line += " " + name + "=" + value
		}
	}
	return []byte(printable(line) + "\n"), nil
}

// tabbed aligns lines whose cells are parted by tabs.
type tabbed struct{ *tabwriter.Writer }

func newTable(w io.Writer) tabbed { return tabbed{tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)} }

func (t tabbed) row(format string, args ...any) {
	fmt.Fprintln(t, printable(fmt.Sprintf(format, args...)))
}
