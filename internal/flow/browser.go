package flow

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/scalar"
)

// OfferEvery is how long a browser is left alone after an offer to enroll.
const OfferEvery = 7 * 24 * time.Hour

// A Browser is what a request brings.
type Browser struct {
	Link, Cookie api.Secret
	From         api.EndUser
	// Devices returns the tokens that the browser keeps for a tenant's users.
	Devices func(tenant scalar.ID) []api.Secret
	// Offered returns when it was last given this Page.OfferTag, or zero.
	Offered func(tag string) scalar.Time
	// Language picks the tag of the one to show, given the flow's locale and the tenant's.
	Language func(locale, fallback string) string
	// Invitation is the last Page.Invitation that it was given.
	Invitation []byte
}

// derive makes a secret that only the flow's browser can bring about: the
// database has no more than the cookie's hash. It is the same each time, so a
// double click or a lost reply costs nothing.
func (v *visit) derive(purpose string) api.Secret {
	return api.Secret(mac(string(v.page.Cookie), purpose))
}

func mac(key, text string) string {
	h := hmac.New(sha256.New, []byte(key))
	h.Write([]byte(text))
	return hex.EncodeToString(h.Sum(nil))
}

// offerTag stands for the user in a cookie, and says nothing of who they are.
func (s *session) offerTag() string {
	return mac(s.tx.Keys.Login(s.tx.Identifier)[0], s.tx.Caller.Tenant.ID.String())[:16]
}
