package scenarios

import (
	"encoding"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"testbed/units"
)

// auto spells a nil pointer.
const auto = "auto"

// set stores text in a scalar field, if it is among the choices and in range.
func (k key) set(field reflect.Value, text string) error {
	if field.Kind() == reflect.Pointer {
		if strings.EqualFold(text, auto) {
			field.SetZero()
			return nil
		}
		field.Set(reflect.New(field.Type().Elem()))
		field = field.Elem()
	}
	if k.choices != nil {
		lower := strings.ToLower(text)
		if !slices.Contains(k.choices, lower) {
			return fmt.Errorf("unknown value %.60q; %s", text, choiceHint(text, k.choices))
		}
		text = lower
	}
	if err := parseScalar(field, text); err != nil {
		return err
	}
	if k.lowerBound == "" {
		return nil
	}
	value := magnitude(field)
	if value < bound(field.Type(), k.lowerBound) || value > bound(field.Type(), k.upperBound) {
		return fmt.Errorf("%s is out of range; use %s to %s", text, k.lowerBound, k.upperBound)
	}
	return nil
}

func parseScalar(field reflect.Value, text string) error {
	if unit, ok := field.Addr().Interface().(encoding.TextUnmarshaler); ok {
		return unit.UnmarshalText([]byte(text))
	}
	switch field.Kind() {
	case reflect.Bool:
		switch strings.ToLower(text) {
		case "true", "yes", "on":
			field.SetBool(true)
		case "false", "no", "off":
			field.SetBool(false)
		default:
			return fmt.Errorf("%.60q is neither true nor false", text)
		}
	case reflect.Int:
		count, err := units.ParseCount(text)
		field.SetInt(int64(count))
		return err
	case reflect.Uint64:
		number, err := strconv.ParseUint(text, 10, 64)
		if err != nil {
			return fmt.Errorf("%.60q is not a whole number from 0 to %d", text, uint64(math.MaxUint64))
		}
		field.SetUint(number)
	case reflect.Float64:
		number, err := units.ParseNumber(text)
		field.SetFloat(number)
		return err
	default:
		field.SetString(text)
	}
	return nil
}

func magnitude(field reflect.Value) float64 {
	if field.CanInt() {
		return float64(field.Int())
	}
	return field.Float()
}

// bound reads one end of a range tag.
func bound(t reflect.Type, text string) float64 {
	value := reflect.New(t).Elem()
	if err := parseScalar(value, text); err != nil {
		panic("scenarios: a range tag: " + err.Error())
	}
	return magnitude(value)
}

// scalarText is the inverse of set.
func scalarText(field reflect.Value) string {
	if field.Kind() == reflect.Pointer {
		if field.IsNil() {
			return auto
		}
		field = field.Elem()
	}
	return fmt.Sprint(field.Interface())
}
