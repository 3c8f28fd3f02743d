package simulators

import (
	"encoding/json"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"
)

// packagesKey is for pip, and not for the adapter.
const packagesKey = "packages"

// ownKeys returns the options that are not common to all kinds.
func ownKeys(o Options) map[string]any {
	keys := map[string]any{}
	for field, value := range reflect.ValueOf(o).Elem().Fields() {
		if key, _, _ := strings.Cut(field.Tag.Get("yaml"), ","); key != "" && key != "-" {
			keys[key] = value.Interface()
		}
	}
	return keys
}

// appendJSON writes a value for Python's json module. Unlike encoding/json it
// keeps 2.0 a float, which NumPy treats differently from 2, and allows infinity.
func appendJSON(text []byte, v reflect.Value) (_ []byte, err error) {
	switch v.Kind() {
	case reflect.Invalid:
		return append(text, "null"...), nil
	case reflect.Interface:
		return appendJSON(text, v.Elem())
	case reflect.Float32, reflect.Float64:
		return append(text, pythonFloat(v.Float())...), nil
	case reflect.Slice:
		return appendItems(text, "[]", v.Len(), func(text []byte, i int) ([]byte, error) {
			return appendJSON(text, v.Index(i))
		})
	case reflect.Map:
		keys := v.MapKeys()
		slices.SortFunc(keys, func(a, b reflect.Value) int { return strings.Compare(fmt.Sprint(a), fmt.Sprint(b)) })
		return appendItems(text, "{}", len(keys), func(text []byte, i int) ([]byte, error) {
			name, _ := json.Marshal(fmt.Sprint(keys[i])) // a string always encodes
			return appendJSON(append(append(text, name...), ':'), v.MapIndex(keys[i]))
		})
	}
	plain, err := json.Marshal(v.Interface())
	return append(text, plain...), err
}

func appendItems(text []byte, brackets string, n int, item func([]byte, int) ([]byte, error)) (_ []byte, err error) {
	text = append(text, brackets[0])
	for i := range n {
		if i > 0 {
			text = append(text, ',')
		}
		if text, err = item(text, i); err != nil {
			return nil, err
		}
	}
	return append(text, brackets[1]), nil
}

func pythonFloat(x float64) string {
	text := strconv.FormatFloat(x, 'g', -1, 64)
	switch {
	case math.IsInf(x, 0):
		return strings.TrimPrefix(text, "+") + "inity"
	case !strings.ContainsAny(text, ".eN"):
		return text + ".0"
	}
	return text
}
