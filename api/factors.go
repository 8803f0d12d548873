package api

import (
	"encoding/json"
	"time"
)

// EnrollRequest is the body of /v1/enroll.
type EnrollRequest struct {
	User        string `json:"user"`
	AccountName string `json:"account_name,omitzero"`
	Name        string `json:"name,omitzero"`
	Proof       Secret `json:"proof,omitzero"`
	// Type is MethodTOTP, the default, or MethodEmail or MethodSMS, which need an Address.
	Type    string `json:"type,omitzero"`
	Address string `json:"address,omitzero"`
	// Locale is a BCP 47 tag. It is kept as the language of the user's messages.
	Locale string `json:"locale,omitzero"`
	// NotifyEmail is as in SigninRequest.
	NotifyEmail *string `json:"notify_email,omitzero"`
}

// An Enrollment is a pending factor. No other reply holds its secrets. An address has
// no Secret, OTPAuthURI or QRDataURL, and only an address has the last two fields.
type Enrollment struct {
	UserID        string    `json:"user_id"`
	FactorID      string    `json:"factor_id"`
	Secret        Secret    `json:"secret"`
	OTPAuthURI    Secret    `json:"otpauth_uri"`
	QRDataURL     Secret    `json:"qr_data_url"`
	RecoveryCodes []Secret  `json:"recovery_codes,omitzero"`
	ExpiresAt     time.Time `json:"expires_at"`
	AddressHint   string    `json:"address_hint,omitzero"`
	ResendAt      time.Time `json:"resend_at,omitzero"`
}

// ConfirmRequest is the body of /v1/enroll/confirm.
type ConfirmRequest struct {
	User      string `json:"user"`
	FactorID  string `json:"factor_id"`
	Code      Secret `json:"code"`
	WantProof bool   `json:"want_proof,omitzero"`
	EndUser
}

// A Confirmation says that a factor is now active.
type Confirmation struct {
	UserID   string `json:"user_id"`
	FactorID string `json:"factor_id"`
	Proof    Secret `json:"proof,omitzero"`
	// EnrollBy is as in Signin.
	EnrollBy time.Time `json:"enroll_by,omitzero"`
}

// VerifyRequest is the body of /v1/verify.
type VerifyRequest struct {
	User           string `json:"user"`
	Code           Secret `json:"code"`
	Method         string `json:"method,omitzero"`
	WantProof      bool   `json:"want_proof,omitzero"`
	RememberDevice bool   `json:"remember_device,omitzero"`
	// Action, if set, names what the user is confirming.
	Action string `json:"action,omitzero"`
	// ChallengeID is set for a code that was sent.
	ChallengeID string `json:"challenge_id,omitzero"`
	EndUser
}

// A Verification says that the user passed.
type Verification struct {
	UserID                 string    `json:"user_id"`
	Method                 string    `json:"method"`
	FactorID               string    `json:"factor_id,omitzero"`
	RecoveryCodesRemaining int       `json:"recovery_codes_remaining"`
	Proof                  Secret    `json:"proof,omitzero"`
	DeviceToken            Secret    `json:"device_token,omitzero"`
	DeviceExpiresAt        time.Time `json:"device_expires_at,omitzero"`
	// EnrollBy is as in Signin.
	EnrollBy time.Time `json:"enroll_by,omitzero"`
	// Action is the one that the user confirmed.
	Action string `json:"action,omitzero"`
}

// RenameFactorRequest is the body of /v1/factors/rename.
type RenameFactorRequest struct {
	User     string `json:"user"`
	FactorID string `json:"factor_id"`
	Name     string `json:"name"`
}

// RemoveFactorRequest is the body of /v1/factors/remove.
type RemoveFactorRequest struct {
	User     string `json:"user"`
	FactorID string `json:"factor_id"`
	Proof    Secret `json:"proof,omitzero"`
}

// ResyncRequest is the body of /v1/factors/resync.
type ResyncRequest struct {
	User   string `json:"user,omitzero"`
	UserID string `json:"user_id,omitzero"`
	// Codes are two in a row from one token.
	Codes  []Secret `json:"codes"`
	Reason string   `json:"reason,omitzero"`
	Agent
}

// A Resync names the token whose drift or counter was corrected.
type Resync struct {
	UserID   string `json:"user_id"`
	FactorID string `json:"factor_id"`
}

// RegenerateRequest is the body of /v1/recovery/regenerate.
type RegenerateRequest struct {
	User  string `json:"user"`
	Proof Secret `json:"proof,omitzero"`
}

// RecoveryCodes is a new set of codes, shown once.
type RecoveryCodes struct {
	RecoveryCodes []Secret `json:"recovery_codes"`
}

// PasskeyBeginRequest is the body of /v1/passkeys/register/begin. Only User
// and Action matter to /v1/passkeys/verify/begin.
type PasskeyBeginRequest struct {
	User        string `json:"user"`
	AccountName string `json:"account_name,omitzero"`
	Name        string `json:"name,omitzero"`
	Proof       Secret `json:"proof,omitzero"`
	// Type is MethodPasskey, the default, or MethodSecurityKey.
	Type string `json:"type,omitzero"`
	// Action, if set, binds the challenge of a verification, which then serves no other.
	Action string `json:"action,omitzero"`
}

// A PasskeyChallenge starts a WebAuthn ceremony in the browser.
type PasskeyChallenge struct {
	ChallengeID string          `json:"challenge_id"`
	Options     json.RawMessage `json:"options"`
	ExpiresAt   time.Time       `json:"expires_at"`
}

// PasskeyRegisterRequest is the body of /v1/passkeys/register/finish.
type PasskeyRegisterRequest struct {
	User        string          `json:"user"`
	ChallengeID string          `json:"challenge_id"`
	Credential  json.RawMessage `json:"credential"`
	Name        string          `json:"name,omitzero"`
	WantProof   bool            `json:"want_proof,omitzero"`
	EndUser
}

// A PasskeyRegistration says that a passkey is now active.
type PasskeyRegistration struct {
	Confirmation
	RecoveryCodes []Secret `json:"recovery_codes,omitzero"`
}

// PasskeyVerifyRequest is the body of /v1/passkeys/verify/finish.
type PasskeyVerifyRequest struct {
	User           string          `json:"user"`
	ChallengeID    string          `json:"challenge_id"`
	Credential     json.RawMessage `json:"credential"`
	WantProof      bool            `json:"want_proof,omitzero"`
	RememberDevice bool            `json:"remember_device,omitzero"`
	// Action is as in VerifyRequest.
	Action string `json:"action,omitzero"`
	EndUser
}
