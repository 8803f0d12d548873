package api

import "time"

// What a user with no factor gets at sign-in, from the most lenient to the strictest.
const (
	UnenrolledAllow  = "allow"
	UnenrolledOffer  = "offer"
	UnenrolledEnroll = "enroll"
	UnenrolledInvite = "invite"
)

// SigninRequest is the body of /v1/signin.
type SigninRequest struct {
	User        string `json:"user"`
	DeviceToken Secret `json:"device_token,omitzero"`
	// RequireMFA makes a user with no factor enroll, whatever the policy allows.
	RequireMFA bool `json:"require_mfa,omitzero"`
	// Groups, unless nil, replaces the user's. Make it with ListOf.
	Groups *List[string] `json:"groups,omitzero"`
	// NotifyEmail, unless nil, is where the user is told of changes to their MFA. Empty, it erases that.
	NotifyEmail *string `json:"notify_email,omitzero"`
	EndUser
}

// A Signin says that the user may come in without showing a factor.
type Signin struct {
	// Method is MethodNone or MethodDevice.
	Method string `json:"method"`
	UserID string `json:"user_id,omitzero"`
	// EnrollBy is set during a grace. From then on the user needs a factor that they lack.
	EnrollBy time.Time `json:"enroll_by,omitzero"`
}
