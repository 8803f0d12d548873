// Package secret holds seeds and keys in a type that cannot be printed.
package secret

import (
	"crypto/rand"
	"fmt"
	"io"
	"log/slog"
)

const redacted = "[redacted]"

// Bytes is a secret. fmt, slog and encoders all write it as [redacted].
type Bytes struct {
	// fmt bypasses the methods of an unexported field and prints what is in
	// it, but of a function it can print only the address.
	reveal func() []byte
}

// New wraps b, which the caller must not change afterwards.
func New(b []byte) Bytes {
	return Bytes{reveal: func() []byte { return b }}
}

// Random returns a secret of n random bytes.
func Random(n int) Bytes {
	b := make([]byte, n)
	rand.Read(b)
	return New(b)
}

// Reveal returns the secret itself, which the caller must not change.
func (b Bytes) Reveal() []byte {
	if b.reveal == nil {
		return nil
	}
	return b.reveal()
}

// Len is the secret's length in bytes.
func (b Bytes) Len() int { return len(b.Reveal()) }

// Format implements fmt.Formatter.
func (Bytes) Format(f fmt.State, _ rune) { _, _ = io.WriteString(f, redacted) }

// LogValue implements slog.LogValuer.
func (Bytes) LogValue() slog.Value { return slog.StringValue(redacted) }

// MarshalText implements encoding.TextMarshaler.
func (Bytes) MarshalText() ([]byte, error) { return []byte(redacted), nil }
