package tracefile

import (
	"cmp"
	"strconv"
	"strings"
	"time"

	"testbed/units"
)

// maxSize is in bytes. A larger number is more likely an id in the wrong column.
const maxSize = 1 << 40

type operationKind int

const (
	unknownOperation operationKind = iota
	read
	noRead
)

// operationKindOf knows HTTP's methods and the operations of key-value stores and disks.
func operationKindOf(operation string) operationKind {
	if operation == "GET" {
		return read
	}
	switch strings.ToLower(operation) {
	case "get", "gets", "read", "r":
		return read
	case "head", "post", "put", "delete", "connect", "options", "trace", "patch", "purge", "propfind",
		"set", "add", "replace", "cas", "append", "prepend", "incr", "decr", "del", "write", "w":
		return noRead
	}
	return unknownOperation
}

// notModified is the status of an answer that has no body, so its size is not the content's.
const notModified = "304"

var cacheableStatuses = []string{"200", "203", "206", notModified}

func isStatus(text string) bool { return len(text) == 3 && isWhole(text) && text[0] <= '5' }

func isWhole(text string) bool {
	for i := range len(text) {
		if text[i] < '0' || text[i] > '9' {
			return false
		}
	}
	return text != ""
}

// splitRequestLine reads "GET /a HTTP/1.1".
func splitRequestLine(text string) (method, target string, ok bool) {
	end := strings.LastIndexByte(text, ' ')
	if end < 0 || !strings.HasPrefix(text[end:], " HTTP/") {
		return "", "", false
	}
	method, target, _ = strings.Cut(text[:end], " ")
	target = strings.TrimSpace(target)
	return method, target, target != ""
}

func absent(text string) bool { return text == "" || text == "-" || text == "-1" }

// sizeUnit returns the bytes in the unit that ends a heading such as "Size (KB)".
func sizeUnit(heading string) int64 {
	_, unit := words(heading)
	return cmp.Or(bytesIn(unit), 1)
}

// bytesIn takes a unit in lower case. It returns 0 for any other word.
func bytesIn(unit string) int64 {
	switch unit {
	case "kb":
		return 1e3
	case "mb":
		return 1e6
	case "gb":
		return 1e9
	case "kib":
		return 1 << 10
	case "mib":
		return 1 << 20
	case "gib":
		return 1 << 30
	}
	return 0
}

// parseSize returns 0 for a cell that gives no size.
func parseSize(text string, unit int64) (size int64, ok bool) {
	if absent(text) {
		return 0, true
	}
	if !isWhole(text) {
		text = withoutSpaces(text)
		if unit == 1 && groupedShape.MatchString(text) { // bytes are whole, so these marks group thousands
			text = strings.NewReplacer(",", "", ".", "").Replace(text)
		}
	}
	value, err := strconv.ParseFloat(text, 64)
	if value *= float64(unit); err != nil {
		bytes, err := units.ParseBytes(text)
		if err != nil {
			return 0, false
		}
		value = float64(bytes)
	}
	if value >= 0 && value <= maxSize {
		return int64(value + 0.5), true
	}
	return 0, false
}

func ttlUnit(heading string) time.Duration {
	_, unit := words(heading)
	return cmp.Or(timeUnit(unit), time.Second)
}

// parseTTL returns 0 for a cell that gives no TTL.
func parseTTL(text string, unit time.Duration) (ttl time.Duration, ok bool) {
	if absent(text) || text == "0" {
		return 0, true
	}
	if value, err := strconv.ParseFloat(text, 64); err == nil {
		if !(value >= 0) {
			return 0, false
		}
		return time.Duration(min(value*float64(unit), maxSpan)), true
	}
	span, err := units.ParseDuration(text)
	if err != nil || span < 0 {
		return 0, false
	}
	return min(time.Duration(span), maxSpan), true
}
