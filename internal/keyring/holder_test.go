package keyring

import (
	"bytes"
	"testing"

	"github.com/mfad/mfad/internal/secret"
)

func TestAValueSealedForAHolderOpensWithTheirTokenAlone(t *testing.T) {
	token := secret.Random(32)
	sealed := must(SealFor(token, secret.New([]byte(seed))))
	if got := must(OpenFor(token, sealed)); string(got.Reveal()) != seed || bytes.Contains(sealed, []byte(seed)) {
		t.Errorf("%q was sealed as %q, and opened as %q", seed, sealed, got.Reveal())
	}
	if _, err := OpenFor(secret.Random(32), sealed); err == nil {
		t.Error("another token opened it")
	}
	if _, err := SealFor(secret.Bytes{}, secret.New([]byte(seed))); err == nil {
		t.Error("it was sealed for an empty token")
	}
}
