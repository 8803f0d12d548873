package compat

import (
	"reflect"
	"testing"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/client"
	"github.com/mfad/mfad/client/hosted"
)

// A program that uses one with == or as a map's key would stop compiling if it gained a slice.
func TestReleasedStructsCanStillBeCompared(t *testing.T) {
	for _, released := range []any{
		api.APIKey{}, api.APIKeyRequest{}, api.AuthorizeRequest{}, api.BypassCode{}, api.ConfirmRequest{},
		api.Confirmation{}, api.Device{}, api.DeviceRequest{}, api.Empty{}, api.EndUser{}, api.EnrollRequest{},
		api.EventSearch{}, api.Factor{}, api.Flow{}, api.FlowRequest{}, api.ForgetDeviceRequest{}, api.IDRequest{},
		api.ImportNote{}, api.PasskeyBeginRequest{}, api.RedeemRequest{}, api.Redemption{}, api.RegenerateRequest{},
		api.RememberedDevice{}, api.RemoveFactorRequest{}, api.RenameFactorRequest{}, api.RenameUserRequest{},
		api.Resync{}, api.Signin{}, api.SigninRequest{}, api.StatusRequest{}, api.Subject{}, api.SupportRequest{},
		api.UserRequest{}, api.UserSearch{}, api.Verification{}, api.VerifyRequest{}, api.WebhookRotation{},
		client.Proof{}, hosted.Account{}, hosted.Pending{}, hosted.Refusal{}, hosted.Session{}, hosted.User{},
	} {
		if !reflect.TypeOf(released).Comparable() {
			t.Errorf("%T cannot be compared", released)
		}
	}
}
