package workload

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"testbed/internal/input"
)

func summarise(text string, opt TraceOptions) (TraceSummary, []TraceRequest, error) {
	trace, err := traceOf(text, opt)
	requests, err := drain(trace, err)
	if err != nil {
		return TraceSummary{}, nil, err
	}
	return trace.Summary(), requests, nil
}

// oracleRecords takes the time, object, size and next request of each record.
func oracleRecords(records ...[4]int64) string {
	var file []byte
	for _, r := range records {
		file = binary.LittleEndian.AppendUint32(file, uint32(r[0]))
		file = binary.LittleEndian.AppendUint64(file, uint64(r[1]))
		file = binary.LittleEndian.AppendUint32(file, uint32(r[2]))
		file = binary.LittleEndian.AppendUint64(file, uint64(r[3]))
	}
	return string(file)
}

func apacheLine(second int, request, answer string) string {
	return fmt.Sprintf("198.51.100.%d - - [09/Feb/2021:08:30:%02d +0100] \"%s\" %s\n",
		second%2, second, request, answer)
}

// samples has a file in each format. Want lists each request's time, client,
// content, size and TTL.
var samples = []struct {
	format, text, want string
	skipped            int
}{
	{"apache", apacheLine(0, "GET /a?x=1 HTTP/1.1", `200 70 "-" "an \"agent\" for url"`) +
		apacheLine(1, "POST /a HTTP/1.1", "200 5") + apacheLine(1, "GET /gone HTTP/1.1", "404 9") +
		apacheLine(2, `\x16\x03\x01`, "400 0") + apacheLine(2, "GET /b HTTP/1.1", `200 4 "-" "cut`) +
		apacheLine(3, `GET /b "c".gif`, "200 8") + apacheLine(4, "GET /a?x=1 HTTP/2.0", "304 -"),
		`0s 198.51.100.0 /a?x=1 70 0s|3s 198.51.100.1 /b "c".gif 8 0s|4s 198.51.100.0 /a?x=1 0 0s`, 4},
	{"apache", "example.org:443 " + apacheLine(0, "GET /a HTTP/1.1", "206 7"), "0s 198.51.100.0 example.org/a 7 0s", 0},
	{"squid", `1600000000.250     12 10.0.0.1 TCP_MISS/200 900 GET http://h/a - HIER_DIRECT/10.9.9.9 text/html
1600000001.000   5000 10.0.0.2 TCP_TUNNEL/200 70 CONNECT h:443 - HIER_DIRECT/10.9.9.9 -
1600000001.100      1 10.0.0.2 TCP_MISS/200 70 GET http://h/find? - HIER_DIRECT/10.9.9.9 text/html
1600000001.200      0 10.0.0.2 TCP_MISS_ABORTED/000 0 GET http://h/b - HIER_NONE/- -
1600000002.000      1 10.0.0.2 TCP_IMS_HIT/304 300 GET http://h/a - HIER_NONE/- -
1600000003.000      1 10.0.0.2 TCP_HIT/200 900 GET http://h/`,
		"0s 10.0.0.1 http://h/a 900 0s|1.75s 10.0.0.2 http://h/a 0 0s", 4},
	{"twitter", "0,k,1,30,5,get,0\n1,a,b,3,40,6,set,90\n2,a,b,3,40,7,gets,0\n2,k,1,0,6,delete,0\n",
		"0s 5 k 30 0s|2s 7 a,b 40 1m30s", 2},
	{"webcachesim", "40000 1 10\n40002 2 20\n", "0s  1 10 0s|2s  2 20 0s", 0},
	{"webcachesim", "1 1 10 3\n2 2 20 0\n", "0s  1 10 0s|1s  2 20 0s", 0},
	{"wikimedia", "relative_unix\thashed_path_query\timage_type\tresponse_size\ttime_firstbyte\n" +
		"43200\t-77\tjpeg\t500\t1.9E-4\n43201\t8\tpng\t60\t0.2\n", "0s  -77 500 0s|1s  8 60 0s", 0},
	{"wikimedia", "86400\t-77\t500\t1.9E-4\n86401\t8\t60\t0.2\n", "0s  -77 500 0s|1s  8 60 0s", 0},
	{"movielens", "1::30::5::978300009\n2::40::3.5::978300000\n", "0s 2 40 0 0s|9s 1 30 0 0s", 0},
	{"movielens", "1\t30\t5\t978300009\n2\t40\t3\t978300000\n", "0s 2 40 0 0s|9s 1 30 0 0s", 0},
	{"movielens", "userId,movieId,rating,timestamp\n1,30,4.0,978300009\n2,40,3.0,978300000\n",
		"0s 2 40 0 0s|9s 1 30 0 0s", 0},
	{"jsonl", `{"ts":1.5,"user_id":"","request":{"remote_ip":"c","method":"GET","uri":"\/a"},"size":12,"status":200}
{"ts":2,"msg":"started"}
{"ts":3,"request":{"remote_ip":"c","method":"PUT","uri":"/a"},"size":1,"status":200}
{"status":"200","ts":"4","request":{"remote_ip":"d","method":"GET","uri":"/b"},"size":null}`,
		"0s c /a 12 0s|2.5s d /b 0 0s", 2},
	{"jsonl", `{"time":"17/May/2015:08:05:32 +0000","request":"GET /a HTTP/1.1","response":200,"bytes":3}`,
		"0s  /a 3 0s", 0},
	{"jsonl", `{"key":18446744073709551615,"ttl":2}`, "0s  18446744073709551615 0 2s", 0},
	{"oracleGeneral", oracleRecords([4]int64{7, -1, 100, 2}, [4]int64{9, 5, 1 << 31, math.MaxInt64}),
		"0s  18446744073709551615 100 0s|2s  5 2147483648 0s", 0},
	{"table", "time;op;key;Size (KB);ttl_ms\n0;read;a;1.5;250\n1;write;b;2;\n2;read;b;3MB;\n",
		"0s  a 1500 250ms|2s  b 3000000 0s", 1},
	{"list", "/video\n/b\n", "0s  /video 0 0s|0s  /b 0 0s", 0},
}

func TestFormatsAreToldByContent(t *testing.T) {
	for _, sample := range samples {
		summary, requests, err := summarise(sample.text, TraceOptions{})
		var got []string
		for _, r := range requests {
			got = append(got, fmt.Sprint(r.At, " ", r.Consumer, " ", r.Name, " ", r.Size, " ", r.TTL))
		}
		if err != nil || summary.Format != sample.format || summary.Skipped != sample.skipped ||
			strings.Join(got, "|") != sample.want {
			t.Errorf("%.50q: %q, %+v, %v", sample.text, got, summary, err)
		}
		if want := fmt.Sprintf("%x", sha256.Sum256([]byte(sample.text))); summary.SHA256 != want {
			t.Errorf("%.50q: checksum %s, want %s", sample.text, summary.SHA256, want)
		}
	}
}

func TestMisreadingsAreRefused(t *testing.T) {
	get := apacheLine(0, "GET /a HTTP/1.1", "200 7")
	for _, c := range []struct {
		text string
		opt  TraceOptions
		want string
	}{
		{"time,op,flags,object,size\n0,r,P,800\n", TraceOptions{}, "t.csv:2: the row has 4 cells"},
		{"url\n/a\n/\x01\x02\n", TraceOptions{}, "t.csv:3: \"/\\x01\\x02\" holds binary bytes"},
		{`{"url":"/a"}`, TraceOptions{ContentColumn: "1"}, `there is no column "1"`},
		{"1::30::5::978300009\n", TraceOptions{ContentColumn: "1"}, "format movielens"},
		{get, TraceOptions{ContentColumn: "1"}, "format apache"},
		{"a b c\n1 2 3\n2 3 4\n", TraceOptions{}, "content_column"},
		{"9 1 5\n3 2 5\n7 1 5\n1 1 5\n", TraceOptions{}, "content_column"},
		{oracleRecords([4]int64{1, 1, 1, -1}) + "cut", TraceOptions{}, "cut short"},
		{oracleRecords([4]int64{1, 1, 1, -1}), TraceOptions{ContentColumn: "1"}, "no lines or columns"},
		{strings.Repeat(get, 500) + strings.Repeat("junk\n", 6), TraceOptions{}, "t.csv:501: it is not like"},
		{apacheLine(0, "POST /a HTTP/1.1", "200 7"), TraceOptions{}, "rows: all"},
		{get, TraceOptions{Sample: 1e-9}, "raise workload.trace.sample"},
		{"[\n  {\"url\": \"/a\"}\n]\n", TraceOptions{}, "JSON array"},
	} {
		if _, _, err := summarise(c.text, c.opt); !input.IsBad(err) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%.40q: got %v, want an error with %q", c.text, err, c.want)
		}
	}
}

func TestWhatIsAssumedIsNoted(t *testing.T) {
	get := apacheLine(0, "GET /a HTTP/1.1", "200 7")
	for text, want := range map[string]string{
		strings.Repeat(get, 600) + strings.Repeat("junk\n", 6): "broken lines skipped: 6 (the first is line 601",
		get + apacheLine(1, "HEAD /a HTTP/1.1", "200 0"):       "no cacheable read: 1 (HEAD: 1)",
		"url,size\na,10\na,30\nb,40\n":                         "counts: 1 (the requests then come to 1.25 times",
		"url,size\na,10\nb,\n":                                 "no row gives a size: 1",
		"url,size\na,10\na,big\n":                              `unreadable sizes left out: 1 (line 3: "big")`,
		"url,op\na,17\n":                                       "which is taken for a read",
		"url\n/Paris\n/PARIS\n":                                `contents whose names differ only in case`,
		"user,url\nZ\u00fc,a\nZu\u0308,a\n":                    `clients whose names`,
		"content\n1,a\n2,b\n":                                  "each whole line",
		"1 1 10\n":                                             "format webcachesim: time, id, size",
	} {
		if s, _, err := summarise(text, TraceOptions{}); err != nil || !strings.Contains(fmt.Sprint(s.Notes), want) {
			t.Errorf("%.40q: got %q, %v, want a note with %q", text, s.Notes, err, want)
		}
	}
}

func TestOptionsApplyToALog(t *testing.T) {
	const text = "0,k,1,30,5,set,60\n10,k,1,30,5,get,0\n"
	_, got, err := summarise(text, TraceOptions{AllRows: true, Speed: 10, ConsumerColumn: "none", SizeColumn: "none"})
	if err != nil || len(got) != 2 || got[0] != (TraceRequest{Name: "k", Line: 1, TTL: 6 * time.Second}) ||
		got[1].At != time.Second {
		t.Errorf("%+v, %v", got, err)
	}
}

func TestMovieLensIsSortedWhole(t *testing.T) {
	text := strings.Repeat("1::2::3::978300009\n", reorderRows+1) + "4::5::3::978300000\n"
	if _, requests, err := summarise(text, TraceOptions{}); err != nil || requests[0].Name != "5" {
		t.Errorf("%d requests, %v", len(requests), err)
	}
}

func zipfTrace(alpha float64, contents, requests int) string {
	text := []byte("content\n")
	stream := New(Config{Seed: 1, Contents: contents, Rate: 1, Alpha: alpha}).Stream(0)
	for range requests {
		_, content := stream.Next()
		text = fmt.Appendln(text, content)
	}
	return string(text)
}

func TestAlphaAndOneTimersMatchTheLaw(t *testing.T) {
	const contents, requests = 20_000, 100_000
	for _, alpha := range []float64{0.7, 1, 1.3} {
		s, _, err := summarise(zipfTrace(alpha, contents, requests), TraceOptions{})
		if err != nil {
			t.Fatal(err)
		}
		var weights, once, ever float64
		for rank := 1.0; rank <= contents; rank++ {
			weights += math.Pow(rank, -alpha)
		}
		for rank := 1.0; rank <= contents; rank++ {
			mean := requests * math.Pow(rank, -alpha) / weights
			once += mean * math.Exp(-mean)
			ever += 1 - math.Exp(-mean)
		}
		if math.Abs(*s.Alpha-alpha) > 0.05 || math.Abs(s.OneTimers-once/ever) > 0.02 {
			t.Errorf("alpha %v: fitted %v; one-timers %.3f, want %.3f", alpha, *s.Alpha, s.OneTimers, once/ever)
		}
	}
}

func TestASampleKeepsWholeContents(t *testing.T) {
	text := zipfTrace(0.6, 5000, 30_000)
	counts := func(sample float64) (map[string]int, TraceSummary) {
		summary, requests, err := summarise(text, TraceOptions{Sample: sample})
		if err != nil {
			t.Fatal(err)
		}
		byName := map[string]int{}
		for _, r := range requests {
			byName[r.Name]++
		}
		return byName, summary
	}
	all, _ := counts(0)
	half, _ := counts(0.5)
	tenth, summary := counts(0.1)
	for name, count := range tenth {
		if all[name] != count || half[name] != count {
			t.Fatalf("%s has %d requests in a tenth, %d in a half and %d in all", name, count, half[name], all[name])
		}
	}
	share := float64(len(tenth)) / float64(len(all))
	if math.Abs(share-0.1) > 0.015 || summary.Requests+summary.Unsampled != 30_000 {
		t.Errorf("kept %.3f of the contents: %+v", share, summary)
	}
}

// FuzzFormats starts from a file in each format.
func FuzzFormats(f *testing.F) {
	for _, sample := range samples {
		f.Add(sample.text, false)
	}
	for _, s := range spellings {
		text, _ := spell(randomAccesses(0)[:3], s.line)
		f.Add(s.header+"\n"+text, false)
	}
	f.Fuzz(func(t *testing.T, text string, allRows bool) {
		summary, requests, err := summarise(text, TraceOptions{AllRows: allRows})
		if err != nil && !input.IsBad(err) || summary.Requests != len(requests) || summary.UniqueBytes > summary.Bytes {
			t.Fatalf("%+v, %v", summary, err)
		}
		var last time.Duration
		for _, r := range requests {
			if r.At < last || r.Name == "" || strings.Contains(r.Name, "\x00") || r.Size < 0 || r.TTL < 0 {
				t.Fatalf("%+v follows %v", r, last)
			}
			last = r.At
		}
	})
}
