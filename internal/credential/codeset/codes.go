// Package codeset makes and stores single-use codes: recovery codes, and the
// bypass codes that support issues.
package codeset

import (
	"context"
	"slices"
	"strings"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/factor/otp"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/policy"
	"github.com/mfad/mfad/internal/scalar"
	"github.com/mfad/mfad/internal/secret"
)

const (
	// crockford leaves out the letters that are misread: I, L, O and U.
	crockford = "0123456789ABCDEFGHJKMNPQRSTVWXYZ"
	saltBytes = 16
	// scheme 1 is HMAC-SHA-256 of the code, after Rounds of PBKDF2-HMAC-SHA-256.
	scheme = 1

	// MaxCodeBytes is the longest that a code may be as typed.
	MaxCodeBytes = 1024
)

// Read returns a request's code, of any kind, in its one spelling.
func Read(typed api.Secret) (string, error) {
	if len(typed) > MaxCodeBytes {
		return "", api.InvalidRequest.Errorf("code may be at most %d bytes long.", MaxCodeBytes)
	}
	code := otp.ReadCode(string(typed))
	if code == "" {
		return "", api.InvalidRequest.Errorf("code is required. Send what the user typed, as a string.")
	}
	return code, nil
}

// A Draft is codes that are ready to be stored.
type Draft struct {
	// Codes is for showing to the user, once.
	Codes []api.Secret

	set       mfa.CodeSet
	stretched []secret.Bytes
}

// NewDraft makes a set of recovery codes. Stretching them is ledger.Slow work,
// so make every check first.
func NewDraft(u *ledger.User) (Draft, error) {
	rules := u.Policy.Recovery
	if rules.StretchRounds == 0 {
		return DraftOf(context.Background(), newCodes(rules), 0)
	}
	return ledger.Slow(u, rules, func(ctx context.Context) (Draft, error) { return DraftOf(ctx, newCodes(rules), rules.StretchRounds) })
}

func newCodes(rules policy.Recovery) []api.Secret {
	codes := make([]api.Secret, 0, rules.Count)
	for len(codes) < rules.Count {
		if code := newCode(rules.Length); !slices.Contains(codes, code) {
			codes = append(codes, code)
		}
	}
	return codes
}

func newCode(length int) api.Secret {
	for {
		code := secret.Random(length).Reveal()
		for i, b := range code {
			code[i] = crockford[int(b)%len(crockford)]
		}
		// With a letter in it, it cannot be taken for an authenticator's code.
		if strings.Trim(string(code), "0123456789") != "" {
			return api.Secret(code)
		}
	}
}

// DraftOf prepares codes of any length or alphabet. Those that read the same
// count as one, or that code would work twice. Unless rounds is zero, hold no
// lock while it runs.
func DraftOf(ctx context.Context, codes []api.Secret, rounds int) (Draft, error) {
	if len(codes) == 0 {
		return Draft{}, nil
	}
	d := Draft{Codes: codes, set: newSet(rounds)}
	seen := map[string]bool{"": true}
	for _, typed := range codes {
		code := otp.ReadCode(string(typed))
		if seen[code] {
			continue
		}
		seen[code] = true
		stretched, err := stretch(ctx, d.set, code, rounds)
		if err != nil {
			return Draft{}, err
		}
		d.stretched = append(d.stretched, stretched)
		d.set.AllDigits = d.set.AllDigits || otp.LooksLikeCode(code)
	}
	return d, nil
}

func newSet(rounds int) mfa.CodeSet {
	return mfa.CodeSet{Scheme: scheme, Rounds: rounds, Salt: scalar.Blob(secret.Random(saltBytes).Reveal())}
}

// add stores the draft as a member's set.
func (d Draft) add(u *ledger.User, kind string, id scalar.ID, expires scalar.Time) error {
	set := d.set
	set.ID, set.Kind, set.ExpiresAt, set.KeyVersion = id, kind, expires, u.Keys.Version()
	digests, err := u.Keys.CodeDigests(set, u.Caller.Tenant.ID, u.ID, d.stretched)
	if set.Digests = digests; digests != "" {
		u.CodeSets = append(u.CodeSets, set)
	}
	return err
}

// Install makes the draft a member's recovery codes. Any earlier ones die.
func (d Draft) Install(u *ledger.User) error {
	u.DropCodes(mfa.RecoverySet)
	return d.add(u, mfa.RecoverySet, scalar.NewID(), 0)
}

// Hold keeps the draft, worth nothing, until the pending factor is activated.
func (d Draft) Hold(u *ledger.User, pending mfa.Factor) error {
	return d.add(u, mfa.PendingSet, pending.ID, pending.ExpiresAt)
}

// Renew gives a member new recovery codes, and returns them. Like NewDraft, it
// may be ledger.Slow work.
func Renew(u *ledger.User) ([]api.Secret, error) {
	draft, err := NewDraft(u)
	if err != nil {
		return nil, err
	}
	return draft.Codes, draft.Install(u)
}
