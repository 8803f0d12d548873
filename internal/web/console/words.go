package console

import (
	"cmp"
	"html/template"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/factor"
	"github.com/mfad/mfad/internal/policy"
)

// An outcome is what an action did. It travels to the next page in a cookie.
type outcome string

const (
	signedOut        outcome = "signed-out"
	unlocked         outcome = "unlocked"
	wasReset         outcome = "reset"
	resynced         outcome = "resynced"
	devicesForgotten outcome = "devices"
	statusSet        outcome = "status"
	rolesSet         outcome = "roles"
	groupSet         outcome = "group"
	groupDeleted     outcome = "group-deleted"
	keyRevoked       outcome = "key-revoked"
	webhookUpdated   outcome = "webhook-updated"
	webhookDeleted   outcome = "webhook-deleted"
)

var outcomes = map[outcome]string{
	signedOut:        "You have signed out.",
	unlocked:         "Unlocked. They can try again now.",
	wasReset:         "Their factors, recovery codes and devices have been removed.",
	resynced:         "Resynced. The token's next code will pass, unless they are locked.",
	devicesForgotten: "Their devices are forgotten, and will ask for a factor again.",
	statusSet:        "The status has been saved.",
	rolesSet:         "The roles have been saved.",
	groupSet:         "The group's settings have been saved, and count from the next sign-in.",
	groupDeleted:     "The group's settings have been deleted. Its members are still in it.",
	keyRevoked:       "The key is revoked. Every server refuses it within 5 seconds.",
	webhookUpdated:   "The webhook has been saved.",
	webhookDeleted:   "The webhook has been deleted.",
}

var wordFuncs = template.FuncMap{
	"spaced": spaced, "number": number, "percent": percent, "plural": plural, "kind": kindName, "lock": lockText, "join": strings.Join,
	"demands": policy.Spell,
	"iso":     func(t time.Time) string { return t.UTC().Format(time.RFC3339) },
	"utc":     utc,
	// both gives a shared template the frame as well as its own value.
	"both": func(f frame, value any) any {
		return struct {
			F frame
			V any
		}{f, value}
	},
}

func utc(t time.Time) string { return t.UTC().Format("2 Jan 2006, 15:04:05 UTC") }

// spaced turns a constant such as wrong_code into words.
func spaced(constant string) string { return strings.ReplaceAll(constant, "_", " ") }

func number(n int) string {
	if n < 1000 {
		return strconv.Itoa(n)
	}
	return number(n/1000) + "," + strconv.Itoa(1000 + n%1000)[1:]
}

// percent rounds down, so that 100% means everybody.
func percent(part, whole int) string { return strconv.Itoa(100*part/max(whole, 1)) + "%" }

func plural(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return number(n) + " " + noun
}

// span is a length of time, in the one unit that suits it.
func span(d time.Duration) string {
	in := func(unit time.Duration, name string) string { return plural(int(d.Round(unit)/unit), name) }
	d = max(d, time.Second)
	switch {
	case d < time.Minute:
		return in(time.Second, "second")
	case d < 2*time.Hour:
		return in(time.Minute, "minute")
	case d < 48*time.Hour:
		return in(time.Hour, "hour")
	}
	return in(24*time.Hour, "day")
}

func clockOffset(e api.Event) string {
	by := span(time.Duration(math.Abs(e.ClockOffsetMinutes) * float64(time.Minute)))
	if e.ClockOffsetMinutes < 0 {
		return by + " slow"
	}
	return by + " fast"
}

func kindName(method string) string { return cmp.Or(factor.Of(method).Name, spaced(method)) }

// lockText says what is locked, or nothing.
func lockText(u api.User) string {
	switch {
	case u.TOTPDisabled:
		return "Codes switched off"
	case !u.LockedUntil.IsZero():
		return "Codes locked"
	case u.SentCodesDisabled:
		return "Sent codes switched off"
	case !u.SentCodesLockedUntil.IsZero():
		return "Sent codes locked"
	case !u.RecoveryLockedUntil.IsZero():
		return "Recovery codes locked"
	}
	return ""
}
