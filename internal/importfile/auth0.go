package importfile

import (
	"cmp"
	"slices"

	"github.com/mfad/mfad/internal/factor/otp"
)

const (
	notePhone = "phone factors are not carried"
	noteEmail = "email factors are not carried"
)

type auth0Factor struct {
	TOTP *struct {
		Secret string `json:"secret"`
	} `json:"totp"`
	Phone *struct{} `json:"phone"`
	Email *struct{} `json:"email"`
}

func auth0Entries(o object, userField string) []Entry {
	var account struct {
		Blocked bool          `json:"blocked"`
		Factors []auth0Factor `json:"mfa_factors"`
		// Providers is all that an export of users says of their factors.
		Providers []string `json:"multifactor"`
	}
	user, userErr := identifier(o.lookup(userField))
	if err := decode("user", o.raw, &account); err != nil {
		return []Entry{judge(o.line, Record{User: user}, err)}
	}
	var notes []string
	if slices.ContainsFunc(account.Factors, func(f auth0Factor) bool { return f.Phone != nil }) {
		notes = append(notes, notePhone)
	}
	if slices.ContainsFunc(account.Factors, func(f auth0Factor) bool { return f.Email != nil }) {
		notes = append(notes, noteEmail)
	}
	hasOthers := len(notes) > 0
	if account.Blocked {
		notes = append(notes, noteDisabled)
	}

	var entries []Entry
	for _, factor := range account.Factors {
		if factor.TOTP == nil {
			continue
		}
		seed, err := otp.ParseSeed(factor.TOTP.Secret)
		if err == nil {
			err = userErr
		}
		entries = append(entries, judge(o.line, Record{User: user, Key: otp.Standard(seed), Notes: notes}, err))
	}
	why := errNoFactor
	switch {
	case entries != nil:
		return entries
	case hasOthers:
		why = errOtherFactor
	case len(account.Providers) > 0:
		why = skip{cause: "user has a factor, but the file lacks its secret", lost: true}
	}
	return []Entry{judge(o.line, Record{User: user}, why)}
}

// auth0RowEntries reads the MFA export, which has a row for each factor.
func auth0RowEntries(o object, userField string) []Entry {
	user, userErr := identifier(o.lookup(userField))
	f := fields{user: user, kind: o.text("type"), secret: o.text("otp_secret"), name: o.text("name")}
	if fieldName(f.kind) == "recoverycode" {
		return []Entry{judge(o.line, Record{User: user}, skip{cause: noteHashed, lost: true})}
	}
	if string(o.lookup("confirmed")) == "false" {
		f.confirmed = "false"
	}
	record, err := f.record()
	return []Entry{judge(o.line, record, cmp.Or(err, userErr))}
}
