package verify

import (
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/factor"
	"github.com/mfad/mfad/internal/factor/otp"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/policy"
	"github.com/mfad/mfad/internal/scalar"
	"github.com/mfad/mfad/internal/secret"
)

// An attempt is a code, and the means to compare it with what is stored.
type attempt struct {
	code   string // from codeset.Read
	method string // as the caller gave it, or empty

	seed   func(mfa.Factor) (secret.Bytes, error)
	digest func(mfa.CodeSet) (scalar.Blob, error)
}

// class depends on the code alone, never on whose it claims to be.
func (a attempt) class() mfa.CodeClass {
	if factor.Of(a.method).OTP != nil || a.method == "" && otp.LooksLikeCode(a.code) {
		return mfa.OTPCodes
	}
	return mfa.RecoveryCodes
}

// An outcome is what became of an attempt.
type outcome struct {
	reason string // why it failed, or empty if it passed
	method string
	factor scalar.ID
	// remaining is set if the code was wrong, and so was counted.
	remaining *int
	// lock is the class's, if it refused the attempt or this attempt closed it.
	lock  mfa.Lock
	drift time.Duration
}

func (o outcome) wrong() bool { return o.reason != "" && o.reason != api.ReasonReplay }

// decoySeed is what a code is compared with when there is no authenticator, so
// that the reply takes as long.
var decoySeed = otp.NewKey().Seed

// decide judges an attempt and changes p to match. It does no I/O and reads no
// clock. After an error p must be dropped.
func decide(p *mfa.User, a attempt, rules *policy.Policy, now scalar.Time) (outcome, error) {
	class := a.class()
	if lock := p.Lock(class, rules.Lockout, now); lock.Closed {
		return outcome{reason: api.ReasonLocked, method: string(class), lock: lock}, nil
	}
	o, err := judge(p, a, rules, now)
	switch {
	case err != nil:
		return outcome{}, err
	case o.reason == "" && p.Status != api.StatusActive:
		o.reason = api.ReasonInactive
	case o.reason == "":
		p.Counters = mfa.Counters{}
	case o.wrong():
		o.method = string(class)
		o.remaining = new(p.Fail(class, rules.Lockout, now))
		o.lock = p.Lock(class, rules.Lockout, now)
		if !p.Enrolled() {
			o.reason, o.drift = unenrolledReason(p), 0
		}
	}
	return o, nil
}

func unenrolledReason(p *mfa.User) string {
	if p.Member {
		return api.ReasonNotEnrolled
	}
	return api.ReasonUnknownUser
}

func judge(p *mfa.User, a attempt, rules *policy.Policy, now scalar.Time) (outcome, error) {
	if a.class() == mfa.RecoveryCodes {
		// This is the slow part, and everybody pays for it, whatever they hold.
		if _, err := a.digest(p.RecoveryCodes()); err != nil {
			return outcome{}, err
		}
		// An app's one box for recovery codes must take support's code as well.
		return judgeSets(p, a, func(set mfa.CodeSet) bool {
			return set.Kind == mfa.BypassSet || set.Kind == mfa.RecoverySet && a.method != api.MethodBypassCode
		})
	}
	o, err := judgeFactors(p, a, rules, now)
	if err != nil || !o.wrong() || a.method != "" {
		return o, err
	}
	// Other systems' recovery codes can be all digits.
	imported, err := judgeSets(p, a, func(set mfa.CodeSet) bool { return set.Kind == mfa.RecoverySet && set.AllDigits })
	if err != nil || !imported.wrong() {
		return imported, err
	}
	return o, nil
}

func judgeFactors(p *mfa.User, a attempt, rules *policy.Policy, now scalar.Time) (outcome, error) {
	var right []mfa.Factor
	wrong, compared := outcome{reason: api.ReasonWrongCode}, false
	for _, f := range p.Factors {
		kind := factor.Of(f.Type).OTP
		if kind == nil || !f.Active() {
			continue
		}
		// One damaged seed fails the attempt even if another would match.
		// Otherwise wrong codes would fail here, uncounted, and right ones pass.
		seed, err := a.seed(f)
		if err != nil {
			return outcome{}, err
		}
		match, err := kind.Match(f, seed, a.code, rules, now)
		switch compared = true; {
		case err != nil:
			return outcome{}, err
		case match.Spent:
			return outcome{reason: api.ReasonReplay, method: f.Type, factor: f.ID}, nil
		case match.Right:
			right = append(right, match.After)
		case match.ClockOffset != 0 && wrong.drift == 0:
			wrong = outcome{reason: api.ReasonClockDrift, drift: match.ClockOffset}
		}
	}
	if !compared {
		_, _ = factor.Of(api.MethodTOTP).OTP.Match(mfa.Factor{}, decoySeed, a.code, rules, now)
	}
	if len(right) == 0 {
		return wrong, nil
	}
	// Every match is spent, even for an inactive user: the code has been seen.
	for _, after := range right {
		*p.Factor(after.ID) = after
	}
	return outcome{method: right[0].Type, factor: right[0].ID}, nil
}

func judgeSets(p *mfa.User, a attempt, eligible func(mfa.CodeSet) bool) (outcome, error) {
	for i, set := range p.CodeSets {
		if !eligible(set) {
			continue
		}
		digest, err := a.digest(set)
		if err != nil {
			return outcome{}, err
		}
		o := outcome{method: api.MethodRecoveryCode}
		if set.Kind == mfa.BypassSet {
			o.method = api.MethodBypassCode
		}
		switch after, unused, spent := set.Spend(digest); {
		case unused && p.Status == api.StatusActive:
			p.CodeSets[i] = after
		case unused: // An inactive user is about to be refused, and keeps the code.
		case spent && set.Kind == mfa.RecoverySet:
			o.reason = api.ReasonReplay
		default:
			continue
		}
		return o, nil
	}
	return outcome{reason: api.ReasonWrongCode}, nil
}
