package tracefile

import (
	"errors"
	"strings"

	"github.com/tidwall/gjson"
)

var errNotJSON = errors.New("it is not a whole JSON object")

const (
	maxJSONKeys  = 1000
	maxJSONDepth = 4
)

// jsonCutter makes a column of each key that leads to a text or a number, as it first meets it.
type jsonCutter struct {
	header []string // such as request.uri
	cells  []string
	top    jsonKey
	keys   int
}

type jsonKey struct {
	path   string
	column int // from 1; 0 until it has had a value
	inner  map[string]*jsonKey
}

func (j *jsonCutter) cut(text string) ([]string, error) {
	if before, _, _ := strings.Cut(text, "{"); strings.HasSuffix(before, ": ") || isComposePrefix(before) {
		text = text[len(before):] // as syslog and Docker Compose pass a line on
	}
	if !strings.HasPrefix(text, "{") || !gjson.Valid(text) {
		return nil, errNotJSON
	}
	clear(j.cells)
	j.walk(gjson.Parse(text), &j.top, 1)
	return j.cells, nil
}

func isComposePrefix(text string) bool {
	return strings.HasSuffix(text, " | ") && strings.Count(text, "|") == 1
}

func (j *jsonCutter) walk(object gjson.Result, outer *jsonKey, depth int) {
	if outer.inner == nil {
		outer.inner = map[string]*jsonKey{}
	}
	object.ForEach(func(name, value gjson.Result) bool {
		key := outer.inner[name.Str]
		if key == nil && j.keys < maxJSONKeys {
			key = &jsonKey{path: outer.path + "." + name.Str}
			outer.inner[strings.Clone(name.Str)] = key
			j.keys++
		}
		switch {
		case key == nil:
		case value.Type == gjson.String:
			j.set(key, strings.TrimSpace(value.Str))
		case value.Type == gjson.Number:
			j.set(key, value.Raw) // as it is written, so that a long id stays exact
		case value.IsObject() && depth < maxJSONDepth:
			j.walk(value, key, depth+1)
		}
		return true
	})
}

func (j *jsonCutter) set(key *jsonKey, text string) {
	if key.column == 0 {
		j.header, j.cells = append(j.header, key.path[1:]), append(j.cells, "")
		key.column = len(j.cells)
	}
	j.cells[key.column-1] = text
}
