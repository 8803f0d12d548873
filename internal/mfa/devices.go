package mfa

import (
	"cmp"
	"crypto/subtle"
	"slices"
	"time"

	"github.com/mfad/mfad/internal/scalar"
)

const (
	// maxDevices bounds what an app that remembers at every sign-in can pile up.
	maxDevices = 100
	// A device's last use is noted at most this often, which spares a write.
	touchEvery = time.Minute
)

// A Device is a remembered browser.
type Device struct {
	ID         scalar.ID
	TokenHash  scalar.Blob
	SealedName scalar.Blob
	CreatedAt  scalar.Time
	LastUsedAt scalar.Time
	ExpiresAt  scalar.Time
}

// Remember adds a device. Past the limit, those unused for longest give way.
func (u *User) Remember(d Device) {
	for len(u.Devices) >= maxDevices {
		u.Forget(slices.MinFunc(u.Devices, func(a, b Device) int { return cmp.Compare(a.LastUsedAt, b.LastUsedAt) }).ID)
	}
	u.Devices = append(u.Devices, d)
}

// Forget drops a device, and reports whether it was there.
func (u *User) Forget(id scalar.ID) bool {
	before := len(u.Devices)
	u.Devices = slices.DeleteFunc(u.Devices, func(d Device) bool { return d.ID == id })
	return len(u.Devices) < before
}

// LiveDevices returns the devices that have not expired.
func (u *User) LiveDevices(now scalar.Time) []Device {
	return slices.DeleteFunc(slices.Clone(u.Devices), func(d Device) bool { return d.ExpiresAt.Passed(now) })
}

// Device returns the unexpired device with this token, or nil.
func (u *User) Device(tokenHash scalar.Blob, now scalar.Time) *Device {
	for i := range u.Devices {
		d := &u.Devices[i]
		if subtle.ConstantTimeCompare([]byte(d.TokenHash), []byte(tokenHash)) == 1 && !d.ExpiresAt.Passed(now) {
			return d
		}
	}
	return nil
}

// Touch notes that the device was used.
func (d *Device) Touch(now scalar.Time) {
	if now.Sub(d.LastUsedAt).Abs() >= touchEvery {
		d.LastUsedAt = now
	}
}
