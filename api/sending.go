package api

import "time"

// SendCodeRequest is the body of /v1/codes/send. It has one of Method, FactorID and ChallengeID.
type SendCodeRequest struct {
	User string `json:"user"`
	// Method is MethodEmail or MethodSMS, for the address of that type that was used last.
	Method   string `json:"method,omitzero"`
	FactorID string `json:"factor_id,omitzero"`
	// ChallengeID has the same code sent again.
	ChallengeID string `json:"challenge_id,omitzero"`
	// Action, if set, is named in the message, and the code then serves no other.
	Action string `json:"action,omitzero"`
	// Locale is a BCP 47 tag, for this message.
	Locale string `json:"locale,omitzero"`
	EndUser
}

// A CodeChallenge stands for a code that is on its way. Give its id to /v1/verify.
type CodeChallenge struct {
	ChallengeID string    `json:"challenge_id"`
	ExpiresAt   time.Time `json:"expires_at"`
	// ResendAt is when it can be sent again.
	ResendAt time.Time `json:"resend_at"`
}

// The purposes of a message. That of a notice is the type of the event that it tells of.
const (
	PurposeEnroll = "enroll"
	PurposeVerify = "verify"
	PurposeStepUp = "stepup"
	PurposeTest   = "test"
)

// A Message is the body of a request to the send hook.
type Message struct {
	// Channel is MethodEmail or MethodSMS.
	Channel string `json:"channel"`
	// To is an email address, or a phone number in E.164.
	To      string `json:"to"`
	Purpose string `json:"purpose"`
	// Code is also in the Text. A notice has none.
	Code Secret `json:"code,omitzero"`
	// Only an email has a Subject and HTML.
	Subject string `json:"subject,omitzero"`
	Text    Secret `json:"text"`
	HTML    Secret `json:"html,omitzero"`
	Locale  string `json:"locale"`
	Tenant  string `json:"tenant"`
}
