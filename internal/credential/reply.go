// Package credential is what mfad hands to a user besides their factors: proofs,
// remembered devices and single-use codes, each in a package below this one.
// Features share these, and so need not stand on each other.
package credential

import (
	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/credential/device"
	"github.com/mfad/mfad/internal/credential/proof"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/mfa"
)

// Wanted is what an app asks for along with a pass.
type Wanted struct {
	Proof  bool
	Device bool
	// DeviceName is from device.Name.
	DeviceName string
}

// Reply describes a pass, with all that is wanted.
func Reply(u *ledger.User, pass mfa.Pass, wanted Wanted, reply *api.Verification) {
	*reply = api.Verification{
		UserID: u.UserID(), Method: pass.Method, FactorID: pass.Factor.String(),
		RecoveryCodesRemaining: u.RecoveryCodesLeft(),
	}
	if wanted.Device {
		reply.DeviceToken = device.NewToken()
		reply.DeviceExpiresAt = device.Remember(u, reply.DeviceToken, wanted.DeviceName).UTC()
	}
	if wanted.Proof {
		proof.Sign(u, pass, &reply.Proof)
	}
}
