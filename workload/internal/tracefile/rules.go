package tracefile

import (
	"net/http"
	"slices"
	"strings"
	"unicode"
)

// rule picks the columns for a role by their headers and their first values.
type rule struct {
	headers string                     // in lower case, without punctuation; *time is any that ends so
	fits    func(values []string) bool // nil for any values
	vague   bool                       // the words mean other things inside nested keys
	ranked  bool                       // the earlier header is better; else two that differ are ambiguous
}

// suits is true of an empty column only where a row may lack the role, as most lack a query.
func (rule rule) suits(r role, values []string) bool {
	if len(values) == 0 {
		return r > consumerRole && rule.fits == nil
	}
	return rule.fits == nil || rule.fits(values)
}

const timeHeaders = "msec timeiso8601 timestamp ts datetime epoch unixtime timestamputc timeutc timelocal time " +
	"t at when arrival arrivaltime optime seconds secs sec relativeunix"

// rules has each role's rules. A later one counts only if no column suits those before it.
var rules = [roles][]rule{
	contentRole: {
		{headers: "request requestline", fits: most(isRequestLine)},
		{headers: "requesturi requesturl"},
		{headers: "content url uri object obj item resource hashedpathquery hashedhostpathquery"},
		{headers: "path requestpath urlpath uripath"},
		{headers: "name file key video page prefix interest", vague: true},
		{headers: "movie cachekey request"},
		{headers: "id", fits: isNoSerialNumber, vague: true},
	},
	timeRole: {
		{headers: timeHeaders, fits: most(isMoment), ranked: true},
		{headers: "date requesttime start starttime", fits: most(isWholeMoment), ranked: true},
		{headers: timeHeaders},
		{headers: "date"},
		{headers: "*time *timestamp *date *at", fits: areRisingMoments},
		{headers: "*", fits: func(values []string) bool { return areRisingMoments(values) && !isDecimal(values[0]) }},
		{headers: "requesttime start starttime elapsed", fits: isNoDuration},
	},
	consumerRole: {
		{headers: "consumer receiver requester"},
		{headers: "node router ingress pop"},
		{headers: "client user who clientip cip ip remoteaddr clientaddr clientaddress remoteip"},
		{headers: "ipaddress remotehost remoteaddress clienthost srcip sourceip"},
		{headers: "src source from"},
		{headers: "host"},
	},
	hostRole: {
		{headers: "host httphost requesthost vhost virtualhost authority cshost", ranked: true},
		{headers: "site domain servername hostname", fits: most(isSite), ranked: true},
	},
	queryRole: {{headers: "csuriquery querystring uriquery urlquery requestquery query args", ranked: true}},
	methodRole: {
		{headers: "method requestmethod httpmethod csmethod verb", ranked: true},
		{headers: "operation op opname optype"},
		{headers: "*", fits: areMethods},
	},
	statusRole: {
		{headers: "status statuscode httpstatus scstatus responsecode responsestatus",
			fits: some(isStatus), ranked: true},
		{headers: "response result *status *code", fits: areStatuses},
		{headers: "*", fits: proveStatuses},
	},
	countRole: {{headers: "count opcount repeat repeats requests requestcount numrequests", vague: true}},
	sizeRole: {
		{headers: "size objectsize objsize contentsize filesize valuesize iosize", ranked: true},
		{headers: "bytes responsesize responsebytes bodybytessent bodybytes scbytes bytessent sentbytes " +
			"responselength contentlength length", ranked: true},
	},
	ttlRole:  {{headers: "ttl lifetime maxage", ranked: true}},
	dateRole: {{headers: "date datelocal day", fits: most(isDay), ranked: true}},
}

func some(is func(string) bool) func([]string) bool {
	return func(values []string) bool { return slices.ContainsFunc(values, is) }
}

// most allows for rows that are at fault, which must be blamed alone.
func most(is func(string) bool) func([]string) bool {
	return func(values []string) bool {
		count := 0
		for _, value := range values {
			if is(value) {
				count++
			}
		}
		return count > 0 && 2*count >= len(values)
	}
}

// inOrder allows a tenth of the values to go back. They are numbers, or dates that sort as text.
func inOrder(values []string) bool {
	back := 0
	for i := 1; i < len(values); i++ {
		if now, before := toNumber(values[i]), toNumber(values[i-1]); now < before ||
			now == before && !isDecimal(values[i]) && values[i] < values[i-1] {
			back++
		}
	}
	return 10*back <= len(values)
}

// isMoment tells a date, a time of day or a time since 1970 from a span of time.
func isMoment(text string) bool {
	const year1973 = 1e8
	return toNumber(text) >= year1973 || isDate(text)
}

// isWholeMoment is true only of a moment that has both a day and a time of day.
func isWholeMoment(text string) bool {
	return isMoment(text) && !isTimeOfDay(text) && (isDecimal(text) || strings.Contains(text, ":"))
}

func isDay(text string) bool { return isDate(text) || areCompactDates([]string{text}) }

func areRisingMoments(values []string) bool {
	isTime := func(text string) bool {
		return isMoment(text) && !isTimeOfDay(text) && (isDecimal(text) || fitsDateLayout(text))
	}
	return isTime(values[len(values)/2]) && inOrder(values) &&
		(len(values) == 1 || values[0] != values[len(values)-1])
}

// isNoDuration is true of times that only rise, to a second or more.
func isNoDuration(values []string) bool {
	last := len(values) - 1
	return last > 0 && inOrder(values) && toNumber(values[last]) >= 1 && values[0] != values[last]
}

// isNoSerialNumber is false of a column that only numbers the rows.
func isNoSerialNumber(values []string) bool {
	const few = 3
	for i := 1; i < len(values); i++ {
		if toNumber(values[i]) != toNumber(values[i-1])+1 {
			return true
		}
	}
	return len(values) <= few
}

// isSite is true of a site's name, with or without a port, and false of a bare address.
func isSite(text string) bool {
	name, port, _ := strings.Cut(text, ":")
	return isWhole(port) && name != "" || name == "localhost" ||
		strings.Contains(name, ".") && strings.ContainsFunc(name, unicode.IsLetter) && !strings.HasSuffix(name, ",")
}

func areMethods(values []string) bool {
	isMethod := func(text string) bool {
		return len(text) > 2 && methodKindOf(text) != unknownMethod && !strings.ContainsAny(text, "._")
	}
	isRead := func(text string) bool { return isMethod(text) && methodKindOf(text) == read }
	return most(isMethod)(values) && some(isRead)(values)
}

func areStatuses(values []string) bool {
	return most(isStatus)(values) && some(func(text string) bool { return parseStatus(text) == statusOK })(values)
}

// proveStatuses needs no header: most requests have succeeded, and some have failed or been sent on.
func proveStatuses(values []string) bool {
	succeeded := func(text string) bool { return isCacheable(parseStatus(text)) }
	failed := func(text string) bool { return !succeeded(text) && http.StatusText(parseStatus(text)) != "" }
	return most(succeeded)(values) && some(failed)(values)
}
