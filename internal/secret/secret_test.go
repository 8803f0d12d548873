package secret

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"log/slog"
	"strings"
	"testing"
)

func TestSecretCannotBePrinted(t *testing.T) {
	const text = "open sesame"
	s := New([]byte(text))
	type holder struct{ Exported, unexported Bytes }

	for _, value := range []any{s, &s, holder{s, s}, &holder{s, s}, []Bytes{s}, map[string]Bytes{"seed": s}} {
		var out bytes.Buffer
		for _, verb := range []string{"%v", "%+v", "%#v", "%s", "%q", "%x", "%d", "%p"} {
			fmt.Fprintf(&out, verb+"\n", value)
		}
		slog.New(slog.NewTextHandler(&out, nil)).Info("", "value", value)
		slog.New(slog.NewJSONHandler(&out, nil)).Info("", "value", value)
		if err := json.NewEncoder(&out).Encode(value); err != nil {
			t.Fatal(err)
		}
		// As text, in hex, as a slice of numbers, as Go syntax, and in base64.
		for _, leak := range []string{text, hex.EncodeToString([]byte(text)), "111 112 101", "0x6f, 0x70", "b3BlbiBzZXNh"} {
			if strings.Contains(out.String(), leak) {
				t.Errorf("%T printed %q:\n%s", value, leak, &out)
			}
		}
		if !strings.Contains(out.String(), redacted) {
			t.Errorf("%T does not say that it is redacted:\n%s", value, &out)
		}
	}
	if string(s.Reveal()) != text {
		t.Errorf("Reveal gave %q", s.Reveal())
	}
}

func TestZeroValueIsEmpty(t *testing.T) {
	if n := (Bytes{}).Len(); n != 0 {
		t.Errorf("it has %d bytes", n)
	}
}

func TestRandomSecretsDiffer(t *testing.T) {
	if a, b := Random(20), Random(20); a.Len() != 20 || bytes.Equal(a.Reveal(), b.Reveal()) {
		t.Errorf("got %x and %x", a.Reveal(), b.Reveal())
	}
}
