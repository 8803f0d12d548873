package mfa

import "github.com/mfad/mfad/internal/scalar"

// A Tenant is one app's users and settings.
type Tenant struct {
	ID       scalar.ID
	Name     string
	Issuer   string
	ExactIDs bool
	Origins  []string
	Factors  []string
	RPID     string
	// Unenrolled overrides the policy's signin.unenrolled, unless it is empty.
	Unenrolled string
	KeepNames  bool
	// The look of the hosted pages.
	Color      string
	SupportURL string
	Locale     string
	LogoID     scalar.ID

	CreatedAt scalar.Time
	CanaryID  scalar.ID
	// StretchRounds is the most that any of its recovery codes are stretched.
	StretchRounds int
}
