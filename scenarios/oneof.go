package scenarios

import (
	"encoding/json"
	"fmt"
	"reflect"
	"strings"
)

// OneOf is the value of whichever was given last of some keys that exclude each other. The fields of
// Keys declare those keys. Each has a type of its own, so the type of Value tells which was given.
// An embedded struct is one alternative that has several keys. Value is nil if none was given.
type OneOf[Keys any] struct{ Value any }

// exclusive is what every OneOf is, whatever its keys.
type exclusive interface{ alternatives() reflect.Type }

func (OneOf[Keys]) alternatives() reflect.Type { return reflect.TypeFor[Keys]() }

// MarshalJSON names the alternative beside its value.
func (o OneOf[Keys]) MarshalJSON() ([]byte, error) {
	for field := range o.alternatives().Fields() {
		if field.Type == reflect.TypeOf(o.Value) {
			return json.Marshal(map[string]any{field.Name: o.Value})
		}
	}
	if o.Value != nil {
		return nil, fmt.Errorf("%T is none of %s", o.Value, o.alternatives())
	}
	return []byte("null"), nil
}

// UnmarshalJSON is the inverse of MarshalJSON.
func (o *OneOf[Keys]) UnmarshalJSON(text []byte) error {
	var named map[string]json.RawMessage
	err := json.Unmarshal(text, &named)
	o.Value = nil
	for field := range o.alternatives().Fields() {
		if held, ok := named[field.Name]; ok {
			value := reflect.New(field.Type)
			err = json.Unmarshal(held, value.Interface())
			o.Value = value.Elem().Interface()
		}
	}
	return err
}

// alternative places a key in a OneOf.
type alternative struct {
	oneOf  reflect.StructField // in the key's section
	typ    reflect.Type        // of the OneOf's value when it has this key
	within []int               // the key's field in that value, if it is an embedded struct
}

// exclusiveKeys lists the keys of a section's field that is a OneOf.
func exclusiveKeys(oneOf reflect.StructField, alternatives reflect.Type) []key {
	keys := keysOf(alternatives)
	for i, k := range keys {
		keys[i].alternative = &alternative{oneOf, alternatives.Field(k.index[0]).Type, k.index[1:]}
	}
	return keys
}

// slot returns the Value of the OneOf in a section.
func (a *alternative) slot(section reflect.Value) reflect.Value {
	return section.FieldByIndex(a.oneOf.Index).Field(0)
}

// copyFrom returns a copy of the alternative's value, and the key's field in that.
// The value is zero unless the section holds this alternative.
func (a *alternative) copyFrom(section reflect.Value) (value, field reflect.Value, held bool) {
	value = reflect.New(a.typ).Elem()
	slot := a.slot(section)
	held = !slot.IsNil() && slot.Elem().Type() == a.typ
	if held {
		value.Set(slot.Elem())
	}
	if len(a.within) > 0 {
		return value, value.FieldByIndex(a.within), held
	}
	return value, value, held
}

// choice is the key by which a source has set a OneOf.
type choice struct {
	path string
	typ  reflect.Type
}

// choose reads a key of a OneOf. It replaces what an earlier source has set, but clashes with the same source.
func (d decoder) choose(section reflect.Value, k key, e entry, parent string) error {
	a, path := k.alternative, join(parent, k.name)
	value, field, held := a.copyFrom(section)
	// A number may be 0, so it is left out by no value or by auto. All else is left out by being empty.
	isNumber := value.CanInt() || value.CanFloat()
	leftOut := isNumber && (e.value.kind == nullNode || strings.EqualFold(strings.TrimSpace(e.value.text), auto))
	if !leftOut {
		if err := d.value(field, k, e.value, path); err != nil {
			return err
		}
		leftOut = !isNumber && value.IsZero()
	}
	name := join(parent, a.oneOf.Name)
	switch earlier, chosen := d.chosen[name]; {
	case leftOut && held:
		a.slot(section).SetZero()
		fillDefaults(section, func(other key) bool { return other.sharesOneOf(k) })
	case leftOut:
	case chosen && earlier.typ != a.typ:
		return d.fail(e.line, path,
			fmt.Errorf("%s is set too; keep one of them%s", earlier.path, a.oneOf.Tag.Get("clash")))
	default:
		a.slot(section).Set(value)
		d.chosen[name] = choice{path, a.typ}
	}
	return nil
}

func (k key) sharesOneOf(other key) bool {
	return k.alternative != nil && k.alternative.oneOf.Name == other.alternative.oneOf.Name
}
