package api

import "time"

// The kinds of hosted flow.
const (
	FlowEnroll = "enroll"
	FlowVerify = "verify"
	FlowManage = "manage"
	// FlowSignin makes the decision of /v1/signin in the browser.
	FlowSignin = "signin"
	// FlowStepUp has the user confirm one action.
	FlowStepUp = "stepup"
)

// FlowRequest is the body of /v1/flows.
type FlowRequest struct {
	User        string `json:"user"`
	Kind        string `json:"kind"`
	ReturnURL   string `json:"return_url"`
	AccountName string `json:"account_name,omitzero"`
	// RequireMFA is as in SigninRequest.
	RequireMFA bool `json:"require_mfa,omitzero"`
	// Locale is a BCP 47 tag, which comes before the browser's own languages.
	Locale string `json:"locale,omitzero"`
	// RememberDevice, if false, leaves "Remember this device" out of the pages.
	RememberDevice *bool `json:"remember_device,omitzero"`
	// Groups is as in SigninRequest.
	Groups *List[string] `json:"groups,omitzero"`
	// NotifyEmail is as in SigninRequest.
	NotifyEmail *string `json:"notify_email,omitzero"`
	// Action and Details are what a FlowStepUp shows, and has the user confirm.
	Action  string        `json:"action,omitzero"`
	Details *List[Detail] `json:"details,omitzero"`
}

// A Detail is one line of what a step-up shows, such as an amount.
type Detail struct {
	Label string `json:"label"`
	Value string `json:"value"`
}

// CancelFlowsRequest is the body of /v1/flows/cancel.
type CancelFlowsRequest struct {
	User string `json:"user"`
}

// A Flow is a visit to the hosted pages. Send the user's browser to URL.
type Flow struct {
	FlowID    string    `json:"flow_id"`
	URL       Secret    `json:"url"`
	ExpiresAt time.Time `json:"expires_at"`
}

// RedeemRequest is the body of /v1/flows/redeem.
type RedeemRequest struct {
	User      string `json:"user"`
	FlowID    string `json:"flow_id"`
	Result    Secret `json:"result"`
	WantProof bool   `json:"want_proof,omitzero"`
	// Action and Details must be those that the flow was made with, in the same order.
	Action  string        `json:"action,omitzero"`
	Details *List[Detail] `json:"details,omitzero"`
}

// A Redemption says that the user passed in a flow of this kind.
type Redemption struct {
	Verification
	Kind string `json:"kind"`
}
