package mfa

import (
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/policy"
	"github.com/mfad/mfad/internal/scalar"
)

// Counters are the lockout's memory.
type Counters struct {
	OTPFailures         int // since the last lock
	OTPStreak           int // since the last success
	OTPLocks            int
	OTPLockedUntil      scalar.Time
	RecoveryFailures    int
	RecoveryLockedUntil scalar.Time
	// LockedAt is when the later lock was set. Earlier releases did not note it.
	LockedAt scalar.Time
}

// A CodeClass is the codes that share one budget of wrong guesses. There are two,
// so that guessing one class does not shut the owner out of the other.
type CodeClass string

// The classes, named as events name them.
const (
	// OTPCodes come from authenticator apps and tokens.
	OTPCodes CodeClass = api.MethodTOTP
	// RecoveryCodes include support's bypass codes.
	RecoveryCodes CodeClass = api.MethodRecoveryCode
)

// A Lock is a refusal to look at one class of codes. The zero Lock is open.
type Lock struct {
	Closed bool
	Until  scalar.Time // zero if it stays closed
}

// Lock returns the lock on a class.
func (c *Counters) Lock(class CodeClass, p policy.Lockout, now scalar.Time) Lock {
	until := c.RecoveryLockedUntil
	if class == OTPCodes {
		if c.OTPStreak >= p.DisableAfter {
			return Lock{Closed: true}
		}
		until = c.OTPLockedUntil
	}
	if now < until {
		return Lock{Closed: true, Until: until}
	}
	return Lock{}
}

// Fail counts a wrong code of a class that is open. It returns how many more
// will be looked at; with none, the class is now locked.
func (c *Counters) Fail(class CodeClass, p policy.Lockout, now scalar.Time) (remaining int) {
	if class == RecoveryCodes {
		// This lock does not grow, so nobody can keep the owner out for long.
		// Forty bits at this pace would still take a guesser millennia.
		c.RecoveryFailures++
		if c.RecoveryFailures < p.MaxAttempts {
			return c.Remaining(class, p)
		}
		c.RecoveryFailures, c.RecoveryLockedUntil, c.LockedAt = 0, now.Add(p.FirstLock), now
		return 0
	}
	c.OTPStreak++
	c.OTPFailures++
	if c.OTPFailures < p.MaxAttempts {
		return c.Remaining(class, p)
	}
	c.OTPFailures, c.OTPLockedUntil, c.LockedAt = 0, now.Add(lockLength(p, c.OTPLocks)), now
	c.OTPLocks++
	return 0
}

// Remaining is how many wrong codes of a class that is open will be looked at.
func (c *Counters) Remaining(class CodeClass, p policy.Lockout) int {
	if class == RecoveryCodes {
		return max(1, p.MaxAttempts-c.RecoveryFailures)
	}
	return min(p.MaxAttempts-c.OTPFailures, p.DisableAfter-c.OTPStreak)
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
	clamp(&c.OTPLockedUntil, lockLength(p, c.OTPLocks-1))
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
