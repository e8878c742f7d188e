package workload

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"testbed/internal/input"
)

func counts(s TraceSummary) string {
	return fmt.Sprintf("%d requests, %d contents, %d clients, %d B, %g s, %d skipped",
		s.Requests, s.Contents, s.Clients, s.Bytes, s.Seconds, s.Skipped)
}

func TestColumnsThatChangeTheAnswer(t *testing.T) {
	const many = 3000 // rows, which is more than are read ahead
	for name, c := range map[string]struct{ text, want string }{
		"a count repeats a row": {
			"time,key,op,op_count,size\n1,a,GET,5,10\n2,b,SET_LEASE,2,7\n3,b,GET,0,7\n4,c,GET,2.0,1",
			"7 requests, 2 contents, 0 clients, 52 B, 3 s, 2 skipped"},
		"a host beside a client is the site": {"src,host,url\nc,a,/\nc,b,/",
			"2 requests, 2 contents, 1 clients, 0 B, 0 s, 0 skipped"},
		"a host alone is the client": {"host,url\na.example,/\nb.example,/",
			"2 requests, 1 contents, 2 clients, 0 B, 0 s, 0 skipped"},
		"a site that is a town": {"site,url\nOslo,/\nRome,/",
			"2 requests, 1 contents, 0 clients, 0 B, 0 s, 0 skipped"},
		"a duration is no time": {`{"url":"/a","request_time":0.1}` + "\n" + `{"url":"/b","request_time":0.3}`,
			"2 requests, 2 contents, 0 clients, 0 B, 0 s, 0 skipped"},
		"a status that is not HTTP's": {"url,status\n/a,HIT\n/a,MISS",
			"2 requests, 1 contents, 0 clients, 0 B, 0 s, 0 skipped"},
		"statuses under any header": {"url,Staus\n/a,200\n/a,404\n/b,304\n/c,302",
			"2 requests, 2 contents, 0 clients, 0 B, 0 s, 2 skipped"},
		"other numbers are no statuses": {"url,price\n/a,200\n/a,400\n/b,500",
			"3 requests, 2 contents, 0 clients, 0 B, 0 s, 0 skipped"},
		"sizes that look like statuses": {"url,size\n/a,200\n/b,404",
			"2 requests, 2 contents, 0 clients, 604 B, 0 s, 0 skipped"},
		"an unknown method beside known ones": {"url,method\n/a,GET\n/a,MKCOL",
			"1 requests, 1 contents, 0 clients, 0 B, 0 s, 1 skipped"},
		"the first query comes late": {"url,query\n" + strings.Repeat("/a,-\n", many) + "/a,x",
			"3001 requests, 2 contents, 0 clients, 0 B, 0 s, 0 skipped"},
		"a key comes late": {strings.Repeat(`{"path":"/a"}`+"\n", many) + `{"query":"x","path":"/a"}`,
			"3001 requests, 2 contents, 0 clients, 0 B, 0 s, 0 skipped"},
		"a log declares other fields": {"#Fields: time cs-uri-stem\n10:00:00 /a\n" +
			"#Fields: cs-uri-query cs-uri-stem time\nx /a 10:00:02\n- /a 10:00:03",
			"3 requests, 2 contents, 0 clients, 0 B, 3 s, 0 skipped"},
		"a duration that looks like a time of day": {"url,response_time\n/a,00:00:01\n/b,00:00:05",
			"2 requests, 2 contents, 0 clients, 0 B, 0 s, 0 skipped"},
		"the size of a request": {`{"url":"/a","request":{"bytes":1},"response":{"bytes":700}}`,
			"1 requests, 1 contents, 0 clients, 700 B, 0 s, 0 skipped"},
		"a compact date and time": {"date,time,url\n20240314,230000,/a\n20240316,010000,/a",
			"2 requests, 1 contents, 0 clients, 0 B, 93600 s, 0 skipped"},
		"compact milliseconds": {"time,url\n20240314100001500,/a\n20240314100101000,/a",
			"2 requests, 1 contents, 0 clients, 0 B, 59.5 s, 0 skipped"},
		"a new year": {"time,url\nDec 31 23:59:59,/a\nJan  1 00:00:01,/a",
			"2 requests, 1 contents, 0 clients, 0 B, 2 s, 0 skipped"},
		"marks in a list": {"3\n4\n*\n4", "3 requests, 2 contents, 0 clients, 0 B, 0 s, 1 skipped"},
		"a late row at midnight": {"time,url\n23:59:58,/a\n00:00:01,/a\n23:59:59,/a\n00:00:02,/a",
			"4 requests, 1 contents, 0 clients, 0 B, 4 s, 0 skipped"},
		"times of one day, unsorted": {"time,url\n20:00:00,/a\n06:00:00,/a\n12:00:00,/a\n08:00:00,/a",
			"4 requests, 1 contents, 0 clients, 0 B, 50400 s, 0 skipped"},
		"a bad first time": {`{"ts":"never","url":"/a"}` + strings.Repeat("\n"+`{"ts":1,"url":"/a"}`, 200),
			"200 requests, 1 contents, 0 clients, 0 B, 0 s, 1 skipped"},
	} {
		if s, _, err := summarise(c.text, TraceOptions{}); err != nil || counts(s) != c.want {
			t.Errorf("%s: %s, %v; want %s", name, counts(s), err, c.want)
		}
	}
}

func TestFollowingAdviceGivesTheRightRun(t *testing.T) {
	for _, c := range []struct {
		text, advice string
		followed     TraceOptions
		want         string
	}{
		{"0.5 0 700 8 1\n1.5 1 700 16 1\n2.5 0 900 8 1", "found 5 columns",
			TraceOptions{TimeColumn: "1", ContentColumn: "3"},
			"3 requests, 2 contents, 0 clients, 0 B, 2 s, 0 skipped"},
		{"1 4 17\n2 4 18\n3 5 17\n4 4 19", "content_column", TraceOptions{ConsumerColumn: "2", ContentColumn: "3"},
			"4 requests, 3 contents, 2 clients, 0 B, 0 s, 0 skipped"},
		{"/a,GET,200\n/b,GET,500\n/c,POST,200", "status_column", TraceOptions{ContentColumn: "1"},
			"1 requests, 1 contents, 0 clients, 0 B, 0 s, 2 skipped"},
		{"/a,3\n/b,2", "count_column", TraceOptions{ContentColumn: "1", CountColumn: "2"},
			"5 requests, 2 contents, 0 clients, 0 B, 0 s, 0 skipped"},
		{"id,film\n1,x\n2,y\n3,x\n4,x", "content_column", TraceOptions{ContentColumn: "film"},
			"4 requests, 2 contents, 0 clients, 0 B, 0 s, 0 skipped"},
		{"Zeit;Film\n1.3.2024 10:00;x\n1.3.2024 10:01;x", "content_column", TraceOptions{ContentColumn: "Film"},
			"2 requests, 1 contents, 0 clients, 0 B, 60 s, 0 skipped"},
		{"Zeit;Film\n1;x\n2;x", "content_column", TraceOptions{ContentColumn: "Film", TimeColumn: "Zeit"},
			"2 requests, 1 contents, 0 clients, 0 B, 1 s, 0 skipped"},
		{"0 5 7\n5 0 2\n7 2 0", "found 3 columns", TraceOptions{ContentColumn: "2"},
			"3 requests, 3 contents, 0 clients, 0 B, 0 s, 0 skipped"},
		{`{"time":0.2,"url":"/a","status":200}` + "\n" + `{"time":0.1,"url":"/a","status":200}`, "durations",
			TraceOptions{TimeColumn: "none"}, "2 requests, 1 contents, 0 clients, 0 B, 0 s, 0 skipped"},
		{"url,op\n/a,0\n/a,1", "t.csv:3: neither", TraceOptions{MethodColumn: "none"},
			"2 requests, 1 contents, 0 clients, 0 B, 0 s, 0 skipped"},
		{"url,status\n/a,200\n/a,n/a", `t.csv:3: "n/a" is not a status`, TraceOptions{StatusColumn: "none"},
			"2 requests, 1 contents, 0 clients, 0 B, 0 s, 0 skipped"},
		{"url,count\n/a,2\n/a,", `t.csv:3: "" is not a count`, TraceOptions{CountColumn: "none"},
			"2 requests, 1 contents, 0 clients, 0 B, 0 s, 0 skipped"},
		{"time,url\n1700000000000000,/a\n1700000002000000,/a", "to us if", TraceOptions{TimeUnit: "us"},
			"2 requests, 1 contents, 0 clients, 0 B, 2 s, 0 skipped"},
		{"/a\n/b\nintro", `t.csv:3: "intro" is no number`, TraceOptions{ContentColumn: "1"},
			"3 requests, 3 contents, 0 clients, 0 B, 0 s, 0 skipped"},
		{"at 5 (GET /a HTTP/1.1)\nat 7 (PUT /a HTTP/1.1)", "workload.trace.pattern",
			TraceOptions{Pattern: `at (?P<time>\d+) \((?P<request>.*)\)`},
			"1 requests, 1 contents, 0 clients, 0 B, 0 s, 1 skipped"},
	} {
		_, _, err := summarise(c.text, TraceOptions{})
		if !input.IsBad(err) || !strings.Contains(err.Error(), c.advice) {
			t.Errorf("%q: got %v, want an error with %q", c.text, err, c.advice)
		}
		if s, _, err := summarise(c.text, c.followed); err != nil || counts(s) != c.want {
			t.Errorf("%q with %+v: %s, %v", c.text, c.followed, counts(s), err)
		}
	}
}

func TestFaultyPatterns(t *testing.T) {
	for pattern, want := range map[string]string{
		`(?P<url>`: "missing closing", `(\S+)`: "names no group", `(?P<time>\d+)`: "known as the content",
		`^x(?P<url>.*)`: "t.csv:1: workload.trace.pattern matches none",
	} {
		_, _, err := summarise("1 /a\n", TraceOptions{Pattern: pattern})
		if !input.IsBad(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want an error with %q", pattern, err, want)
		}
	}
}

// busyLog has 500 requests a second.
func busyLog(seconds int) string {
	var log strings.Builder
	for second := range seconds {
		line := fmt.Sprintf("c - - [09/Feb/2021:08:%02d:%02d +0100] \"GET /a\" 200 7\n", 30+second/60, second%60)
		log.WriteString(strings.Repeat(line, 500))
	}
	return log.String()
}

func TestALongDownloadIsLoggedLate(t *testing.T) {
	download := apacheLine(1, "GET /film HTTP/1.1", "200 7")
	_, requests, err := summarise(busyLog(31)+download, TraceOptions{})
	if err != nil || requests[1000].Name != "/film" || requests[1000].At != time.Second {
		t.Fatalf("30 s late: %d requests, %v", len(requests), err)
	}
	long := busyLog(reorderRows/500 + 10)
	s, _, err := summarise(long+download, TraceOptions{})
	if err != nil || s.Contents != 2 || !strings.Contains(fmt.Sprint(s.Notes), "moved back only that far: 1") {
		t.Errorf("later than rows wait: %+v, %v", s, err)
	}
	_, _, err = summarise(long+busyLog(2), TraceOptions{})
	if err == nil || !strings.Contains(err.Error(), "sort the file") {
		t.Errorf("two logs in the wrong order: %v", err)
	}
}
