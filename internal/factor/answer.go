package factor

import (
	"crypto/subtle"
	"slices"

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
	// Code is one that they hold or made, and Received one that was sent to them.
	Code, Received api.Secret
	// Errand is that of the code which was sent, with no To if that is not known.
	Errand    mfa.Errand
	Assertion *webauthn.Assertion
	// Challenge is the one that it answers, if that is still open.
	Challenge *webauthn.Challenge
}

// A Trial is an answer, and all that a kind may need to check it.
type Trial struct {
	Answer
	User  *mfa.User
	Rules *mfa.Rules
	Now   scalar.Time

	Party  func() webauthn.Party
	Seed   func(mfa.Factor) (secret.Bytes, error)
	Digits func(mfa.SentCode) (api.Secret, error)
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

// receives returns the kind whose answers are codes that were sent to an address.
func receives(factorType, name, amr string, addresses Addresses) Kind {
	return Kind{Type: factorType, Name: name, AMR: amr, Addresses: addresses, Check: checkReceived}
}

// checkReceived leaves it to the caller to spend the errand's codes.
func checkReceived(t *Trial, f mfa.Factor) (mfa.Match, error) {
	if t.Errand.To != f.AddressID {
		return mfa.Match{}, nil
	}
	for _, c := range slices.Backward(t.User.SentCodes) {
		if c.Errand != t.Errand {
			continue
		}
		digits, err := t.Digits(c)
		switch verdict := mfa.Judge(t.User.SentGrant(c), t.User, t.Rules, t.Now); {
		case err != nil:
			return mfa.Match{}, err
		case subtle.ConstantTimeCompare([]byte(digits), []byte(t.Received)) != 1:
		case c.Spent:
			return mfa.Match{Right: true, Spent: true}, nil
		case !verdict.Stands():
			return mfa.Match{Reason: string(verdict)}, nil
		default:
			f.LastUsedAt, f.Undelivered = t.Now, ""
			return mfa.Match{Right: true, After: f}, nil
		}
	}
	return mfa.Match{}, nil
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
		return party.Verify(*t.Challenge, t.User.ID, f, *t.Assertion)
	})
	if err == nil && match.Reason == "" {
		match.After = f
		match.Right, match.Reason, err = t.Assertion.Spend(&match.After, t.Now)
	}
	return match, err
}
