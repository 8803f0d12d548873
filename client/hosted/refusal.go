package hosted

import (
	"errors"
	"net/http"
	"strings"

	"github.com/mfad/mfad/api"
)

// A Reason says why a user was not let in.
type Reason string

// Every Reason.
const (
	// Inactive means that the account is suspended, deactivated or not yet verified.
	Inactive Reason = "inactive"
	// Expired means that the sign-in is stale, or was begun in another browser.
	Expired Reason = "expired"
	// Unavailable is any fault of mfad, the network, the set-up or the session store,
	// or details that a step-up cannot show.
	Unavailable Reason = "unavailable"
)

// A Refusal is what [Options.Refused] has to tell the user.
type Refusal struct {
	Reason Reason
	// Status is the HTTP status to answer with.
	Status int
	// Message is for the user, in English.
	Message string
	// Cause is for the log. mfad's errors hold no secret and no identifier.
	Cause error
}

var errNotThisSession = errors.New("mfad: this browser did not begin that flow")

// refusesField reports whether mfad found fault with one field of a request.
func refusesField(err error, field string) bool {
	refusal, ok := errors.AsType[*api.Error](err)
	return ok && refusal.Code == api.InvalidRequest && strings.HasPrefix(refusal.Message, field)
}

func refusalFor(err error) *Refusal {
	switch {
	case refusesField(err, "details"):
		return &Refusal{Unavailable, http.StatusBadRequest, "That cannot be shown for you to confirm. Check what you entered.", err}
	case errors.Is(err, api.AccountInactive):
		return &Refusal{Inactive, http.StatusForbidden, "This account is not active. Contact support.", err}
	// The last two come when the user or the policy changed while the browser was away.
	case errors.Is(err, errNotThisSession), errors.Is(err, api.InvalidCredentials),
		errors.Is(err, api.MFARequired), errors.Is(err, api.EnrollmentRequired):
		return &Refusal{Expired, http.StatusForbidden, "That sign-in is no longer valid. Start again.", err}
	default:
		return &Refusal{Unavailable, http.StatusServiceUnavailable, "Two-step verification is not available. Try again in a moment.", err}
	}
}
