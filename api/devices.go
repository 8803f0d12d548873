package api

import "time"

// DeviceRequest is the body of /v1/devices/check.
type DeviceRequest struct {
	User        string `json:"user"`
	DeviceToken Secret `json:"device_token"`
	EndUser
}

// A Device is a remembered device that passed its check.
type Device struct {
	UserID    string    `json:"user_id"`
	ExpiresAt time.Time `json:"expires_at"`
	// EnrollBy is as in Signin.
	EnrollBy time.Time `json:"enroll_by,omitzero"`
}

// Devices is the reply of /v1/devices/list.
type Devices struct {
	Devices []RememberedDevice `json:"devices"`
}

// A RememberedDevice is a browser that a user need not show a factor on.
type RememberedDevice struct {
	ID string `json:"id"`
	// Name is drawn from the user agent, as in "Firefox on Windows".
	Name       string    `json:"name"`
	CreatedAt  time.Time `json:"created_at"`
	LastUsedAt time.Time `json:"last_used_at"`
	ExpiresAt  time.Time `json:"expires_at"`
}

// ForgetDeviceRequest is the body of /v1/devices/forget.
type ForgetDeviceRequest struct {
	User     string `json:"user,omitzero"`
	UserID   string `json:"user_id,omitzero"`
	DeviceID string `json:"device_id"`
}
