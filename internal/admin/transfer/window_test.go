package transfer

import (
	"fmt"
	"reflect"
	"slices"
	"testing"

	"github.com/mfad/mfad/internal/importfile"
	"github.com/mfad/mfad/internal/secret"
)

// fill gives every field a value of its own, so that one which is added to an
// entry and not packed fails the test.
func fill(v reflect.Value, next *int64) {
	*next -= 1000
	switch kind := v.Kind(); {
	case v.Type() == reflect.TypeFor[secret.Bytes]():
		v.Set(reflect.ValueOf(secret.New(fmt.Append(nil, *next))))
	case kind == reflect.Struct:
		for _, field := range v.Fields() {
			fill(field, next)
		}
	case kind == reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), 2, 2))
		fill(v.Index(0), next)
		fill(v.Index(1), next)
	case kind == reflect.String:
		v.SetString(fmt.Sprint(*next))
	case kind == reflect.Bool:
		v.SetBool(true)
	default:
		v.SetInt(*next)
	}
}

func spell(e importfile.Entry) string {
	text := fmt.Sprintf("%+v %s", e, e.Record.Key.Seed.Reveal())
	for _, code := range e.Record.RecoveryCodes {
		text += string(code.Reveal())
	}
	return text
}

func TestWindowKeepsEveryFieldAndEachUsersOrder(t *testing.T) {
	var (
		w    window
		next int64
	)
	for range 2 {
		entries := make([]importfile.Entry, 100)
		var want [2][]string
		for i := range entries {
			if i > 0 {
				fill(reflect.ValueOf(&entries[i]).Elem(), &next)
			}
			order := 1 - i%2
			want[order] = append(want[order], spell(entries[i]))
			w.add(uint32(order), &entries[i])
		}
		var got []string
		err := w.drain(func(e importfile.Entry) error {
			got = append(got, spell(e))
			return nil
		})
		if err != nil || !slices.Equal(got, slices.Concat(want[:]...)) {
			t.Fatalf("got %q, %v", got, err)
		}
	}
}
