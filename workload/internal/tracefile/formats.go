package tracefile

import (
	"slices"
	"strings"

	"testbed/internal/table"
)

// format describes a kind of file. One with no header is known by the templates
// of its lines, and one with a header or with JSON keys by their names.
type format struct {
	name string

	lines    []template                    // one that names no role is for lines that are no request
	evidence func(sample []table.Row) bool // what must hold besides, where other files have such lines too
	layout   string                        // for a note, where the lines do not show what they hold

	signs   string // headers that prove the format, if the file has them all
	columns cells  // for each role its headers, the best first, or none. Where it has neither, the usual rules apply

	log      bool // a program appended to it, so a few lines may be cut off or late
	byUser   bool // its rows are not in time order
	seconds  bool // its times are seconds, whatever they look like
	cutQuery bool // it ends a URL at the question mark
}

const (
	apacheEnd = ` [{time:date}] "{content:text}" {status:status} {size:size}{:quoted}`
	syslog    = `{:text}: `
	balancer  = `{time} {} {consumer}:{:whole} {} {:number} {:number} {:number} {status} {} {:size} {size:size} ` +
		`"{content:text}"{:quoted}`
	haproxy = `{consumer}:{:whole} [{time:date}] {} {}/{} {}/{}/{}/{}/{} {status} {size:size} {:text} ` +
		`"{content:request}"{:quoted}`
)

// lineFormats are tried in this order.
var lineFormats = []*format{
	{name: "apache", log: true, evidence: namesSites, lines: templates(
		`{host} {consumer:address} {:text}` + apacheEnd)},
	{name: "apache", log: true, evidence: namesSites, lines: templates(
		`{consumer} {host} {}` + apacheEnd)}, // as some hosting firms write it
	{name: "apache", log: true, lines: templates(
		`{consumer} - {:text}`+apacheEnd,
		`{consumer}, {:text}`+apacheEnd, // the client, and the proxies that it came through
		`{consumer} {} {}`+apacheEnd,
		syslog+`{consumer} - {:text}`+apacheEnd)},
	{name: "haproxy", log: true, evidence: hasRequests, lines: templates(
		haproxy, `{:text} `+haproxy, `{:text}haproxy[{:whole}]: {:text}`)},
	{name: "elb", log: true, lines: templates(balancer, `{} `+balancer)},
	{name: "squid", log: true, seconds: true, cutQuery: true, lines: templates(
		`{time:epoch} {:number} {consumer} {}/{status:whole} {size:whole} {method} {content} {}{:text}`)},
	{name: "twitter", log: true, seconds: true, layout: "time, key, key size, value size, client, operation, TTL",
		lines: templates(`{time:whole},{content:text},{:whole},{size:whole},` +
			`{consumer:cell},{method:method},{ttl:whole}`)},
	{name: "movielens", log: true, seconds: true, byUser: true, layout: "user, item, rating, time", lines: templates(
		`{consumer:whole}::{content:whole}::{:rating}::{time:epoch}`,
		`{consumer:whole},{content:whole},{:rating},{time:epoch}`,
		`{consumer:whole} {content:whole} {:rating} {time:epoch}`)},
	{name: "wikimedia", log: true, seconds: true, layout: "time, id, [type,] size, time to first byte",
		evidence: isCacheTrace, lines: templates(
			`{time:whole} {content:size} {size:whole} {:fraction}`,
			`{time:whole} {content:size} {:name} {size:whole} {:fraction}`)},
	{name: "webcachesim", log: true, seconds: true, layout: "time, id, size", evidence: isCacheTrace, lines: templates(
		`{time:number} {content:whole} {size:whole}`,
		`{time:number} {content:whole} {size:whole} {:whole}`)},
	list,
}

var list = &format{name: "list", layout: "a content on each line", evidence: isList,
	lines: templates(`{content:whole}`, `{content:path}`, `{:mark}`)}

// headerFormats are tried in this order. Their headers are written in lower case, without punctuation.
var headerFormats = []*format{
	// cs(Host) is the distribution's name here, and x-host-header the site's.
	{name: "CloudFront", log: true, signs: "xedgelocation csmethod csuristem", columns: cells{
		consumerRole: "cip", contentRole: "csuristem", hostRole: "xhostheader cshost"}},
	{name: "W3C", log: true, signs: "csuristem", columns: w3c},
	{name: "W3C", log: true, signs: "csuri", columns: w3c},
	{name: "Cloudflare", log: true, signs: "clientrequesturi", columns: cloudflare},
	{name: "Cloudflare", log: true, signs: "clientrequestpath", columns: cloudflare},
	// RequestCount is a serial number, and time is when the line was written.
	{name: "Traefik", log: true, signs: "requestpath downstreamstatus", columns: cells{
		timeRole: "startutc startlocal", consumerRole: "clienthost clientaddr", contentRole: "requestpath",
		hostRole: "requesthost requestaddr none", queryRole: none, countRole: none,
		statusRole: "downstreamstatus", sizeRole: "downstreamcontentsize"}},
	{name: "Caddy", log: true, signs: "ts request.uri request.host", columns: cells{
		timeRole: "ts", consumerRole: "request.clientip request.remoteip request.remoteaddr none",
		contentRole: "request.uri", hostRole: "request.host", methodRole: "request.method",
		statusRole: "status", sizeRole: "size", queryRole: none, countRole: none, ttlRole: none}},
	// request_time is how long a request took, and $uri has lost the query.
	{name: "nginx", log: true, signs: "bodybytessent", columns: cells{
		timeRole: "msec timeiso8601 timelocal", consumerRole: "remoteaddr", contentRole: "requesturi",
		hostRole: "host httphost", statusRole: "status", sizeRole: "bodybytessent"}},
	{name: "CacheLib", signs: "key op opcount", columns: cells{contentRole: "key", consumerRole: none}},
	// OpType is a code that is the same in every row.
	{name: "CacheLib", log: true, signs: "cachekey objectsize responsesize", columns: cells{contentRole: "cachekey"}},
	{name: "movielens", byUser: true, signs: "movieid rating"},
	{name: "wikimedia", seconds: true, signs: "relativeunix"},
}

var (
	w3c = cells{
		consumerRole: "cip cdns", contentRole: "csuristem csuri", hostRole: "cshost ssitename none",
		methodRole: "csmethod xevent", statusRole: "scstatus cstatus", sizeRole: "scbytes bytes none",
	}
	cloudflare = cells{
		timeRole: "edgestarttimestamp edgeendtimestamp", consumerRole: "clientip none",
		contentRole: "clientrequesturi clientrequestpath", hostRole: "clientrequesthost",
		methodRole: "clientrequestmethod", statusRole: "edgeresponsestatus",
		sizeRole: "edgeresponsebodybytes edgeresponsebytes",
	}
)

func hasRequests(sample []table.Row) bool { return column(sample, int(contentRole)) != nil }

// isList tells paths, of which some may hold a comma, from rows that start with a path.
func isList(sample []table.Row) bool {
	isOneCell := func(name string) bool { return !strings.ContainsAny(name, ",;|") }
	return slices.ContainsFunc(column(sample, int(contentRole)), isOneCell)
}

// namesSites tells a site's name from a second address, and from a user's.
func namesSites(sample []table.Row) bool {
	hosts := column(sample, int(hostRole))
	return 2*len(hosts) > len(sample) && most(isSite)(hosts)
}

// isCacheTrace tells time, id and size from other columns of numbers: the times
// rise, and an id has a size, which stays the same.
func isCacheTrace(sample []table.Row) bool {
	sizes, repeats, resized, empty := map[string]string{}, 0, 0, 0
	for _, row := range sample {
		id, size := row.Cells[contentRole], row.Cells[sizeRole]
		if earlier, seen := sizes[id]; seen {
			repeats++
			if earlier != size {
				resized++
			}
		}
		sizes[id] = size
		if size == "0" {
			empty++
		}
	}
	return inOrder(column(sample, int(timeRole))) && 4*resized <= repeats && 4*empty < len(sample)
}
