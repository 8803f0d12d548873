package e2e

import (
	"crypto/sha256"
	"fmt"
	"net/http"
	"regexp"
	"testing"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/admin/tenant"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/scalar"
	"github.com/mfad/mfad/internal/store"
	"github.com/mfad/mfad/internal/testkit/mfatest"
)

func mint(t *testing.T, s *mfatest.Server, by *mfatest.Client) (*mfatest.Client, string) {
	made := by.Post("/v1/apikeys", M{"role": "owner"}).Want(201)
	return mfatest.NewClient(t, s.URL, made.String("key"), s.Clock), made.String("id")
}

func tally(i *api.Issued) string {
	return fmt.Sprintf("ended %t: %d flows, %d codes, %d enrollments, %d devices, keys %v, %d webhooks, %d users %v",
		i.Ended, i.Flows, i.BypassCodes, i.Enrollments, i.Devices, i.APIKeys, len(i.Webhooks), i.UserCount, i.Users)
}

func TestRevokingSaysWhatAKeyIssuedAndACompromiseEndsIt(t *testing.T) {
	onBothStores(t, func(t *testing.T, s *mfatest.Server) {
		const app = "https://app.example"
		_, err := s.App.Tenants.Update(t.Context(), s.Operator(tenant.Default), tenant.Settings{Origins: &[]string{app}})
		mfatest.Check(t, err)
		issue := func(c *mfatest.Client, user string) (enrolled *mfatest.User, link string) {
			enrolled = c.Enroll(user)
			c.Begin(user + " too")
			c.Verify(user, enrolled.Next(), M{"remember_device": true}).Want(200)
			c.Post("/v1/users/bypass", M{"user": user}).Want(200)
			c.Post("/v1/webhooks", M{"url": "http://localhost:9/" + user, "types": []string{"backup.started"}}).Want(201)
			return enrolled, c.Post("/v1/flows", M{"user": "new " + user, "kind": "enroll", "return_url": app}).Want(201).String("url")
		}
		stolen, id := mint(t, s, s.Client)
		child, childID := mint(t, s, stolen)
		grandchild, grandchildID := mint(t, s, child)
		ada, link := issue(stolen, "ada")
		bob, _ := issue(grandchild, "bob")
		_, innocent := issue(s.Client, "cy")
		revoke := func(query string) string {
			return tally(mfatest.As[api.APIKey](s.Do(http.MethodDelete, "/v1/apikeys/"+id+query, nil).Want(200)).Issued)
		}

		for _, slip := range []string{"yes", "1", "", "true&compromised=false"} {
			s.Do(http.MethodDelete, "/v1/apikeys/"+id+"?compromised="+slip, nil).WantError(api.InvalidRequest)
		}
		stolen.Lookup("ada")
		equal(t, "what is live", revoke(""), "ended false: 1 flows, 1 codes, 1 enrollments, 1 devices, keys ["+childID+"], 1 webhooks, 0 users []")
		child.Lookup("ada")
		browser := mfatest.NewVisitor(t)
		page := browser.Open(link).Want(200)

		// A replica still remembers the key as good.
		warm := mfatest.NewClient(t, s.Replica().URL, grandchild.Token, s.Clock)
		warm.Lookup("ada")
		equal(t, "what has ended", revoke("?compromised=true"), fmt.Sprintf(
			"ended true: 2 flows, 2 codes, 2 enrollments, 2 devices, keys [%s %s], 2 webhooks, 2 users [%s %s]",
			childID, grandchildID, bob.UserID, ada.UserID))
		warm.Post("/v1/users/bypass", M{"user": "ada"}).WantError(api.Unauthenticated)
		warm.Post("/v1/apikeys", M{"role": "app"}).WantError(api.Unauthenticated)
		child.Post("/v1/users/lookup", M{"user": "ada"}).WantError(api.Unauthenticated)
		page.Press("add-app").Want(http.StatusGone)
		equal(t, "webhooks", len(mfatest.As[api.Webhooks](s.Do(http.MethodGet, "/v1/webhooks", nil)).Webhooks), 1)

		browser.Open(innocent).Want(200)
		s.Verify("ada", ada.Next()).Want(200)
		revoke("?compromised=true")
		equal(t, "events", len(s.Events(M{"type": api.EventIssuerCompromised})), 1)
	})
}

func TestRevokingDoesNotCountADeviceThatAGroupsRuleHasEnded(t *testing.T) {
	onBothStores(t, func(t *testing.T, s *mfatest.Server) {
		app, id := mint(t, s, s.Client)
		for _, group := range []string{"no settings", "lenient", "forgets", "wants passkeys", "damaged"} {
			user := app.Enroll("in " + group)
			app.Verify(user.Name, user.Next(), M{"remember_device": true}).Want(200)
			s.Post("/v1/users/groups", M{"user": user.Name, "groups": []string{group}}).Want(200)
		}
		s.Post("/v1/groups/set", M{"group": "lenient", "remember_for": "1h"}).Want(200)
		s.Post("/v1/groups/set", M{"group": "forgets", "remember_for": "0s"}).Want(200)
		s.Post("/v1/groups/set", M{"group": "wants passkeys", "methods": []string{"passkey"}}).Want(200)
		// This one's device passes again once the group is mended.
		s.Post("/v1/groups/set", M{"group": "damaged"}).Want(200)
		s.DB.Exec(t, "UPDATE tenant_groups SET proof = demands WHERE name = 'damaged'")

		issued := mfatest.As[api.APIKey](s.Do(http.MethodDelete, "/v1/apikeys/"+id, nil).Want(200)).Issued
		equal(t, "live devices", issued.Devices, 3)
	})
}

func TestCompromiseFollowsALineOfKeysInAnyOrder(t *testing.T) {
	onBothStores(t, func(t *testing.T, s *mfatest.Server) {
		const minted = 20
		_, id := mint(t, s, s.Client)
		mfatest.Check(t, s.App.Ledger.Write(t.Context(), s.Operator(tenant.Default), func(tx *ledger.Tx) (err error) {
			// Each is listed before its maker, as when replicas' clocks differ.
			ids := make([]scalar.ID, minted, minted+1)
			for i := range ids {
				ids[i] = scalar.NewID()
			}
			ids = append(ids, scalar.ParseID(id))
			for i := 0; i < minted && err == nil; i++ {
				hash := sha256.Sum256(ids[i][:])
				err = tx.APIKeys().Create(&store.APIKey{ID: ids[i], TokenHash: scalar.Blob(hash[:]), Role: "app", CreatedAt: tx.Now, IssuerID: ids[i+1]})
			}
			return err
		}))
		issued := mfatest.As[api.APIKey](s.Do(http.MethodDelete, "/v1/apikeys/"+id+"?compromised=true", nil).Want(200)).Issued
		equal(t, "keys ended", len(issued.APIKeys), minted)
		equal(t, "keys left", s.DB.Count(t, "api_keys WHERE revoked_at IS NULL"), 1)
		s.Enroll("ada")
	})
}

func TestCompromisedStaffMembersCodesEndAndTheirUseIsListed(t *testing.T) {
	onBothStores(t, func(t *testing.T, s *mfatest.Server) {
		desk := s.Staff(tenant.Default, "manager")
		bypass := func(user string) string {
			page := desk.PostWithPasskey("users/bypass", "user_id", s.Enroll(user).UserID, "reason", "Called").Want(200)
			return regexp.MustCompile(`\b[0-9A-Z]{4}( [0-9A-Z]{4}){2}\b`).FindString(page.Text())
		}
		unused, used := bypass("ada"), bypass("bob")
		planted := s.Enroll("bob", M{"proof": s.Verify("bob", used, M{"want_proof": true}).Want(200).String("proof")})

		for _, tt := range []struct {
			compromised bool
			want        string
		}{
			{false, "ended false: 0 flows, 1 codes, 0 enrollments, 0 devices, keys [], 0 webhooks, 0 users []"},
			{true, "ended true: 0 flows, 1 codes, 0 enrollments, 0 devices, keys [], 0 webhooks, 1 users [" + planted.UserID + "]"},
		} {
			member, err := s.App.Staff.Revoke(t.Context(), s.Operator(tenant.Default), desk.ID, tt.compromised)
			mfatest.Check(t, err)
			equal(t, "what they issued", tally(member.Issued), tt.want)
		}
		s.Verify("ada", unused).WantError(api.InvalidCredentials)
		equal(t, "the reason", s.Events(M{"type": api.EventVerifyFailed})[0].Reason, api.ReasonCompromised)
	})
}
