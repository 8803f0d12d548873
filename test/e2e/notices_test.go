package e2e

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/admin/tenant"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/testkit/mfatest"
	"github.com/mfad/mfad/internal/testkit/sendtest"
)

const notify = "told@example.org"

// told returns the notices that something brings about, as sorted pairs of an address and a purpose.
func (s post) told(do func()) string {
	s.AwaitOutbox()
	isNotice := func(m api.Message) bool { return m.Code == "" }
	before := len(s.hook.Taken(isNotice))
	do()
	s.AwaitOutbox()
	var lines []string
	for _, m := range s.hook.Taken(isNotice)[before:] {
		lines = append(lines, m.To+" "+m.Purpose)
	}
	slices.Sort(lines)
	return strings.Join(lines, ", ")
}

func TestUserIsToldOfEachChangeAndOfNothingElse(t *testing.T) {
	postOnBoth(t, func(t *testing.T, s post) {
		var ada, second *mfatest.User
		var codes api.RecoveryCodes
		support := func(action string) *mfatest.Reply { return s.Post("/v1/users/"+action, M{"user": "ada"}).Want(200) }
		for _, step := range []struct {
			purpose string
			do      func()
		}{
			{"", func() { s.Post("/v1/signin", M{"user": "ada", "notify_email": notify}).Want(200) }},
			{"factor.enrolled", func() { ada = s.Enroll("ada") }},
			{"", func() {
				s.Post("/v1/signin", M{"user": "ada", "notify_email": "TOLD@example.org"}).WantError(api.MFARequired)
			}},
			{"", func() { second = s.Begin("ada", M{"proof": ada.Proof()}) }},
			{"factor.enrolled", func() { second.Confirm(second.Code(0)).Want(200) }},
			{"", func() { s.Post("/v1/factors/remove", M{"user": "ada", "factor_id": second.FactorID}).Want(403) }},
			{"factor.removed", func() {
				s.Post("/v1/factors/remove", M{"user": "ada", "factor_id": second.FactorID, "proof": ada.Proof()}).Want(200)
			}},
			{"recovery.regenerated", func() {
				codes = mfatest.As[api.RecoveryCodes](s.Post("/v1/recovery/regenerate", M{"user": "ada", "proof": ada.Proof()}).Want(200))
			}},
			{"recovery.used", func() { s.Verify("ada", codes.RecoveryCodes[0]).Want(200) }},
			{"bypass.used", func() { s.Verify("ada", support("bypass").String("code")).Want(200) }},
			{"user.locked", func() {
				for range 8 {
					s.Verify("ada", ada.Wrong())
				}
			}},
			{"user.reset", func() { support("reset") }},
			{"factor.imported", func() { s.Post("/v1/import", M{"factors": []M{{"user": "ada", "secret": second.Secret}}}).Want(200) }},
			{"user.notify_email_changed", func() { s.Post("/v1/signin", M{"user": "ada", "notify_email": "new@example.org"}).Want(403) }},
		} {
			equal(t, "the notices", s.told(step.do), strings.TrimSuffix(notify+" "+step.purpose, notify+" "))
		}
		equal(t, "the kinds of notice that were seen", len(slices.CompactFunc(s.hook.Taken(sendtest.Any), func(a, b api.Message) bool { return a.Purpose == b.Purpose })), len(mfa.Notices()))
		equal(t, "the hint", s.Lookup("ada").NotifyEmailHint, "n•••@example.org")
		equal(t, "the notices of erasing it", s.told(func() { s.Post("/v1/signin", M{"user": "ada", "notify_email": ""}) }), "new@example.org user.notify_email_changed")
		equal(t, "the notices after that", s.told(func() { support("reset") }), "")
		s.Post("/v1/signin", M{"user": "nobody", "notify_email": ""}).Want(200).WantField("user_id", nil)
	})
}

func TestAddressThatIsGivenUpIsTold(t *testing.T) {
	s := postOnSQLite(t, inUS)
	remove := func(f api.Enrollment, proof string) func() {
		return func() {
			s.Post("/v1/factors/remove", M{"user": "ada", "factor_id": f.FactorID, "proof": proof}).Want(200)
		}
	}
	var phone, first api.Enrollment
	var proof string
	equal(t, "the notices of a first address", s.told(func() { phone, proof = s.hook.Enroll(s.Client, "ada", "sms", mobile) }), "")
	equal(t, "those with only a phone", s.told(func() { first, proof = s.hook.Enroll(s.Client, "ada", "email", inbox, M{"proof": proof}) }), mobile+" factor.enrolled")
	equal(t, "those with an inbox too", s.told(func() {
		_, proof = s.hook.Enroll(s.Client, "ada", "email", notify, M{"proof": proof})
	}), inbox+" factor.enrolled")
	s.Post("/v1/signin", M{"user": "ada", "notify_email": "Told@example.org"})
	equal(t, "those of the phone's removal", s.told(remove(phone, proof)), mobile+" factor.removed, Told@example.org factor.removed, "+inbox+" factor.removed")
	equal(t, "those of the inbox's", s.told(remove(first, proof)), "Told@example.org factor.removed, "+inbox+" factor.removed")
	s.Post("/v1/signin", M{"user": "ada", "notify_email": ""})
	equal(t, "those of a reset", s.told(func() { s.Post("/v1/users/reset", M{"user": "ada"}).Want(200) }), notify+" user.reset")
}

func TestNoticesAreBoundedAndOneKindCannotDrownAnother(t *testing.T) {
	postOnBoth(t, func(t *testing.T, s post) {
		if s.DB.IsPostgres() {
			s.Replica() // It claims messages too.
		}
		ada := s.Enroll("ada", M{"notify_email": notify})
		proof := ada.Proof()
		renew := func() { s.Post("/v1/recovery/regenerate", M{"user": "ada", "proof": proof}).Want(200) }
		equal(t, "the notices of 25 renewals", strings.Count(s.told(func() {
			for range 25 {
				renew()
			}
		}), notify), 10)
		equal(t, "the notice of another kind", s.told(func() { s.Enroll("ada", M{"proof": proof}) }), notify+" factor.enrolled")
		s.Clock.Advance(24 * time.Hour)
		proof = ada.Proof()
		equal(t, "the notice of the next day", s.told(renew), notify+" recovery.regenerated")

		equal(t, "the notices to one address from 110 users", strings.Count(s.told(func() {
			for i := range 110 {
				s.Post("/v1/signin", M{"user": fmt.Sprint(i), "notify_email": fmt.Sprintf("victim+%d@example.org", i)}).Want(200)
				s.Post("/v1/signin", M{"user": fmt.Sprint(i), "notify_email": ""}).Want(200)
			}
		}), "victim"), 100)
	})
}

// A notice that had the request run again would let a whole burst be looked at before the lock.
func TestLockThatSendsANoticeStillEndsABurst(t *testing.T) {
	postOnBoth(t, func(t *testing.T, s post) {
		ada := s.Enroll("ada", M{"notify_email": notify})
		wrong := ada.Wrong()
		equal(t, "the notices", s.told(func() {
			var guessing sync.WaitGroup
			for range 40 {
				guessing.Go(func() { s.Verify("ada", wrong) })
			}
			guessing.Wait()
		}), notify+" user.locked")
		looked := slices.DeleteFunc(s.Events(M{"user": "ada", "type": "verify.failed"}), func(e api.Event) bool { return e.Reason == api.ReasonLocked })
		equal(t, "the guesses that were looked at", len(looked), 5)
	})
}

func TestMessagesAreInTheUsersLanguageWhichAThiefCannotChange(t *testing.T) {
	s := postOnSQLite(t)
	s.hook.Enroll(s.Client, "ada", "email", inbox, M{"locale": "de-AT"})
	equal(t, "the first code's subject", s.hook.Taken(sendtest.Any)[0].Subject, "Ihr Code für mfad")
	s.send("ada", M{"method": "email", "locale": "ja"}).Want(202)
	equal(t, "the language that was asked for", s.hook.Next(sendtest.CodeTo(inbox)).Locale, "ja")
	s.Post("/v1/enroll", M{"user": "ada", "locale": "ar"}).WantError(api.StepUpRequired)
	s.Post("/v1/users/reset", M{"user": "ada"}).Want(200)
	equal(t, "the language of support's notice", s.hook.Next(sendtest.NoticeTo(inbox)).Locale, "de")

	settings := sendtest.Using("email")
	settings.Locale = new("fr")
	s.hook.Enroll(s.Tenant("shop", settings), "ada", "email", notify)
	equal(t, "a subject in the tenant's language", s.hook.Taken(sendtest.CodeTo(notify))[0].Subject, "Votre code pour shop")
}

func TestAddressesAndTheirMessagesAreErasedWithTheirUser(t *testing.T) {
	postOnBoth(t, func(t *testing.T, s post) {
		s.hook.Enroll(s.Client, "ada", "email", inbox, M{"notify_email": notify})
		s.AwaitOutbox()
		s.hook.Refuse(503)
		s.send("ada").Want(202)
		s.Post("/v1/users/rename", M{"user": "ada", "new_user": "ada2"}).Want(200)
		s.Post("/v1/users/reset", M{"user": "ada2"}).Want(200)
		_, err := s.App.Upkeep.Rotate(t.Context(), s.Operator(tenant.Default), func(int, int) {})
		mfatest.Check(t, err)
		equal(t, "the hint after a rename, a reset and a rotation", s.Lookup("ada2").NotifyEmailHint, "t•••@example.org")
		equal(t, "the messages that wait", s.DB.Count(t, "outbox"), 3)
		s.Post("/v1/users/delete", M{"user": "ada2"}).Want(200)
		equal(t, "what is left", s.DB.Count(t, "outbox")+s.DB.Count(t, "members WHERE sealed_notify IS NOT NULL"), 0)
	})
}
