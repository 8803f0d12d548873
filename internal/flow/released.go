package flow

import (
	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/credential/proof"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/scalar"
)

// released is the fields that only the first two releases stored.
type released struct {
	Pass          releasedPass
	ChallengeEnds scalar.Time
}

// A releasedPass is how they kept what a user had shown.
type releasedPass struct {
	Method      string
	FactorID    scalar.ID
	Basis       scalar.ID // as mfa.Basis.Shown, or zero once the flow had removed it
	At, Expires scalar.Time
	Proof       api.Secret // the first release's, in place of the times
	Device      scalar.ID
	Remember    bool
	DeviceName  string
}

// upgrade fills in a flow that one of those releases stored.
func (f *Flow) upgrade(from released, ticket mfa.Ticket) {
	old := from.Pass
	f.CreatedAt = ticket.ExpiresAt.Add(-mfa.HostedEnrollment) // None had longer to live.
	f.Device, f.Remember, f.DeviceName = old.Device, old.Remember, old.DeviceName
	f.Lost = f.FreshUntil != 0
	if f.SealedCodes == nil {
		f.CodeSet = scalar.ID{}
	}
	if f.Challenge != nil {
		f.Challenge.Ends = from.ChallengeEnds
	}
	switch {
	case old.Proof != "":
		f.Proof = proof.Sealed(old.Proof)
		f.Proof.Shown = old.FactorID
	case old.At != 0:
		f.Proof = mfa.Grant{Kind: mfa.ProofGrant, Member: f.Member, Epoch: f.Epoch, At: old.At, Expires: old.Expires}
		f.Proof.Method, f.Proof.Shown = old.Method, old.Basis
	default:
		return
	}
	f.Proof.Pass = ticket.ID
}
