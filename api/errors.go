package api

import (
	"fmt"
	"net/http"
	"time"
)

// An ErrorCode names a kind of refusal. It is an error itself, so that
// errors.Is(err, api.AccountLocked) works on any *Error.
type ErrorCode string

// Every error code.
const (
	InvalidRequest     ErrorCode = "INVALID_REQUEST"
	Unauthenticated    ErrorCode = "UNAUTHENTICATED"
	Forbidden          ErrorCode = "FORBIDDEN"
	StepUpRequired     ErrorCode = "STEP_UP_REQUIRED"
	AccountInactive    ErrorCode = "ACCOUNT_INACTIVE"
	MFARequired        ErrorCode = "MFA_REQUIRED"
	EnrollmentRequired ErrorCode = "ENROLLMENT_REQUIRED"
	MethodNotAccepted  ErrorCode = "METHOD_NOT_ACCEPTED"
	NotFound           ErrorCode = "NOT_FOUND"
	MethodNotAllowed   ErrorCode = "METHOD_NOT_ALLOWED"
	Conflict           ErrorCode = "CONFLICT"
	TooLarge           ErrorCode = "TOO_LARGE"
	InvalidCredentials ErrorCode = "INVALID_CREDENTIALS" //nolint:gosec // Not a credential.
	CodeAlreadyUsed    ErrorCode = "CODE_ALREADY_USED"
	AccountLocked      ErrorCode = "ACCOUNT_LOCKED"
	RateLimited        ErrorCode = "RATE_LIMITED"
	Internal           ErrorCode = "INTERNAL"
	Unavailable        ErrorCode = "UNAVAILABLE"
)

func (c ErrorCode) Error() string { return string(c) }

// Errorf returns an Error with this code. The message goes to the caller, so
// it must hold no secret and no identifier.
func (c ErrorCode) Errorf(format string, args ...any) *Error {
	return &Error{Code: c, Message: fmt.Sprintf(format, args...)}
}

// HTTPStatus is the status that the code is sent with.
func (c ErrorCode) HTTPStatus() int {
	switch c {
	case InvalidRequest:
		return http.StatusBadRequest
	case Unauthenticated:
		return http.StatusUnauthorized
	case Forbidden, StepUpRequired, AccountInactive, MFARequired, EnrollmentRequired, MethodNotAccepted:
		return http.StatusForbidden
	case NotFound:
		return http.StatusNotFound
	case MethodNotAllowed:
		return http.StatusMethodNotAllowed
	case Conflict:
		return http.StatusConflict
	case TooLarge:
		return http.StatusRequestEntityTooLarge
	case InvalidCredentials, CodeAlreadyUsed:
		return http.StatusUnprocessableEntity
	case AccountLocked:
		return http.StatusLocked
	case RateLimited:
		return http.StatusTooManyRequests
	case Unavailable:
		return http.StatusServiceUnavailable
	default:
		return http.StatusInternalServerError
	}
}

// An Error is the body of every reply that is not a success.
type Error struct {
	Code    ErrorCode `json:"error"`
	Message string    `json:"message"`

	// RemainingAttempts is set when a wrong code was counted.
	RemainingAttempts *int `json:"remaining_attempts,omitzero"`
	// LockedUntil is zero when the lock has no end.
	LockedUntil time.Time `json:"locked_until,omitzero"`
	// Status is the account's, with AccountInactive.
	Status string `json:"status,omitzero"`
	// Methods are those that the user can pass with, with MFARequired. With
	// EnrollmentRequired and MethodNotAccepted, they are the types that the rules accept.
	Methods []string `json:"methods,omitzero"`
	// Proof comes with EnrollmentRequired for a user who has shown a factor of another
	// type. It can only add one of Methods, and lets nobody in.
	Proof Secret `json:"proof,omitzero"`
	// ChallengeID comes with RateLimited from /v1/codes/send, if a code that was sent
	// earlier can still be entered.
	ChallengeID string `json:"challenge_id,omitzero"`
	// RetryAfter travels in the Retry-After header.
	RetryAfter time.Duration `json:"-"`
}

func (e *Error) Error() string { return e.Message }

// Unwrap returns the code.
func (e *Error) Unwrap() error { return e.Code }
