package applications

import (
	"fmt"
	"os"
	"path/filepath"
)

// mostLogged is the bytes that a live log takes. A network may stay up for weeks, with its folder in memory.
const mostLogged = 16 << 20

// liveLog shows an application's output while it runs, on a network that stays up and so has no result folder.
// Writing to it never fails, so that a full disk does not stop the application.
type liveLog struct {
	file    *os.File // nil if there is no log
	written int
}

// openLog makes NAME.log beside the node's socket, if the host keeps live logs.
func (h Host) openLog(node int, name string) (log *liveLog, err error) {
	log = new(liveLog)
	if h.LiveLogs {
		log.file, err = os.Create(filepath.Join(filepath.Dir(h.Socket(node)), name+".log"))
	}
	return log, err
}

func (l *liveLog) Write(b []byte) (int, error) {
	if l.file != nil && l.written < mostLogged {
		_, _ = l.file.Write(b)
		l.written += len(b)
		if l.written >= mostLogged {
			l.remark("left out the rest")
		}
	}
	return len(b), nil
}

// remark adds a line of testbed's own. It may be called beside Write.
func (l *liveLog) remark(text string) {
	if l.file != nil {
		_, _ = fmt.Fprintf(l.file, "[testbed: %s]\n", text)
	}
}

func (l *liveLog) Close() error {
	if l.file == nil {
		return nil
	}
	return l.file.Close()
}
