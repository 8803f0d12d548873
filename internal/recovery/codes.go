package recovery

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
)

// A Draft is codes that are ready to be stored.
type Draft struct {
	// Codes is for showing to the user, once.
	Codes []api.Secret

	set       mfa.CodeSet
	stretched []secret.Bytes
}

// NewDraft makes a set of recovery codes. Stretching them is ledger.Slow work,
// so make every check first.
func NewDraft(tx *ledger.UserTx) (Draft, error) {
	rules := tx.Rules.Recovery
	if rules.StretchRounds == 0 {
		return DraftOf(context.Background(), newCodes(rules), 0)
	}
	return ledger.Slow(tx, rules, func(ctx context.Context) (Draft, error) {
		return DraftOf(ctx, newCodes(rules), rules.StretchRounds)
	})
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

// draftOfOne is for a value that is too long to need stretching.
func draftOfOne(value secret.Bytes) Draft {
	return Draft{set: newSet(0), stretched: []secret.Bytes{value}}
}

// seal returns the draft as a member's set.
func (d Draft) seal(tx *ledger.UserTx, kind string, id scalar.ID) (set mfa.CodeSet, err error) {
	set = d.set
	set.ID, set.Kind, set.KeyVersion = id, kind, tx.Keys.Version()
	set.Digests, err = tx.Keys.CodeDigests(set, tx.Caller.Tenant.ID, tx.User.ID, d.stretched)
	return set, err
}

// Install makes the draft a member's recovery codes. Any earlier ones die. by is
// the pass that asks for it, if there is one.
func (d Draft) Install(tx *ledger.UserTx, by scalar.ID) error {
	set, err := d.seal(tx, mfa.RecoverySet, scalar.NewID())
	if set.Digests != "" {
		tx.User.ReplaceCodes(set, by)
	}
	return err
}

// Hold keeps the draft, worth nothing, until the pending factor is activated.
func (d Draft) Hold(tx *ledger.UserTx, pending mfa.Factor) error {
	set, err := d.seal(tx, mfa.PendingSet, pending.ID)
	set.ExpiresAt = pending.ExpiresAt
	tx.User.CodeSets = append(tx.User.CodeSets, set)
	return err
}

// Renew gives a member new recovery codes, and returns them. by is as for Install.
// Like NewDraft, it may be ledger.Slow work.
func Renew(tx *ledger.UserTx, by scalar.ID) ([]api.Secret, error) {
	draft, err := NewDraft(tx)
	if err != nil {
		return nil, err
	}
	return draft.Codes, draft.Install(tx, by)
}
