package ledger_test

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/unicode/norm"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/admin/tenant"
	"github.com/mfad/mfad/internal/credential"
	"github.com/mfad/mfad/internal/factor/otp"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/testkit/mfatest"
)

type M = mfatest.M

// storeAsReleased makes a member under the hash that an earlier release gave the name.
func storeAsReleased(t *testing.T, s *mfatest.Server, name string, enrolled bool) (id string) {
	t.Helper()
	mfatest.Check(t, s.App.Ledger.Update(t.Context(), s.Operator(tenant.Default).AsReleased(name), func(tx *ledger.UserTx) error {
		tx.User.Join()
		if enrolled {
			tx.User.Activate(credential.NewOTP(tx, api.MethodTOTP, otp.NewKey(), ""))
		}
		id = tx.User.UserID()
		return nil
	}))
	return id
}

func wantUser(t *testing.T, s *mfatest.Server, id string, names ...string) {
	t.Helper()
	for _, name := range names {
		s.Post("/v1/signin", M{"user": name}).WantError(api.MFARequired)
		if got := s.Lookup(name).UserID; got != id {
			t.Errorf("%s is user %q, want %s", name, got, id)
		}
	}
}

func TestNameWithASigmaIsOneUserInAnyCase(t *testing.T) {
	mfatest.EachStore(t, func(t *testing.T, db *mfatest.Database) {
		s := mfatest.Start(t, db)
		for _, names := range [][]string{
			{"οδυσσέας", "ΟΔΥΣΣΈΑΣ", "Οδυσσέας", "οδυσσέασ"},
			// JavaScript and Python lower-case the capitals to the third.
			{"νίκος.παππάς@example.com", "ΝΊΚΟΣ.ΠΑΠΠΆΣ@EXAMPLE.COM", "νίκοσ.παππάς@example.com"},
			{"γιώργοςπ", "ΓΙΏΡΓΟΣΠ"},
			{"σωσώς σασσάνης", "ΣΩΣΏΣ ΣΑΣΣΆΝΗΣ"},
		} {
			for _, first := range names {
				for _, enroll := range []func() string{
					func() string { return s.Lookup(s.Enroll(first).Name).UserID },
					func() string { return storeAsReleased(t, s, first, true) },
				} {
					wantUser(t, s, enroll(), names...)
					s.Post("/v1/users/delete", M{"user": names[1]}).Want(200)
					s.Post("/v1/signin", M{"user": first}).Want(200)
				}
			}
		}
		exact, err := s.App.Tenants.Create(t.Context(), ledger.System(), "exact", true, tenant.Settings{})
		mfatest.Check(t, err)
		c := s.Key(exact.Name, "owner")
		c.Enroll("οδυσσέας")
		c.Post("/v1/signin", M{"user": "οδυσσέασ"}).Want(200)
	})
}

func TestSpellingsBeginWithTheReleasedOneAndHaveTheProperOne(t *testing.T) {
	pieces := []string{"Σ", "σ", "ς", "Α", "ά", "α\u0301", "\u0301", "\u0345", "I\u0307", "İ", "ß", " ", ".", "@", "1"}
	random, c := rand.New(rand.NewPCG(1, 2)), ledger.Caller{}
	for range 5000 {
		given := ""
		for range random.IntN(24) {
			given += pieces[random.IntN(len(pieces))]
		}
		given += "Σ"
		identifier, err := c.Identify("user", given)
		mfatest.Check(t, err)
		again, _ := c.Identify("user", identifier)
		released := norm.NFC.String(strings.ToLower(norm.NFC.String(strings.TrimSpace(given))))
		if all := c.Spellings(given); all[0] != released || !slices.Contains(all, identifier) || again != identifier {
			t.Fatalf("%+q is %+q, and then %+q, with the spellings %+q", given, identifier, again, all)
		}
	}
}

func TestOfTwoReleasedMembersWithOneNameAFactorCountsFirst(t *testing.T) {
	mfatest.EachStore(t, func(t *testing.T, db *mfatest.Database) {
		s := mfatest.Start(t, db)
		storeAsReleased(t, s, "ΆΡΗΣ", false)
		wantUser(t, s, storeAsReleased(t, s, "άρης", true), "άρης", "ΆΡΗΣ")
		wantUser(t, s, storeAsReleased(t, s, "ΆΡΗΣ", true), "ΆΡΗΣ")
		if s.Lookup("άρης").UserID == s.Lookup("ΆΡΗΣ").UserID {
			t.Error("one of two enrolled members can no longer be reached")
		}
	})
}

func TestExportHasEachReleasedMemberOnce(t *testing.T) {
	s := mfatest.Start(t, mfatest.SQLite(t))
	for _, name := range []string{"ΆΡΗΣ", "άρης", "ΝΊΚΟΣ", "Στάσης_ΣΑΣΣΆΝΗΣ"} {
		storeAsReleased(t, s, name, true)
	}
	var file strings.Builder
	list := []string{"ΆΡΗΣ", "άρης", "νίκος", "ΝΊΚΟΣ", "Στάσης_ΣΑΣΣΆΝΗΣ"}
	sum, err := s.App.Transfer.Export(t.Context(), s.Operator(tenant.Default), list, &file, false)
	mfatest.Check(t, err)
	if sum.Users != 4 || sum.NotFound != 0 || sum.Unnamed != 0 {
		t.Errorf("got %+v", sum)
	}
}

func TestLostRowUnderAnotherSpellingIsNotAUserWithNoFactor(t *testing.T) {
	mfatest.EachStore(t, func(t *testing.T, db *mfatest.Database) {
		s := mfatest.Start(t, db)
		storeAsReleased(t, s, "ΆΡΗΣ", true)
		db.Exec(t, "DELETE FROM "+mfatest.RealMembers)
		s.Post("/v1/signin", M{"user": "άρης"}).WantError(api.Unavailable)
	})
}

func TestFlowOfAReleasedMemberIsRedeemedUnderAnySpelling(t *testing.T) {
	s := mfatest.Start(t, mfatest.SQLite(t))
	_, err := s.App.Tenants.Update(t.Context(), s.Operator(tenant.Default), tenant.Settings{Origins: &[]string{"https://app.example.com"}})
	mfatest.Check(t, err)
	id := storeAsReleased(t, s, "ΆΡΗΣ", true)
	code := s.Post("/v1/users/bypass", M{"user": "άρης"}).Want(200).String("code")
	flow := s.Post("/v1/flows", M{"kind": "verify", "user": "άρης", "return_url": "https://app.example.com/"}).Want(201)
	page := mfatest.NewVisitor(t).Open(flow.String("url")+"?view=recovery").Press("recover", "code", code).Press("skip").Press("finish")
	redeem := M{"user": "ΆΡΗΣ", "flow_id": flow.String("flow_id"), "result": page.Result}
	s.Post("/v1/flows/redeem", redeem).Want(200).WantField("user_id", id)
}
