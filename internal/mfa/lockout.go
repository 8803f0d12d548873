package mfa

import (
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/policy"
	"github.com/mfad/mfad/internal/scalar"
)

// Counters are the lockout's memory.
type Counters struct {
	OTP, Sent           Guesses
	RecoveryFailures    int
	RecoveryLockedUntil scalar.Time
	// LockedAt is when the latest lock was set. Earlier releases did not note it.
	LockedAt scalar.Time
}

// Guesses are those at a class of codes so short that its lock must grow.
type Guesses struct {
	Failures    int // since the last lock
	Streak      int // since the last success
	Locks       int
	LockedUntil scalar.Time
}

// A CodeClass is the codes that share one budget of wrong guesses. There are three,
// so that guessing one class does not shut the owner out of the others.
type CodeClass string

// The classes. Events name the first two so.
const (
	// OTPCodes come from authenticator apps and tokens.
	OTPCodes CodeClass = api.MethodTOTP
	// RecoveryCodes include support's bypass codes.
	RecoveryCodes CodeClass = api.MethodRecoveryCode
	// SentCodes come by email or SMS.
	SentCodes CodeClass = "sent_code"
)

// guesses is nil for RecoveryCodes.
func (c *Counters) guesses(class CodeClass) *Guesses {
	switch class {
	case OTPCodes:
		return &c.OTP
	case SentCodes:
		return &c.Sent
	}
	return nil
}

// A Lock is a refusal to look at one class of codes. The zero Lock is open.
type Lock struct {
	Closed bool
	Until  scalar.Time // zero if it stays closed
}

// Endless reports whether only another method, or support, will open it.
func (l Lock) Endless() bool { return l.Closed && l.Until == 0 }

// Lock returns the lock on a class.
func (c *Counters) Lock(class CodeClass, p policy.Lockout, now scalar.Time) Lock {
	until := c.RecoveryLockedUntil
	if g := c.guesses(class); g != nil {
		if g.Streak >= p.DisableAfter {
			return Lock{Closed: true}
		}
		until = g.LockedUntil
	}
	if now < until {
		return Lock{Closed: true, Until: until}
	}
	return Lock{}
}

// Locked reports whether any class is.
func (c *Counters) Locked(p policy.Lockout, now scalar.Time) bool {
	return c.Lock(OTPCodes, p, now).Closed || c.Lock(SentCodes, p, now).Closed || c.Lock(RecoveryCodes, p, now).Closed
}

// Fail counts a wrong code of a class that is open. It returns how many more
// will be looked at; with none, the class is now locked.
func (c *Counters) Fail(class CodeClass, p policy.Lockout, now scalar.Time) (remaining int) {
	g := c.guesses(class)
	if g == nil {
		// This lock does not grow, so nobody can keep the owner out for long.
		// Forty bits at this pace would still take a guesser millennia.
		c.RecoveryFailures++
		if c.RecoveryFailures < p.MaxAttempts {
			return c.Remaining(class, p)
		}
		c.RecoveryFailures, c.RecoveryLockedUntil, c.LockedAt = 0, now.Add(p.FirstLock), now
		return 0
	}
	g.Streak++
	g.Failures++
	if g.Failures < p.MaxAttempts {
		return c.Remaining(class, p)
	}
	g.Failures, g.LockedUntil, c.LockedAt = 0, now.Add(lockLength(p, g.Locks)), now
	g.Locks++
	return 0
}

// Remaining is how many wrong codes of a class that is open will be looked at.
func (c *Counters) Remaining(class CodeClass, p policy.Lockout) int {
	if g := c.guesses(class); g != nil {
		return min(p.MaxAttempts-g.Failures, p.DisableAfter-g.Streak)
	}
	return max(1, p.MaxAttempts-c.RecoveryFailures)
}

// ClampLocks holds locks that were set in the future to the longest that could be set now,
// so that a clock which was once far ahead leaves nobody stuck. Any other lock runs to its
// end, whichever policy set it. It reports whether it moved any.
func (c *Counters) ClampLocks(p policy.Lockout, now scalar.Time) (moved bool) {
	if c.LockedAt != 0 && c.LockedAt <= now.Add(clockSlack) {
		return false
	}
	clamp := func(until *scalar.Time, longest time.Duration) {
		if *until > now.Add(longest+clockSlack) {
			*until, moved = now.Add(longest), true
		}
	}
	clamp(&c.OTP.LockedUntil, lockLength(p, c.OTP.Locks-1))
	clamp(&c.Sent.LockedUntil, lockLength(p, c.Sent.Locks-1))
	clamp(&c.RecoveryLockedUntil, p.FirstLock)
	if moved {
		c.LockedAt = now
	}
	return moved
}

func lockLength(p policy.Lockout, earlierLocks int) time.Duration {
	length := p.FirstLock
	for ; earlierLocks > 0 && length < p.LongestLock; earlierLocks-- {
		length *= 2
	}
	return min(length, p.LongestLock)
}
