package api

import "encoding/json"

// Demands are what a rule asks of the users to whom it applies. Each may be left out.
type Demands struct {
	// Unenrolled is one of the Unenrolled constants.
	Unenrolled string `json:"unenrolled,omitzero"`
	// Methods are the types of factor that count.
	Methods     []string `json:"methods,omitzero"`
	RememberFor Period   `json:"remember_for,omitzero"`
	// Unenrolled and Methods only prompt until Grace has passed since the user's first
	// sign-in under the rule, or until By, which is a date or an RFC 3339 time.
	Grace Period `json:"grace,omitzero"`
	By    string `json:"by,omitzero"`
}

// A Period is a length of time as the policy file writes it, such as "14d" or "0s".
// It is also read from a number of seconds.
type Period string

// UnmarshalJSON implements json.Unmarshaler.
func (p *Period) UnmarshalJSON(data []byte) error {
	if json.Unmarshal(data, (*string)(p)) != nil {
		*p = Period(data) + "s"
	}
	return nil
}

// A Group is an organisation or a team inside a tenant, and its settings.
type Group struct {
	// Group is the app's own id for it.
	Group string `json:"group"`
	Demands
}

// SetGroupRequest is the body of /v1/groups/set.
type SetGroupRequest struct {
	Group string `json:"group"`
	Demands
	Agent
}

// DeleteGroupRequest is the body of /v1/groups/delete.
type DeleteGroupRequest struct {
	Group string `json:"group"`
	Agent
}

// ListGroupsRequest is the body of /v1/groups/list.
type ListGroupsRequest struct {
	Cursor string `json:"cursor,omitzero"`
	Limit  int    `json:"limit,omitzero"`
}

// Groups is one page of a tenant's groups.
type Groups struct {
	Groups     []Group `json:"groups"`
	NextCursor string  `json:"next_cursor"`
	HasMore    bool    `json:"has_more"`
}

// UserGroupsRequest is the body of /v1/users/groups.
type UserGroupsRequest struct {
	User   string   `json:"user,omitzero"`
	UserID string   `json:"user_id,omitzero"`
	Groups []string `json:"groups"`
	Agent
}
