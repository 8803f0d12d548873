package factor

import (
	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/factor/otp"
	"github.com/mfad/mfad/internal/factor/webauthn"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/scalar"
	"github.com/mfad/mfad/internal/secret"
)

// MaxCodeBytes is the longest that a code may be as typed.
const MaxCodeBytes = 1024

// ReadCode returns a request's code, of any kind, in its one spelling.
func ReadCode(typed api.Secret) (api.Secret, error) {
	if len(typed) > MaxCodeBytes {
		return "", api.InvalidRequest.Errorf("code may be at most %d bytes long.", MaxCodeBytes)
	}
	code := otp.ReadCode(string(typed))
	if code == "" {
		return "", api.InvalidRequest.Errorf("code is required. Send what the user typed, as a string.")
	}
	return api.Secret(code), nil
}

// An Answer is what a user shows: a code from ReadCode, or else an assertion.
type Answer struct {
	Code      api.Secret
	Assertion *webauthn.Assertion
	// Challenge is the one that it answers, if that is still open.
	Challenge *webauthn.Challenge
}

// A Trial is an answer, and all that a kind may need to check it.
type Trial struct {
	Answer
	Member scalar.ID
	Rules  *mfa.Rules
	Now    scalar.Time

	Party func() webauthn.Party
	Seed  func(mfa.Factor) (secret.Bytes, error)
	// Slow does work with no lock held, as ledger.Slow does.
	Slow func(key any, work func() (string, error)) (string, error)
}

// showsCodes returns the kind whose answers are codes, made from a seed.
func showsCodes(factorType, name string, rules OTP) Kind {
	check := func(t *Trial, f mfa.Factor) (mfa.Match, error) {
		if t.Code == "" {
			return mfa.Match{}, nil
		}
		seed, err := t.Seed(f)
		if err != nil {
			return mfa.Match{}, err
		}
		return rules.Match(f, seed, string(t.Code), t.Rules, t.Now)
	}
	return Kind{Type: factorType, Name: name, AMR: "otp", OTP: rules, Check: check}
}

// signs returns the kind whose answers are WebAuthn assertions.
func signs(factorType, name, amr string) Kind {
	return Kind{Type: factorType, Name: name, AMR: amr, Begin: webauthn.Party.BeginAssertion, Check: checkAssertion}
}

func checkAssertion(t *Trial, f mfa.Factor) (match mfa.Match, err error) {
	if t.Assertion == nil || !t.Assertion.IsFrom(f) {
		return match, nil
	}
	party := t.Party()
	// A factor's public key never changes, so its id stands for that.
	match.Reason, err = t.Slow([...]any{f.ID, t.Challenge.Session.Challenge}, func() (string, error) {
		return party.Verify(*t.Challenge, t.Member, f, *t.Assertion)
	})
	if err == nil && match.Reason == "" {
		match.After = f
		match.Right, match.Reason, err = t.Assertion.Spend(&match.After, t.Now)
	}
	return match, err
}
