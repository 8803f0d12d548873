package e2e

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/admin/tenant"
	"github.com/mfad/mfad/internal/testkit/mfatest"
)

func users(c *mfatest.Client, search M) (names []string) {
	search["limit"] = 2
	for page := (api.Users{HasMore: true}); page.HasMore; search["cursor"] = page.NextCursor {
		page = mfatest.As[api.Users](c.Post("/v1/users/search", search).Want(200))
		for _, u := range page.Users {
			names = append(names, u.User)
		}
	}
	return names
}

func groupKey(t *testing.T, s *mfatest.Server, role, group string) *mfatest.Client {
	key := s.Post("/v1/apikeys", M{"role": role, "group": group}).Want(201).WantField("group", group)
	return mfatest.NewClient(t, s.URL, key.String("key"), s.Clock)
}

func TestGroupIsSetReplacedListedAndDeleted(t *testing.T) {
	onBothStores(t, func(t *testing.T, s *mfatest.Server) {
		replica, signIn := s.Replica(), M{"user": "ada", "groups": []string{"Acme'; --", "acme"}}
		s.Post("/v1/groups/set", M{"group": "Acme'; --", "methods": []string{"passkey"}, "remember_for": 0}).Want(200).WantField("remember_for", "0s")
		replica.Post("/v1/signin", signIn).WantError(api.EnrollmentRequired).WantField("methods", []string{"passkey"})
		s.Post("/v1/groups/set", M{"group": "Acme'; --", "unenrolled": "enroll", "by": "2030-01-31", "grace": "336h"}).Want(200).WantField("methods", nil)
		replica.Post("/v1/signin", M{"user": "ada"}).Want(200).String("enroll_by")
		for _, name := range []string{"é", "zeta", "acme"} {
			s.Post("/v1/groups/set", M{"group": name}).Want(200)
		}
		first := s.Post("/v1/groups/list", M{"limit": 2}).Want(200).WantField("has_more", true).
			WantField("groups", []M{{"group": "Acme'; --", "unenrolled": "enroll", "by": "2030-01-31", "grace": "14d"}, {"group": "acme"}})
		s.Post("/v1/groups/list", M{"cursor": first.String("next_cursor")}).Want(200).WantField("groups", []M{{"group": "zeta"}, {"group": "é"}})

		s.Post("/v1/groups/delete", M{"group": "Acme'; --"}).Want(200)
		s.Post("/v1/groups/delete", M{"group": "Acme'; --"}).WantError(api.NotFound)
		replica.Post("/v1/signin", M{"user": "ada"}).Want(200).WantField("enroll_by", nil)
		equal(t, "her groups", fmt.Sprint(s.Lookup("ada").Groups), "[Acme'; -- acme]")
		equal(t, "changes of them", len(s.Events(M{"type": "user.groups_changed"})), 1)
		s.Post("/v1/signin", M{"user": "nobody", "groups": []string{}}).Want(200).WantField("user_id", nil)
		mfatest.Check(t, s.App.Ledger.RequireSound(t.Context()))
	})
}

func TestPastALimitTheReplyIsAClear400(t *testing.T) {
	s := onSQLite(t)
	configure(t, s, tenant.Settings{Factors: &[]string{"totp", "passkey"}})
	many := make([]string, 501)
	for i := range many {
		many[i] = fmt.Sprintf("%036d", i)
	}
	s.Post("/v1/signin", M{"user": "ada", "groups": many[:500]}).Want(200)
	stepUp := func(details ...M) M {
		return M{"user": "ada", "kind": "stepup", "return_url": appOrigin, "action": "pay", "details": details}
	}
	longest := M{"label": strings.Repeat("é", 100), "value": strings.Repeat("語", 1000)}
	s.Post("/v1/flows", stepUp(slices.Repeat([]M{longest}, 10)...)).Want(201)
	for _, tt := range []struct {
		route, cause string
		body         M
	}{
		{"signin", "groups may have at most 500", M{"user": "ada", "groups": many}},
		{"signin", "1 to 128 printable", M{"user": "ada", "groups": []string{"a\nb"}}},
		{"signin", "1 to 128 printable", M{"user": "ada", "groups": []string{""}}},
		{"signin", "groups must be a list", M{"user": "ada", "groups": "acme"}},
		{"users/groups", "groups is required", M{"user": "ada"}},
		{"users/search", "factor must be one of", M{"factor": "pigeon"}},
		{"users/stats", "group must be", M{"group": "a\x00"}},
		{"events/search", "actor must be", M{"actor": "Ada"}},
		{"users/unlock", "on_behalf_of must be", M{"user": "ada", "on_behalf_of": strings.Repeat("x", 1001)}},
		{"groups/list", "cursor must be", M{"cursor": "\x00"}},
		{"groups/set", "group must be", M{"group": strings.Repeat("x", 129)}},
		{"groups/set", "group must be", M{}},
		{"groups/set", "at least one type", M{"group": "a", "methods": []string{}}},
		{"groups/set", "did you mean", M{"group": "a", "methods": []string{"paskey"}}},
		{"groups/set", "a type that this tenant uses", M{"group": "a", "methods": []string{"hotp"}}},
		{"groups/set", "nothing to put off", M{"group": "a", "by": "2030-01-31"}},
		{"groups/set", "grace must be a duration", M{"group": "a", "unenrolled": "enroll", "grace": true}},
		{"groups/set", "role_from is not known", M{"group": "a", "role_from": "admin"}},
		{"verify", "action must be a name", M{"user": "ada", "code": "123456", "action": "pay "}},
		{"flows", "action is required", M{"user": "ada", "kind": "stepup", "return_url": appOrigin}},
		{"flows", "only for the kind stepup", M{"user": "ada", "kind": "verify", "return_url": appOrigin, "action": "pay"}},
		{"flows", "at most 10 items", stepUp(slices.Repeat([]M{{"label": "a", "value": "b"}}, 11)...)},
		{"flows", "details.0.label must be", stepUp(M{"label": " ", "value": "b"})},
		{"flows", "details.1.value must be", stepUp(longest, M{"label": "a", "value": strings.Repeat("x", 1001)})},
		{"flows", "details.0.value must be", stepUp(M{"label": "a", "value": "\u202e00.001"})},
		{"flows", "details.0.value must be a string", stepUp(M{"label": "a", "value": 100})},
	} {
		if got := s.Post("/v1/"+tt.route, tt.body).WantError(api.InvalidRequest).String("message"); !strings.Contains(got, tt.cause) {
			t.Errorf("%s: %q, want %q", tt.route, got, tt.cause)
		}
	}
	equal(t, "her groups after all that", len(s.Lookup("ada").Groups), 500)
}

func TestSearchAndStatsFollowGroupsAndFactors(t *testing.T) {
	onBothStores(t, func(t *testing.T, s *mfatest.Server) {
		configure(t, s, tenant.Settings{KeepNames: new(true)})
		ada, bob := s.Enroll("ada"), s.Enroll("bob")
		registered(t, s, "ada", M{"proof": ada.Proof()})
		registered(t, s, "cy")
		s.Begin("dee")
		for user, groups := range map[string][]string{"ada": {"acme", "hooli"}, "bob": {"acme"}, "cy": {"hooli"}, "dee": {"acme"}} {
			s.Post("/v1/users/groups", M{"user": user, "groups": groups}).Want(200)
		}
		promote(s, "dee")
		for range 5 {
			s.Verify("bob", bob.Wrong())
		}
		want := func(names string, search M) {
			t.Helper()
			equal(t, fmt.Sprint(search), strings.Join(users(s.Client, search), " "), names)
		}
		want("ada bob dee", M{"group": "acme"})
		want("", M{"group": "Acme"})
		want("ada cy", M{"factor": "passkey"})
		want("ada bob", M{"factor": "totp"})
		want("ada", M{"factor": "passkey", "group": "acme"})
		want("dee", M{"group": "acme", "enrolled": false})
		want("dee", M{"group": "acme", "role": "admin", "status": "active"})
		want("bob", M{"group": "acme", "locked": true})
		want("ada dee", M{"group": "acme", "locked": false})
		stats := mfatest.As[api.UserStats](s.Post("/v1/users/stats", M{"group": "acme"}).Want(200))
		equal(t, "the counts", fmt.Sprint(stats.Users, stats.Enrolled, stats.Locked, stats.Factors["passkey"], stats.Roles["admin"]), "3 2 1 1 1")

		s.Post("/v1/flows", M{"user": "cy", "kind": "manage", "return_url": appOrigin, "groups": []string{"acme"}}).Want(201)
		s.Post("/v1/users/reset", M{"user": "ada"}).Want(200)
		s.Post("/v1/users/delete", M{"user": "bob"}).Want(200)
		want("ada cy dee", M{"group": "acme"})
		want("ada", M{"group": "hooli"})
		want("cy", M{"factor": "passkey"})
		equal(t, "labels", s.DB.Count(t, "member_labels"), 5)
	})
}

func TestEventsAreFoundByGroupAndByActor(t *testing.T) {
	onBothStores(t, func(t *testing.T, s *mfatest.Server) {
		// One group is small enough to be searched by its members, and one is not.
		sizes := map[string]int{"small": 40, "large": 1001}
		if testing.Short() {
			delete(sizes, "large")
		}
		for group, size := range sizes {
			for first := 0; first < size; first += 91 {
				atOnce(min(91, size-first), func(i int) *mfatest.Reply {
					return s.Post("/v1/signin", M{"user": fmt.Sprint(group, first+i), "groups": []string{group}})
				})
			}
			s.Post("/v1/signin", M{"user": "outsider"}).Want(200)
		}
		for group, size := range sizes {
			for _, order := range []string{"oldest", "newest"} {
				var ids []int
				search := M{"group": group, "type": "signin.allowed", "order": order, "limit": size / 3}
				for page := (api.Events{HasMore: true}); page.HasMore; search["cursor"] = page.NextCursor {
					page = mfatest.As[api.Events](s.Post("/v1/events/search", search).Want(200))
					for _, e := range page.Events {
						id, _ := strconv.Atoi(e.ID)
						ids = append(ids, map[string]int{"oldest": id, "newest": -id}[order])
					}
				}
				equal(t, group+", "+order+" first", fmt.Sprint(slices.IsSorted(ids), len(slices.Compact(ids))), fmt.Sprint(true, size))
			}
		}
		equal(t, "the events of an empty group", len(s.Events(M{"group": "empty"})), 0)
		s.Post("/v1/events/search", M{"group": "empty", "user": "small1"}).WantError(api.NotFound)

		desk := s.Post("/v1/apikeys", M{"role": "admin"}).Want(201)
		mfatest.NewClient(t, s.URL, desk.String("key"), nil).Post("/v1/users/unlock", M{"user": "small1", "on_behalf_of": "it@acme"}).Want(200)
		done := s.Events(M{"actor": "apikey:" + desk.String("id")})
		wantEvents(t, done, "user.unlocked")
		equal(t, "on_behalf_of", done[0].OnBehalfOf, "it@acme")
	})
}

func TestEverySupportAndManageRouteKeepsOnBehalfOf(t *testing.T) {
	s := onSQLite(t)
	ada := s.Enroll("ada")
	for _, step := range []struct {
		route string
		body  M
	}{
		{"factors/resync", M{"user": "ada", "codes": []string{ada.Code(3), ada.Code(4)}}},
		{"users/unlock", M{"user": "ada"}}, {"users/bypass", M{"user": "ada"}}, {"users/reset", M{"user": "ada"}},
		{"users/status", M{"user": "ada", "status": "active"}}, {"users/roles", M{"user": "ada", "roles": []string{}}},
		{"users/groups", M{"user": "ada", "groups": []string{"a"}}}, {"users/rename", M{"user": "ada", "new_user": "eda"}},
		{"users/delete", M{"user": "eda"}}, {"groups/set", M{"group": "a"}}, {"groups/delete", M{"group": "a"}},
		{"apikeys", M{"role": "app"}},
	} {
		step.body["on_behalf_of"] = "for " + step.route
		s.Post("/v1/"+step.route, step.body)
		events := s.Events(M{})
		equal(t, "on_behalf_of", events[len(events)-1].OnBehalfOf, "for "+step.route)
	}
}

func TestGroupsBypassCodeEndsWhenItsUserIsNoLongerItsAlone(t *testing.T) {
	s := onSQLite(t)
	acme := groupKey(t, s, "manager", "acme")
	s.Enroll("ada")
	for groups, status := range map[string]int{"acme": 200, "acme hooli": 422, "": 422} {
		s.Post("/v1/users/groups", M{"user": "ada", "groups": []string{"acme"}}).Want(200)
		code := acme.Post("/v1/users/bypass", M{"user": "ada"}).Want(200).String("code")
		s.Post("/v1/users/groups", M{"user": "ada", "groups": append([]string{}, strings.Fields(groups)...)}).Want(200)
		s.Verify("ada", code).Want(status)
	}
}
