// Package csvfile reads and writes slices of structs as CSV that pandas, R and
// spreadsheets take as it is. A field's column is named by its csv tag;
// embedded structs are flattened; durations are in seconds. A missing tag gives
// the value that an empty cell stands for.
package csvfile

import (
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"
)

// risky are the first characters that can start a formula, and the apostrophe
// that guards them.
const risky = "=+-@\t\r\n'"

// Text makes a user's text safe in a spreadsheet, by an apostrophe in front of
// what could be taken for a formula. Plain numbers stay as they are.
func Text(s string) string {
	trimmed := strings.TrimLeft(s, " ")
	if trimmed == "" || !strings.Contains(risky, trimmed[:1]) {
		return s
	}
	if _, err := strconv.ParseFloat(s, 64); err == nil && s[0] == '-' && strings.Trim(s, "0123456789.e+-") == "" {
		return s
	}
	return "'" + s
}

// Number writes v exactly and without an exponent. What is not finite is missing.
func Number(v float64) string {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return ""
	}
	return strconv.FormatFloat(v, 'f', -1, 64)
}

func columns[Row any]() []reflect.StructField {
	return slices.DeleteFunc(reflect.VisibleFields(reflect.TypeFor[Row]()), func(f reflect.StructField) bool {
		return f.Tag.Get("csv") == ""
	})
}

// columnOf returns a field's column, and whether older files may lack it.
func columnOf(field reflect.StructField) (name string, optional bool) {
	return strings.CutSuffix(field.Tag.Get("csv"), ",optional")
}

// Write writes a header and the rows.
func Write[Row any](w io.Writer, rows []Row) error {
	fields := columns[Row]()
	out := csv.NewWriter(w)
	record := make([]string, len(fields))
	for i, field := range fields {
		record[i], _ = columnOf(field)
	}
	_ = out.Write(record) // errors stick until Error
	for r := range rows {
		row := reflect.ValueOf(&rows[r]).Elem()
		for i, field := range fields {
			record[i] = format(row.FieldByIndex(field.Index))
			if record[i] == field.Tag.Get("missing") {
				record[i] = ""
			}
		}
		_ = out.Write(record)
	}
	out.Flush()
	return out.Error()
}

func format(v reflect.Value) string {
	switch {
	case v.Type() == reflect.TypeFor[time.Duration]():
		return Number(float64(v.Int()) / float64(time.Second))
	case v.CanInt():
		return strconv.FormatInt(v.Int(), 10)
	case v.CanFloat():
		return Number(v.Float())
	case v.Kind() == reflect.Bool:
		return strings.ToUpper(strconv.FormatBool(v.Bool()))
	}
	return Text(v.String())
}

// Read is the reverse of Write. It finds columns by name and ignores others.
func Read[Row any](r io.Reader) ([]Row, error) {
	in := csv.NewReader(r)
	header, err := in.Read()
	if err != nil {
		return nil, fmt.Errorf("no header: %w", err)
	}
	header[0] = strings.TrimPrefix(header[0], "\ufeff")
	fields := columns[Row]()
	places := make([]int, len(fields))
	for i, field := range fields {
		name, optional := columnOf(field)
		places[i] = slices.Index(header, name)
		if places[i] < 0 && !optional {
			return nil, fmt.Errorf("line 1: no column %q", name)
		}
	}
	in.ReuseRecord = true
	var rows []Row
	for {
		record, err := in.Read()
		if errors.Is(err, io.EOF) {
			return rows, nil
		}
		if err != nil {
			return nil, err
		}
		var row Row
		for i, field := range fields {
			if places[i] < 0 {
				continue
			}
			text := cmp.Or(record[places[i]], field.Tag.Get("missing"))
			if !parse(text, reflect.ValueOf(&row).Elem().FieldByIndex(field.Index)) {
				line, _ := in.FieldPos(places[i])
				return nil, fmt.Errorf("line %d: %s cannot be %q", line, header[places[i]], record[places[i]])
			}
		}
		rows = append(rows, row)
	}
}

func parse(text string, v reflect.Value) bool {
	switch {
	case v.Type() == reflect.TypeFor[time.Duration]():
		seconds, err := strconv.ParseFloat(text, 64)
		v.SetInt(int64(math.Round(seconds * float64(time.Second))))
		return err == nil && math.Abs(seconds) < math.MaxInt64/float64(time.Second)
	case v.CanInt():
		n, err := strconv.ParseInt(text, 10, v.Type().Bits())
		v.SetInt(n)
		return err == nil
	case v.CanFloat():
		if text == "" {
			v.SetFloat(math.NaN())
			return true
		}
		f, err := strconv.ParseFloat(text, 64)
		v.SetFloat(f)
		return err == nil
	case v.Kind() == reflect.Bool:
		b, err := strconv.ParseBool(text)
		v.SetBool(b)
		return err == nil
	}
	v.SetString(strings.TrimPrefix(text, "'"))
	return true
}
