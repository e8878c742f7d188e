package workload

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"
)

// access is what a server did once. Not all are requests.
type access struct {
	at                        time.Time
	client, host, path, query string
	method                    string
	status, size, id          int
}

func (a access) isRequest() bool { return a.method == "GET" && a.status == 200 }

// randomAccesses starts just before midnight. Contents share paths across sites and queries.
func randomAccesses(seed uint64) (all []access) {
	random := rand.New(rand.NewPCG(seed, 0))
	at := time.Date(2024, 2, 29, 23, 59, 30, 0, time.UTC)
	for i := range 60 + random.IntN(60) {
		id := random.IntN(24)
		at = at.Add(time.Duration(random.IntN(3)) * time.Second)
		a := access{
			at: at, client: fmt.Sprint("192.0.2.", random.IntN(5)), method: "GET", status: 200,
			size: 1000 + 77*id, id: id,
			host: []string{"a.example", "b.example"}[id%2], path: fmt.Sprint("/é", id/6),
			query: []string{"", "v=1", "v=2"}[id%3],
		}
		switch dice := random.IntN(10); {
		case i == 0:
		case dice == 0:
			a.method = "POST"
		case dice == 1:
			a.status = 404
		}
		all = append(all, a)
	}
	return all
}

// fill writes an access into a line that has $NAME for each of its values.
func (a access) fill(line string) string {
	uri, dashed, status := a.path, "-", fmt.Sprint(a.status)
	if a.query != "" {
		uri, dashed = a.path+"?"+a.query, a.query
	}
	return strings.NewReplacer(
		"$client", a.client, "$user", a.client[len("192.0.2."):], "$host", a.host, "$path", a.path, "$uri", uri,
		"$query", a.query, "$dashed", dashed, "$method", a.method, "$lower", strings.ToLower(a.method),
		"$op", map[string]string{"GET": "get", "POST": "set"}[a.method],
		"$status", status, "$size", fmt.Sprint(a.size), "$id", fmt.Sprint(a.id),
		"$port", fmt.Sprint(1024+a.at.Second()),
		"$kb", fmt.Sprintf("%d,%03d", a.size/1000, a.size%1000),
		"$unix", fmt.Sprint(a.at.Unix()), "$iso", a.at.Format(time.RFC3339), "$clock", a.at.Format(time.TimeOnly),
		"$day", a.at.Format(time.DateOnly), "$clf", a.at.Format("02/Jan/2006:15:04:05"),
		"$compact", a.at.Format("20060102150405"), "$american", a.at.Format("1/2/2006 3:04:05 PM"),
		"$took", fmt.Sprint("0.", 999-a.size%900),
	).Replace(line)
}

// spellings has every format. One that has no status or no method gets only the accesses that it can tell.
var spellings = []struct {
	name, header, line string
	opt                TraceOptions
}{
	{name: "table", header: "time,client,host,path,query,method,status,size",
		line: "$unix,$client,$host,$path,$query,$method,$status,$size"},
	{name: "pandas", header: ",ts,ip,url,verb,status_code,bytes",
		line: "7,$unix.0,$client,$host$uri,$lower,$status.0,$size.0"},
	{name: "spreadsheet", header: "Our requests;;\n;;\nDate;Time;User;URL;Status;Size (KB)",
		line: `$day;$clock;"$client";"$host$uri";$status Reason;$kb`},
	{name: "odd headers", header: "logged_at\tuser\tresource\thow\tresp_code\tsize",
		line: "$iso\t$client\t$host$uri\t$method\t$status\t$size"},
	{name: "host as client", header: "time|host|url|size", line: "$american|$client|$host$uri|$size"},
	{name: "times of day", header: "# time  client  url  size", line: "$clock   $client $host$uri\t$size"},
	{name: "compact dates", header: "time,client,url,size", line: "$compact,$client,$id,$size"},
	{name: "milliseconds", header: "time_ms,client,url,size", line: "$unix000,$client,$id,$size"},
	{name: "named columns", header: "a,b,c,d,e,f,g,h,i",
		line: "$unix,$client,$host,$path,$query,$method,$status,$size,1",
		opt: TraceOptions{TimeColumn: "a", ConsumerColumn: "b", HostColumn: "c", ContentColumn: "d", QueryColumn: "e",
			MethodColumn: "f", StatusColumn: "g", SizeColumn: "h", CountColumn: "i"}},
	{name: "positions", line: "$size $status $method $dashed $path $host $client $unix",
		opt: TraceOptions{TimeColumn: "8", ConsumerColumn: "7", HostColumn: "6", ContentColumn: "5", QueryColumn: "4",
			MethodColumn: "3", StatusColumn: "2", SizeColumn: "1"}},
	{name: "positions below a header", header: "time_ms,who,url,size", line: "$unix000,$client,$id,$size",
		opt: TraceOptions{TimeColumn: "1", ContentColumn: "3"}},
	{name: "pattern", line: "<$iso> $client asked $host to $method $uri: $status, $size B", opt: TraceOptions{
		Pattern: `<(?P<time>.*)> (?P<client>\S+) asked (?P<host>\S+) to (?P<request>.*): ` +
			`(?P<status>\d+), (?P<size>\d+)`}},
	{name: "Apache", line: `$client - A. User [$clf +0000] "$method /$host$uri HTTP/1.1" $status $size "-" "a \"b\""`},
	{name: "Apache behind proxies", line: `$client, 10.0.0.1 - - [$clf +0000] "$method /$id HTTP/1.1" $status $size`},
	{name: "Apache with sites", line: `$host $client - - [$clf +0000] "$method $uri HTTP/1.1" $status $size`},
	{name: "Apache with ports", line: `$host:443 $client - - [$clf +0000] "$method $uri HTTP/2.0" $status $size`},
	{name: "Apache, hosted", line: `$client $host - [$clf +0000] "$method $uri HTTP/1.1" $status $size`},
	{name: "nginx by syslog", line: `Mar  1 $clock web nginx: $client - - [$clf +0000] "$method /$id" $status $size`},
	{name: "Squid",
		line: "$unix.000     12 $client TCP_MISS/$status $size $method http://$host$uri - DIRECT/- text/html"},
	{name: "HAProxy", header: "Mar  1 08:00:00 lb haproxy[7]: Proxy web started.",
		line: `Mar  1 08:00:00 lb haproxy[7]: $client:$port [$clf.000] web~ pool/s1 0/0/1/4/5 $status $size - - ---- ` +
			`1/1/0/0/0 0/0 {a "b" c} "$method https://$host$uri HTTP/2.0"`},
	{name: "ELB", line: `$iso lb $client:$port 10.0.0.1:80 0.001 -1 0.002 $status 200 0 $size ` +
		`"$method http://$host:80$uri HTTP/1.1" "curl" - -`},
	{name: "ALB", line: `h2 $iso app/lb/1 $client:$port - 0.001 0.1 0.002 $status - 34 $size ` +
		`"$method https://$host:443$uri HTTP/2.0" "a b" - - arn "Root=1"`},
	{name: "IIS", header: "#Version: 1.0\n" +
		"#Fields: date time s-ip cs-method cs-uri-stem cs-uri-query c-ip cs-host sc-status " +
		"cs-bytes sc-bytes time-taken",
		line: "$day $clock 10.0.0.1 $method $path $dashed $client $host $status 9 $size 15"},
	{name: "CloudFront", header: "#Version: 1.0\n" +
		"#Fields: date time x-edge-location sc-bytes c-ip cs-method cs(Host) cs-uri-stem sc-status " +
		"cs-uri-query x-host-header",
		line: "$day\t$clock\tFRA2\t$size\t$client\t$method\td1.cloudfront.net\t$path\t$status\t$dashed\t$host"},
	{name: "Cloudflare", line: `{"ClientIP":"$client","ClientRequestHost":"$host","ClientRequestMethod":"$method",` +
		`"ClientRequestPath":"$path","ClientRequestURI":"$uri","EdgeResponseBytes":$size,` +
		`"EdgeResponseStatus":$status,` +
		`"OriginResponseStatus":0,"EdgeStartTimestamp":$unix000000000}`},
	{name: "Traefik", line: `{"ClientHost":"$client","DownstreamContentSize":$size,"DownstreamStatus":$status,` +
		`"RequestCount":$port,"RequestHost":"$host","RequestMethod":"$method","RequestPath":"$uri",` +
		`"ServiceURL":{"Host":"x:80","Path":""},"StartUTC":"$iso","time":"2025-01-01T00:00:00Z"}`},
	{name: "Caddy", header: `{"ts":1,"msg":"serving"}`,
		line: `{"ts":$unix.5,"request":{"remote_ip":"10.0.0.1","client_ip":"$client",` +
			`"method":"$method","host":"$host",` +
			`"uri":"$uri","headers":{"Accept":["*/*"]}},"user_id":"$query","duration":$took,` +
			`"size":$size,"status":$status}`},
	{name: "JSON by Docker Compose", line: `web-1  | {"t":$unix,"user":"$client","app":{"name":"x"},"item":$id}`},
	{name: "nginx JSON", line: `{"request_time":"$took","time_local":"$clf +0000","msec":"$unix.000","host":"$host",` +
		`"remote_addr":"$client","uri":"$path","request":"$method $uri HTTP/1.1","status":"$status",` +
		`"body_bytes_sent":"$size"}`},
	{name: "other JSON", line: `{"time":$took,"timestamp":$unix000,"user":"$query","ip":"$client","domain":"$host",` +
		`"http":{"path":"$path","args":"$query","method":"$method","statusCode":$status,"bytes":$size}}`},
	{name: "CacheLib", header: "op_time,key,key_size,op,op_count,size,cache_hits,ttl",
		line: "$unix,k$id,20,$op_LEASE,1,$size,0,0"},
	{name: "CacheLib's CDN", header: "timestamp,cacheKey,OpType,objectSize,responseSize,TTL",
		line: "$unix000,$id,1,$size,5,0"},
	{name: "Twitter", line: "$unix,k,$id,4,$size,$user,$op,0"},
	{name: "webcachesim", line: "$unix $id $size"},
	{name: "Wikimedia", line: "$unix\t-$id\tjpeg\t$size\t$took"},
	{name: "MovieLens", line: "$user::$id::4.5::$unix"},
	{name: "list", line: "http://$host$uri"},
}

var savings = map[string]func(string) string{
	"plain":           func(text string) string { return text },
	"CRLF":            func(text string) string { return strings.ReplaceAll(text, "\n", "\r\n") },
	"byte-order mark": func(text string) string { return "\ufeff" + strings.TrimSuffix(text, "\n") },
	"blank lines":     func(text string) string { return "\n" + strings.ReplaceAll(text, "\n", "\n\n") },
	"Windows-1252":    func(text string) string { return strings.ReplaceAll(text, "é", "\xe9") },
	"UTF-16": func(text string) string {
		wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
		return wide
	},
	"gzip": func(text string) string {
		var packed bytes.Buffer
		w := gzip.NewWriter(&packed)
		_, _ = w.Write([]byte(text))
		_ = w.Close()
		return packed.String()
	},
}

// replayed is all of a request that a run depends on.
type replayed struct {
	at              time.Duration
	client, content int
	size            int64
}

// firstSeen numbers things from 0 by first appearance.
type firstSeen map[any]int

func (f firstSeen) number(thing any) int {
	if _, seen := f[thing]; !seen {
		f[thing] = len(f)
	}
	return f[thing]
}

// spell writes accesses in lines of some shape, and says what a run should get from them.
func spell(accesses []access, line string) (text string, want []replayed) {
	has := func(names ...string) bool {
		return slices.ContainsFunc(names, func(name string) bool { return strings.Contains(line, name) })
	}
	clients, contents := firstSeen{}, firstSeen{}
	for _, a := range accesses {
		if a.status != 200 && !has("$status") || a.method != "GET" && !has("$method", "$lower", "$op") {
			continue
		}
		text += a.fill(line) + "\n"
		if !a.isRequest() {
			continue
		}
		r := replayed{content: contents.number(a.id)}
		if has("$unix", "$iso", "$clock", "$clf", "$compact", "$american") {
			r.at = a.at.Sub(accesses[0].at)
		}
		if has("$client", "$user") {
			r.client = clients.number(a.client)
		}
		if has("$size", "$kb") {
			r.size = int64(a.size)
		}
		want = append(want, r)
	}
	return text, want
}

func TestEveryFormatAndSpellingGivesOneRun(t *testing.T) {
	for seed := range uint64(2) {
		for _, s := range spellings {
			text, want := spell(randomAccesses(seed), s.line)
			for saving, save := range savings {
				requests, err := drain(traceOf(save(s.header+"\n"+text), s.opt))
				var got []replayed
				clients := firstSeen{}
				for _, r := range requests {
					got = append(got, replayed{r.At, clients.number(r.Consumer), r.Content, r.Size})
				}
				if err != nil || !slices.Equal(got, want) {
					t.Errorf("seed %d, %s, %s: %v\n got %v\nwant %v", seed, s.name, saving, err, got, want)
					break
				}
			}
		}
	}
}

// One line is spoilt, wherever it stands. A log loses that line alone, and a table is refused at it.
func TestOnlyTheLineAtFaultIsBlamed(t *testing.T) {
	for _, s := range spellings {
		text, want := spell(slices.DeleteFunc(randomAccesses(1), func(a access) bool { return !a.isRequest() }), s.line)
		for _, place := range []int{0, len(want) / 2, len(want) - 1} {
			lines := strings.Split(text, "\n")
			lines[place] = "oops"
			summary, _, err := summarise(s.header+"\n"+strings.Join(lines, "\n"), s.opt)
			blame := fmt.Sprintf("t.csv:%d: ", strings.Count(s.header, "\n")+2+place)
			if err == nil && (summary.Broken != 1 || summary.Requests != len(want)-1) ||
				err != nil && !strings.HasPrefix(err.Error(), blame) {
				t.Errorf("%s, row %d: %+v, %v", s.name, place, summary, err)
			}
		}
	}
}
