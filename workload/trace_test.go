package workload

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"
	"unicode/utf16"

	"testbed/internal/input"
	"testbed/internal/table"
)

func drain(trace *Trace, err error) ([]TraceRequest, error) {
	if err != nil {
		return nil, err
	}
	defer trace.Close()
	var requests []TraceRequest
	for {
		request, err := trace.Next()
		if errors.Is(err, io.EOF) {
			return requests, nil
		}
		if err != nil {
			return nil, err
		}
		requests = append(requests, request)
		if len(requests) > 2*reorderRows { // a count in a fuzzed file may ask for millions
			return nil, input.Errorf("too many requests for a test")
		}
	}
}

func traceOf(text string, opt TraceOptions) (*Trace, error) {
	return newTrace("t.csv", io.NopCloser(strings.NewReader(text)), opt)
}

func brief(requests []TraceRequest) string {
	var parts []string
	for _, r := range requests {
		parts = append(parts, fmt.Sprintf("%v %s %d %s", r.At, r.Consumer, r.Content, r.Name))
	}
	return strings.Join(parts, "|")
}

const threeRequests = "0s a 0 /é|1.5s b 1 /y|2s a 0 /é"

func TestOneTraceInManySpellings(t *testing.T) {
	const plain = "time,consumer,content\n0,a,/é\n1.5,b,/y\n2,a,/é\n"
	wide := []byte{0xff, 0xfe}
	for _, unit := range utf16.Encode([]rune(plain)) {
		wide = append(wide, byte(unit), byte(unit>>8))
	}
	at := func(header, a, b, c string) string {
		return fmt.Sprintf("%s;node;url\n%s;a;/é\n%s;b;/y\n%s;a;/é", header, a, b, c)
	}
	for name, text := range map[string]string{
		"plain": plain, "BOM": "\ufeff" + plain, "UTF-16": string(wide),
		"CRLF":   strings.ReplaceAll(plain, "\n", "\r\n"),
		"tabs":   strings.ReplaceAll(plain, ",", "\t"),
		"spaces": "# " + strings.ReplaceAll(plain, ",", "   "),
		"titles": "Content by time and user\nname,March,\n,,\n" + strings.ReplaceAll(plain, "\n", "\n\n,,\n"),
		"quotes": "URL, Note, \"Client ID\", Timestamp\n" +
			"\"/é\",\"two\nlines, \"\"x\"\"\",a,\"0,0\"\n/y,,b,\"1,5\",\n# end\n/é,,a,2",
		"joined logs":  "time|consumer|content\n0|a|/é\ntime|consumer|content\n1.5|b|/y\n2|a|/é\n",
		"out of order": "time,consumer,content\n11.5,b,/y\n10,a,/é\n12,a,/é\n",
		"date and time": "Date,Time,User,Object\n2024-02-29,23:59:59,a,/é\n" +
			"2024-03-01,00:00:00.5,b,/y\n2024-03-01,00:00:01,a,/é",
		"decimal comma": at("Time", "999", "1.000,5", "1001,000"),
		"spaced":        at("Time", "999", "1\u00a0000,5", "1\u202f001"),
		"milliseconds":  at("Time (ms)", "1700000000000", "1700000001500", "1700000002000"),
		"since 1970":    at("ts", "1700000000.1", "1700000001.6", "1700000002.1"),
		"negative":      at("t", "-1.5", "0", "5e-1"),
		"units":         at("time", "0", "1500ms", "2 s"),
		"zones":         at("time", "2024-01-01T00:00:00Z", "2024-01-01T01:00:01.5+01:00", "2024-01-01 00:00:02"),
		"web log": at("time", "[10/Oct/2023:13:55:36 -0700]",
			"[10/Oct/2023:13:55:37.5 -0700]", "[10/Oct/2023:13:55:38 -0700]"),
		"within a day": at("time", "03/04/2024 1:00:00 PM", "03/04/2024 1:00:01.5 PM", "03/04/2024 1:00:02 PM"),
		"month first":  at("time", "1/12/2024 23:59:59", "1/13/2024 0:00:00.5", "1/13/2024 0:00:01"),
		"dotted":       at("time", "1.2.2024 23:59:59", "2.2.2024 00:00:00,5", "2.2.2024 00:00:01"),
	} {
		path := filepath.Join(t.TempDir(), "t.csv")
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		if requests, err := drain(OpenTrace(path, TraceOptions{})); err != nil || brief(requests) != threeRequests {
			t.Errorf("%s: %s, %v", name, brief(requests), err)
		}
	}
}

func TestAmbiguityNamesTheKeyThatSettlesIt(t *testing.T) {
	for _, c := range []struct {
		text, cause string
		settled     TraceOptions
		want        string
	}{
		{"0,a,/é\n1.5,b,/y\n2,a,/é", "content_column",
			TraceOptions{TimeColumn: "1", ConsumerColumn: "2", ContentColumn: "3"}, threeRequests},
		{"0,a,video\n1,b,x", "content_column", TraceOptions{ContentColumn: "3"}, "0s  0 video|0s  1 x"},
		{"my films\n/a b\n# newer\n/c", "content_column",
			TraceOptions{ContentColumn: "1", Skip: 1}, "0s  0 /a b|0s  1 /c"},
		{"time,user,film\n0,a,x", "content_column",
			TraceOptions{ContentColumn: "Film", ConsumerColumn: "none"}, "0s  0 x"},
		{"url,object\nx,y", `t.csv:1: both "url" and "object"`, TraceOptions{ContentColumn: "object"}, "0s  0 y"},
		{"time\turl\n0\tx\n1,500\tx", "t.csv:3: the comma", TraceOptions{Decimal: "point"}, "0s  0 x|25m0s  0 x"},
		{"time,url\n1700000000000,x\n1700000000001,x", "time_unit", TraceOptions{TimeUnit: "ms"}, "0s  0 x|1ms  0 x"},
		{"date,url\n45000,x\n45000.5,x", "time_unit", TraceOptions{TimeUnit: "d"}, "0s  0 x|12h0m0s  0 x"},
		{"timestamp,url\n45352.25,x\n45352.5,x", "time_unit", TraceOptions{TimeUnit: "d"}, "0s  0 x|6h0m0s  0 x"},
		{"time,url\n3/4/2024,x\n4/4/2024,x", "date_order", TraceOptions{DateOrder: "dmy"}, "0s  0 x|24h0m0s  0 x"},
	} {
		_, err := drain(traceOf(c.text, TraceOptions{}))
		if !input.IsBad(err) || !strings.Contains(err.Error(), c.cause) {
			t.Errorf("%q: got %v, want an error with %q", c.text, err, c.cause)
		}
		if requests, err := drain(traceOf(c.text, c.settled)); err != nil || brief(requests) != c.want {
			t.Errorf("%q with %+v: %s, %v", c.text, c.settled, brief(requests), err)
		}
	}
}

func TestFaultyTraces(t *testing.T) {
	for text, want := range map[string]string{
		"":                          "empty",
		"time,url\n":                "no requests",
		"time,url\n0,x\n1,5,x":      "t.csv:3: the row has 3 cells",
		"time,url\n0,x\n1,":         "t.csv:3: the row has no content",
		"time,url\n0,x\nNaN,x":      `t.csv:3: "NaN" is not a time`,
		"time,url\n0,x\n1e17,x":     "century",
		"time,url\n#N/A,x\n1,x":     "t.csv:2: the row starts with a spreadsheet's error",
		"time,url\n12:30,x":         "not a time",
		"time;url\n0.5;x\n1,5;x":    "one mark",
		"time,url\n0,\"x\n1,y\n2,z": "t.csv:2: a quote",

		"url\n" + strings.Repeat("x", table.LongestLine+1): "t.csv:2: the line is longer",
	} {
		if _, err := drain(traceOf(text, TraceOptions{})); !input.IsBad(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q: got %v, want an error with %q", text, err, want)
		}
	}
}

func TestRowsFarOutOfOrder(t *testing.T) {
	text := "time,url\n" + strings.Repeat("5,x\n", reorderRows+1) + "4,y\n"
	_, err := drain(traceOf(text, TraceOptions{}))
	if err == nil || !strings.Contains(err.Error(), "t.csv:250003: this row belongs") {
		t.Errorf("got %v", err)
	}
	requests, err := drain(traceOf(text, TraceOptions{FileOrder: true}))
	want := TraceRequest{Content: 1, Name: "y", Line: reorderRows + 3}
	if err != nil || requests[len(requests)-1] != want {
		t.Errorf("in file order: %d requests, %v", len(requests), err)
	}
}

func TestNothingIsSkippedSilently(t *testing.T) {
	trace, err := traceOf("My log\nurl,rank\n#tag,1\n# a comment\n/b,2\n", TraceOptions{})
	requests, err := drain(trace, err)
	if err != nil || brief(requests) != "0s  0 #tag|0s  1 /b" || trace.Timed() {
		t.Fatalf("%s, %v", brief(requests), err)
	}
	want := `t.csv: lines skipped above the header: 1|t.csv: comments and repeated headers skipped: 1|` +
		`t.csv: columns not used: ["rank"]`
	if got := strings.Join(trace.Notes(), "|"); got != want {
		t.Errorf("notes: %s", got)
	}
}

func FuzzTrace(f *testing.F) {
	f.Add("title\ntime;node;url\n1,5;a;\"x\"\n1;b;y\n", "")
	f.Add("date,time,url\n3/4/2024,1:00 PM,x\n13/4/2024,1:00 PM,x\n", "")
	f.Add("1e3 x\n2ms y\n", "2")
	f.Fuzz(func(t *testing.T, text, column string) {
		opt := TraceOptions{ContentColumn: column}
		if column == "2" {
			opt.TimeColumn = "1"
		}
		requests, err := drain(traceOf(text, opt))
		if err != nil && !input.IsBad(err) {
			t.Errorf("%v is not marked as bad input", err)
		}
		var last time.Duration
		var names []string
		for _, r := range requests {
			if r.Content == len(names) {
				names = append(names, r.Name)
			}
			if r.At < last || r.Name == "" || names[r.Content] != r.Name {
				t.Fatalf("%+v follows %v and %q", r, last, names)
			}
			last = r.At
		}
	})
}

// BenchmarkTrace compares ten million rows with one million, over the same
// 100,000 contents: time should grow tenfold, and memory not at all. A million
// rows over a million contents then show what each content takes.
func BenchmarkTrace(b *testing.B) {
	small, large, varied := writeTrace(b, 1e6, 1e5), writeTrace(b, 1e7, 1e5), writeTrace(b, 1e6, 1e6)
	for b.Loop() {
		smallTime, smallHeap := readTrace(b, small)
		largeTime, largeHeap := readTrace(b, large)
		_, variedHeap := readTrace(b, varied)
		b.ReportMetric((variedHeap-smallHeap)/9e5, "B/content")
		b.ReportMetric(largeTime/smallTime, "time-ratio")
		b.ReportMetric(largeHeap/smallHeap, "memory-ratio")
		b.ReportMetric(largeTime, "s/10M-rows")
		b.ReportMetric(largeHeap/1e6, "MB")
	}
}

func writeTrace(b *testing.B, rows, contents int) string {
	path := filepath.Join(b.TempDir(), "trace.csv")
	file, err := os.Create(path)
	if err != nil {
		b.Fatal(err)
	}
	out := bufio.NewWriter(file)
	fmt.Fprintln(out, "time,consumer,content,size")
	for i := range rows {
		fmt.Fprintf(out, "%d.%03d,n%d,/video/%d,%d\n", i/1000, i%1000, i%110, i%contents, 1000+i%contents)
	}
	if err := errors.Join(out.Flush(), file.Close()); err != nil {
		b.Fatal(err)
	}
	return path
}

func readTrace(b *testing.B, path string) (seconds, liveBytes float64) {
	start := time.Now()
	trace, err := OpenTrace(path, TraceOptions{})
	for err == nil {
		_, err = trace.Next()
	}
	if !errors.Is(err, io.EOF) {
		b.Fatal(err)
	}
	defer trace.Close()
	seconds = time.Since(start).Seconds()
	runtime.GC()
	var memory runtime.MemStats
	runtime.ReadMemStats(&memory)
	return seconds, float64(memory.HeapAlloc)
}
