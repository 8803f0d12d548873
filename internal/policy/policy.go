// Package policy reads, checks and watches config/schema_tuning.yaml.
package policy

import (
	"net/netip"
	"sync/atomic"
	"time"

	"github.com/mfad/mfad/internal/rbac"
)

// LongestProof is the most that proof.expires may be. A replaced signing key
// is honoured for this long.
const LongestProof = time.Hour

// A Policy is one valid reading of the file. It is never changed once made.
type Policy struct {
	Source         Source
	Access         rbac.Table
	Issuer         string
	RequireMFAFrom string // a role, or empty
	Rules          []Rule // by name

	Signin struct {
		Unenrolled string // one of api's Unenrolled constants
	}
	TOTP       TOTP
	HOTP       HOTP
	Enrollment struct {
		Expires    time.Duration
		MaxFactors int
	}
	Sending   Sending
	Recovery  Recovery
	Lockout   Lockout
	RateLimit struct {
		PerIPAndUser  int // a minute
		FailuresPerIP int // a minute
	}
	Proof struct {
		Expires time.Duration
	}
	Devices struct {
		RememberFor time.Duration // zero is not at all
	}
	Events struct {
		KeepFor time.Duration
	}
	Webhooks struct {
		AllowNetworks []netip.Prefix
	}
}

// TOTP is how time-based codes are matched.
type TOTP struct {
	Skew int
	// MaxDrift is how far an authenticator's clock is followed. Zero is not at all.
	MaxDrift time.Duration
}

// HOTP is how counter-based codes are matched.
type HOTP struct {
	LookAhead int
}

// Sending is the life of the codes that are sent, and the limits on messages.
type Sending struct {
	Expires, ResendAfter             time.Duration
	PerUserPerHour, PerAddressPerDay int
	// SMSCountries are the regions that may be sent to, as sorted ISO 3166 codes.
	SMSCountries []string
	SMSPerDay    int // for each tenant
}

// Recovery shapes new recovery codes.
type Recovery struct {
	Count         int
	Length        int
	StretchRounds int
}

// Lockout is the budget for wrong codes.
type Lockout struct {
	MaxAttempts  int
	FirstLock    time.Duration
	LongestLock  time.Duration
	DisableAfter int
}

// Live holds the policy in force. A request reads it once, and so sees one
// whole policy even while the file is reloaded.
type Live = atomic.Pointer[Policy]
