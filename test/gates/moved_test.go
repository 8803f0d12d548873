package gates

import (
	"testing"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/admin/tenant"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/testkit/mfatest"
)

// A theft is a user who holds an authenticator and can write to the database, and
// another for them to try to pass as.
type theft struct {
	app           *mfatest.Client // of the victim's tenant
	thief, victim *mfatest.User
	// loot is the thief's own row, and plant changes the victim's.
	loot  mfa.User
	plant func(func(*mfa.User))
}

func eachTheft(t *testing.T, test func(*testing.T, theft)) {
	t.Helper()
	t.Parallel()
	mfatest.EachStore(t, func(t *testing.T, db *mfatest.Database) {
		t.Helper()
		s := mfatest.Start(t, db)
		try := func(app *mfatest.Client, tenantName, thief, victim string) func(*testing.T) {
			return func(t *testing.T) {
				test(t, theft{app, s.Enroll(thief), app.Enroll(victim), s.Stored(thief), func(change func(*mfa.User)) {
					s.TamperIn(tenantName, victim, change)
				}})
			}
		}
		t.Run("same tenant", try(s.Client, tenant.Default, "thief", "victim"))
		t.Run("same name in another tenant", try(s.Tenant("other", tenant.Settings{}), "other", "namesake", "namesake"))
	})
}

func TestSeedCopiedToAnotherUserNeverVerifies(t *testing.T) {
	eachTheft(t, func(_ *testing.T, th theft) {
		th.app.Verify(th.victim.Name, th.victim.Next()).Want(200)

		// A key failure is never reported as a wrong code.
		th.plant(func(p *mfa.User) { p.Factors[0].SealedSeed = th.loot.Factors[0].SealedSeed })
		th.app.Verify(th.victim.Name, th.thief.Next()).WantError(api.Internal)

		// Nor does it help to bring the factor's id along.
		th.plant(func(p *mfa.User) { p.Factors = th.loot.Factors })
		th.app.Verify(th.victim.Name, th.thief.Next()).WantError(api.Internal)
	})
}

func TestCodesCopiedToAnotherUserNeverVerify(t *testing.T) {
	eachTheft(t, func(t *testing.T, th theft) {
		th.app.Verify(th.victim.Name, th.victim.RecoveryCodes[0]).Want(200)

		th.plant(func(p *mfa.User) { p.CodeSets = th.loot.CodeSets })

		if n := th.app.Lookup(th.victim.Name).RecoveryCodesRemaining; n != len(th.thief.RecoveryCodes) {
			t.Fatalf("the victim has %d codes, so the copy did not land", n)
		}
		th.app.Verify(th.victim.Name, th.thief.RecoveryCodes[0]).WantError(api.InvalidCredentials)
	})
}
