// Package api holds the wire types and error codes of mfad's HTTP API.
// openapi.yaml describes each route and field.
package api

import (
	_ "embed" // for the OpenAPI file
	"fmt"
	"io"
	"log/slog"
)

// OpenAPI is the text of openapi.yaml.
//
//go:embed openapi.yaml
var OpenAPI string

// A Secret is a seed, code or token on its way to or from mfad. fmt and slog
// write it as [redacted]; JSON, being the wire, carries the real value.
// Convert it to a string to use it.
type Secret string

// Format implements fmt.Formatter.
func (Secret) Format(f fmt.State, _ rune) { _, _ = io.WriteString(f, "[redacted]") }

// LogValue implements slog.LogValuer.
func (Secret) LogValue() slog.Value { return slog.StringValue("[redacted]") }

// The ways in which a user can pass. FactorTypes lists those that are types of factor.
const (
	MethodTOTP         = "totp"
	MethodHOTP         = "hotp"
	MethodPasskey      = "passkey"
	MethodSecurityKey  = "security_key"
	MethodEmail        = "email"
	MethodSMS          = "sms"
	MethodRecoveryCode = "recovery_code"
	MethodBypassCode   = "bypass_code"
	// MethodNone and MethodDevice let a user sign in without showing a factor,
	// and so never come with a proof.
	MethodNone   = "none"
	MethodDevice = "device"
)

// FactorTypes lists the types of factor.
func FactorTypes() []string {
	return []string{MethodTOTP, MethodPasskey, MethodSecurityKey, MethodHOTP, MethodEmail, MethodSMS}
}

// An account's statuses. Only an active user can pass.
const (
	StatusActive              = "active"
	StatusPendingVerification = "pending_verification"
	StatusSuspended           = "suspended"
	StatusDeactivated         = "deactivated"
)

// EndUser says where an attempt came from. Both fields are optional; rate
// limits apply only when ClientIP is given.
type EndUser struct {
	ClientIP  string `json:"client_ip,omitzero"`
	UserAgent string `json:"user_agent,omitzero"`
}

// An Agent is the person for whom an app makes a support or manage request.
type Agent struct {
	// OnBehalfOf is the app's own name for them. It is kept with the event.
	OnBehalfOf string `json:"on_behalf_of,omitzero"`
}

// ActsFor returns OnBehalfOf, of any request that has it.
func (a Agent) ActsFor() string { return a.OnBehalfOf }

// A List is one that a request may leave out. The request has a pointer to it, and
// so can be compared with ==.
type List[T any] []T

// ListOf returns a list that is sent even if it has no items.
func ListOf[T any](items ...T) *List[T] { return new(append(List[T]{}, items...)) }

// Items is nil for a list that was left out.
func (l *List[T]) Items() []T {
	if l == nil {
		return nil
	}
	return *l
}

// Empty is the reply of a route that has nothing to tell, and the request of
// one that takes no body.
type Empty struct{}
