package console

import (
	"slices"
	"strings"
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/factor"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/policy"
)

// A verdict answers "why can't they sign in?".
type verdict struct {
	Tone     tone
	Sentence string
}

// A tone is the class of a banner or a mark.
type tone string

const (
	good    tone = "success"
	warning tone = "warning"
	bad     tone = "error"
)

// diagnose gives the first obstacle that a user would meet, or else what became
// of their last attempt. It is pure. events are newest first, and may be missing.
func diagnose(d dossier, events []api.Event, now time.Time) verdict {
	attempts := attemptsThatMatter(events)
	switch {
	case d.Decision == mfa.Refuse:
		return verdict{bad, "They cannot sign in, because their account is " + spaced(d.Status) + "."}
	case d.Decision == mfa.Barred:
		return verdict{bad, "They cannot sign in, because their rules have no type of factor in common."}
	case undelivered(events) != nil:
		return diagnoseDelivery(*undelivered(events), now)
	case d.Decision != mfa.Challenge && len(events) > 0 && events[0].Type == api.EventEnrollmentFailed:
		return verdict{warning, "They are trying to enroll, and that failed because " + cause(events[0], d) + "."}
	case d.Decision != mfa.Challenge:
		return diagnoseUnenrolled(d, attempts, now)
	case d.HasCodes() && d.codesLocked():
		return diagnoseLock(d, attempts, now, d.LockedUntil, "wrong codes")
	case slices.ContainsFunc(d.Factors, receivesCodes) && d.sentLocked():
		return diagnoseLock(d, nil, now, d.SentCodesLockedUntil, "wrong codes by email or SMS")
	case !d.RecoveryLockedUntil.IsZero():
		return verdict{warning, "Their recovery codes are locked for another " + span(d.RecoveryLockedUntil.Sub(now)) +
			" after too many wrong ones, but their factors still work."}
	case d.Deferred:
		return verdict{warning, "They can sign in for now, but must add " + wanted(d) + " " + deadline(d, now) + "."}
	case d.Methods != nil:
		return verdict{warning, "They must show the factor that they have, and then add " + wanted(d) + ", before they can sign in."}
	case len(attempts) == 0:
		return verdict{good, "Nothing in mfad stops them: they are active, enrolled and not locked."}
	}
	last := attempts[0]
	ago := span(now.Sub(last.At)) + " ago"
	switch last.Type {
	case api.EventVerifyFailed:
		return verdict{warning, "They are not locked, but their last attempt failed " + ago + " because " + cause(last, d) + "."}
	case api.EventFlowRefused:
		return verdict{
			warning, "The app sent back a result that was used, late or not theirs " + ago + ", so they must start again from the app.",
		}
	case api.EventCodeRequested:
		if last.Reason != "" {
			return verdict{warning, "The app asked " + ago + " for a code to be sent to an address that they do not have."}
		}
		return verdict{warning, "They were sent a code " + ago + " and have entered nothing since, so have them look in their spam."}
	case api.EventSigninChallenged:
		return verdict{
			warning, "They were asked for a factor " + ago + " and have entered nothing since, so ask whether they still have theirs.",
		}
	}
	return verdict{good, "Nothing in mfad stops them, and their last attempt passed " + ago + "."}
}

// wanted words the factor that a rule asks for.
func wanted(d dossier) string {
	if len(d.Methods) == 0 {
		return "a factor"
	}
	return "a factor of the type " + spaced(policy.Either(d.Methods))
}

func deadline(d dossier, now time.Time) string {
	if d.EnrollBy.IsZero() {
		return "within a grace that begins at their next sign-in"
	}
	return "within " + span(d.EnrollBy.Sub(now))
}

// attemptsThatMatter returns those since the user's factors last changed, or
// support last helped them.
func attemptsThatMatter(events []api.Event) (attempts []api.Event) {
	for _, e := range events {
		switch e.Type {
		case api.EventVerifySucceeded, api.EventVerifyFailed, api.EventDeviceAccepted, api.EventSigninAllowed,
			api.EventSigninChallenged, api.EventFlowRefused, api.EventCodeRequested:
			attempts = append(attempts, e)
		case api.EventFactorEnrolled, api.EventFactorImported, api.EventFactorResynced, api.EventUserReset:
			return attempts
		case api.EventUserUnlocked, api.EventUserStatusChanged:
			// Neither mends a clock, which would lock them out again.
			if drift := driftIn(events); len(attempts) == 0 && drift != nil {
				attempts = append(attempts, *drift)
			}
			return attempts
		}
	}
	return attempts
}

// driftIn returns the last code that was looked at, if a wrong clock made it and
// nothing has been mended since.
func driftIn(events []api.Event) *api.Event {
	for _, e := range events {
		switch e.Type {
		case api.EventVerifyFailed:
			if e.Reason == api.ReasonClockDrift {
				return &e
			} else if e.Reason != api.ReasonLocked {
				return nil
			}
		case api.EventVerifySucceeded, api.EventFactorEnrolled, api.EventFactorImported, api.EventFactorResynced, api.EventUserReset:
			return nil
		}
	}
	return nil
}

// undelivered returns the failure of the last code that was sent, unless they have got in since.
func undelivered(events []api.Event) *api.Event {
	for _, e := range events {
		switch notice := slices.Contains(mfa.Notices(), e.Purpose); {
		case notice:
		case e.Type == api.EventMessageFailed:
			return &e
		case slices.Contains([]string{
			api.EventMessageDelivered, api.EventCodeRequested, api.EventVerifySucceeded, api.EventFactorEnrolled,
			api.EventSigninAllowed, api.EventUserReset,
		}, e.Type):
			return nil
		}
	}
	return nil
}

func diagnoseDelivery(e api.Event, now time.Time) verdict {
	text := "Their last code by " + strings.ToLower(kindName(e.Method))
	if e.Reason == api.ReasonDelayed {
		return verdict{warning, text + " was held up " + span(now.Sub(e.At)) + " ago, and is tried again until it expires: " + e.Cause + "."}
	}
	return verdict{bad, text + " could not be delivered " + span(now.Sub(e.At)) + " ago: " + e.Cause + "."}
}

func (d dossier) codesLocked() bool { return d.TOTPDisabled || !d.LockedUntil.IsZero() }

func (d dossier) sentLocked() bool { return d.SentCodesDisabled || !d.SentCodesLockedUntil.IsZero() }

// diagnoseLock is for one after too many of some codes. until is zero if it has no end.
func diagnoseLock(d dossier, attempts []api.Event, now, until time.Time, codes string) verdict {
	text := "They are locked out for another " + span(until.Sub(now)) + " after too many " + codes
	if until.IsZero() {
		text = "They are locked out until somebody unlocks them, after a long run of " + codes
	}
	if drift := driftIn(attempts); drift != nil {
		text += ", because " + cause(*drift, d)
	}
	switch {
	case slices.ContainsFunc(d.Factors, signs):
		text += "; their passkey or security key still works"
	case d.HasCodes() && !d.codesLocked():
		text += "; their authenticator still works"
	case slices.ContainsFunc(d.Factors, receivesCodes) && !d.sentLocked():
		text += "; a code by email or SMS would still work"
	case d.RecoveryCodesRemaining > 0 && d.RecoveryLockedUntil.IsZero():
		text += "; a recovery code would still work"
	}
	return verdict{bad, text + "."}
}

func diagnoseUnenrolled(d dossier, attempts []api.Event, now time.Time) verdict {
	who := "They have no factor"
	if d.UserID == "" {
		who = "Check the spelling: mfad knows nobody by this name, so they have no factor"
	}
	switch {
	case d.Decision.Method() == "" && d.Enrolling:
		return verdict{warning, "They must enroll before they can sign in, and have begun but not yet entered their first code."}
	case d.Decision == mfa.Invite && d.BypassUntil.IsZero():
		return verdict{bad, who + ", and cannot enroll until you issue them a bypass code."}
	case d.Decision == mfa.Invite && !d.RecoveryLockedUntil.IsZero():
		return verdict{
			bad, "Their bypass code is locked for another " + span(d.RecoveryLockedUntil.Sub(now)) + " after too many wrong ones.",
		}
	case d.Decision == mfa.Invite:
		return verdict{warning, "They must enter their bypass code within " + span(d.BypassUntil.Sub(now)) + ", and then enroll."}
	case d.Decision == mfa.Enroll:
		return verdict{warning, who + ", and must enroll one as they sign in."}
	case d.Deferred && d.UserID != "":
		return verdict{warning, who + ". They can sign in for now, but must add " + wanted(d) + " " + deadline(d, now) + "."}
	case len(attempts) > 0 && attempts[0].Type == api.EventVerifyFailed:
		return verdict{warning, who + ", yet the app asked them for one " + span(now.Sub(attempts[0].At)) + " ago."}
	case d.UserID == "":
		return verdict{warning, who + " and would be let in on their password alone."}
	}
	return verdict{good, "Nothing in mfad stops them: they have no factor, and are let in on their password alone."}
}

var causes = map[string]string{
	api.ReasonWrongCode:          "the code was wrong, and may be from another account's entry in their app",
	api.ReasonReplay:             "the code had been used already, so they need another",
	api.ReasonLocked:             "they were locked at the time, so they can try again now",
	api.ReasonInactive:           "their account was not active at the time",
	api.ReasonExpired:            "their bypass code had expired",
	api.ReasonCompromised:        "their bypass code came from a key or a staff member that is compromised",
	api.ReasonOutranked:          "their role or their groups are now beyond whoever issued their bypass code",
	api.ReasonMethodNotAccepted:  "their rules do not accept that method, so they must use another",
	api.ReasonEnrollmentRequired: "their rules asked for a type of factor that they lacked",
	api.ReasonNoMethod:           "their rules had no type of factor in common",
	api.ReasonUnknownChallenge:   "the passkey prompt was left open too long, so they can try again",
	api.ReasonWrongChallenge:     "the passkey answered an earlier prompt, so they can try again",
	api.ReasonClonedPasskey:      "the passkey's count fell, which suggests that it was copied",
	api.ReasonWrongOrigin:        "the passkey was used on a site that is not among the tenant's origins",
	api.ReasonWrongRelyingParty:  "the passkey was made for another domain",
	api.ReasonUserNotPresent:     "the key was not touched",
	api.ReasonUserNotVerified:    "the passkey did not ask for a PIN, a fingerprint or a face",
	api.ReasonUnknownCredential:  "the passkey is not one of theirs, or has been removed",
}

// sentCauses come before causes, for a code that was sent.
var sentCauses = map[string]string{
	api.ReasonWrongCode:        "the code was wrong, and may be from an older message",
	api.ReasonExpired:          "the code had expired, so they need a new one",
	api.ReasonUnknownChallenge: "the code was long expired, or was sent for something else, so they need a new one",
	api.ReasonCompromised:      "the code was asked for with a key that is compromised, so they need a new one",
}

func cause(e api.Event, d dossier) string {
	switch text, known := causes[e.Reason]; {
	case e.Reason == api.ReasonClockDrift:
		return "their authenticator's clock is " + clockOffset(e)
	case factor.Sent(e.Method) && sentCauses[e.Reason] != "":
		return sentCauses[e.Reason]
	case e.Reason == api.ReasonWrongCode && e.Method == api.MethodTOTP && !d.HasCodes() && slices.ContainsFunc(d.Factors, receivesCodes):
		return "the app sent their code with no challenge_id, or they typed an authenticator's, which they lack"
	case e.Reason == api.ReasonWrongCode && e.Method == api.MethodRecoveryCode:
		return "the recovery or bypass code was wrong"
	case (e.Reason == api.ReasonWrongCode || e.Reason == api.ReasonLocked) && e.Method == api.MethodTOTP &&
		d.MFAEnabled && !d.HasCodes():
		return "they typed a code, and have only a passkey or security key"
	case e.Reason == api.ReasonWrongCode &&
		slices.ContainsFunc(d.Factors, func(f api.Factor) bool { return f.Type == api.MethodHOTP }):
		return "the code was wrong, so their token may need a resync"
	case known:
		return text
	}
	return "it was refused as " + spaced(e.Reason)
}
