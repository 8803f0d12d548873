package hotp

import (
	"testing"

	"github.com/mfad/mfad/internal/factor/otp"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/policy"
	"github.com/mfad/mfad/internal/secret"
)

var key = otp.Key{Seed: secret.New([]byte("the token's own seed")), Algorithm: otp.SHA256, Digits: 8, Period: 30}

func code(t *testing.T, count int64) string {
	t.Helper()
	code, err := key.Code(count)
	if err != nil {
		t.Fatal(err)
	}
	return code
}

// The verdicts that are not a new counter.
const wrong, spent = -1, -2

func verdict(t *testing.T, match mfa.Match, err error) int64 {
	t.Helper()
	switch {
	case err != nil:
		t.Fatal(err)
	case match.Spent:
		return spent
	case match.Right:
		return match.After.Counter
	}
	return wrong
}

func TestOnlyThePolicysWindowPasses(t *testing.T) {
	rules := mfa.Rules{HOTP: policy.HOTP{LookAhead: 3}}
	for count, want := range map[int64]int64{89: wrong, 90: spent, 99: spent, 100: 101, 102: 103, 103: wrong} {
		match, err := Rules{}.Match(mfa.Factor{Counter: 100, Params: Rules{}.Params(key)}, key.Seed, code(t, count), &rules, 0)
		if got := verdict(t, match, err); got != want {
			t.Errorf("count %d: got %d, want %d", count, got, want)
		}
	}
}

func TestResyncNeedsTwoInARowAndOnlyMovesForward(t *testing.T) {
	for counts, want := range map[[2]int64]int64{
		{100, 101}: 102, {10_100, 10_101}: 10_102, {10_101, 10_102}: wrong,
		{500, 502}: wrong, {501, 500}: wrong, {500, 500}: wrong, {99, 100}: spent, {5, 6}: wrong,
	} {
		codes := [2]string{code(t, counts[0]), code(t, counts[1])}
		match, err := Rules{}.Resync(mfa.Factor{Counter: 100, Params: Rules{}.Params(key)}, key.Seed, codes, 0)
		if got := verdict(t, match, err); got != want {
			t.Errorf("counts %d: got %d, want %d", counts, got, want)
		}
	}
}
