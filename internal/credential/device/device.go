// Package device remembers browsers. A device's token is only a cookie, so it
// gives no proof and clears no counter.
package device

import (
	"cmp"

	"github.com/mileusna/useragent"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/audit"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/scalar"
	"github.com/mfad/mfad/internal/token"
)

const maxNameBytes = 64

// NewToken returns a token to Remember.
func NewToken() api.Secret { return token.New("mfadd_") }

// Name tells a browser by its user agent, as in "Firefox (Windows)", which reads
// in any language. It is empty if the user agent says nothing useful.
func Name(userAgent string) string {
	if userAgent == "" {
		return ""
	}
	agent := useragent.Parse(userAgent)
	name := cmp.Or(agent.Name, agent.OS)
	if agent.Name != "" && agent.OS != "" {
		name += " (" + agent.OS + ")"
	}
	if len(name) > maxNameBytes {
		return ""
	}
	return name
}

// Remember lets a token stand in for a member's factors, and returns until when.
func Remember(u *ledger.User, deviceToken api.Secret, name string) scalar.Time {
	d := mfa.Device{
		ID: scalar.NewID(), TokenHash: scalar.Blob(token.Hash(deviceToken)),
		CreatedAt: u.Now, LastUsedAt: u.Now, ExpiresAt: u.Now.Add(u.Policy.Devices.RememberFor),
	}
	d.SealedName = u.SealText(mfa.DeviceNameField, d.ID, name)
	u.Remember(d)
	u.Audit(audit.Entry{Type: api.EventDeviceRemembered, Details: &api.EventDetails{Object: d.ID.String()}})
	return d.ExpiresAt
}

// Find returns the user's unexpired device that has any of the tokens, or nil.
func Find(u *ledger.User, tokens ...api.Secret) *mfa.Device {
	for _, deviceToken := range tokens {
		if d := u.Device(scalar.Blob(token.Hash(deviceToken)), u.Now); d != nil {
			return d
		}
	}
	return nil
}

// List describes the user's unexpired devices, oldest first.
func List(u *ledger.User) ([]api.RememberedDevice, error) {
	list := []api.RememberedDevice{}
	for _, d := range u.LiveDevices(u.Now) {
		name, err := u.OpenText(mfa.DeviceNameField, d.ID, d.SealedName)
		if err != nil {
			return nil, err
		}
		list = append(list, api.RememberedDevice{
			ID: d.ID.String(), Name: name, CreatedAt: d.CreatedAt.UTC(), LastUsedAt: d.LastUsedAt.UTC(), ExpiresAt: d.ExpiresAt.UTC(),
		})
	}
	return list, nil
}

// Forget ends a device's life.
func Forget(u *ledger.User, id scalar.ID) error {
	if !u.Forget(id) {
		return api.NotFound.Errorf("device_id is not one of this user's devices. /v1/devices/list has them.")
	}
	u.Audit(audit.Entry{Type: api.EventDeviceForgotten, Details: &api.EventDetails{Object: id.String()}})
	return nil
}
