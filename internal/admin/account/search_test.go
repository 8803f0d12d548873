package account_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"net/http"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/admin/tenant"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/scalar"
	"github.com/mfad/mfad/internal/testkit/mfatest"
)

func search(c *mfatest.Client, body M) api.Users {
	return mfatest.As[api.Users](c.Post("/v1/users/search", body).Want(http.StatusOK))
}

func stats(c *mfatest.Client) api.UserStats {
	return mfatest.As[api.UserStats](c.Post("/v1/users/stats", M{}).Want(http.StatusOK))
}

// walk returns every user that a search finds.
func walk(c *mfatest.Client, filter M, limit int) (users []api.User) {
	body := M{"limit": limit}
	maps.Copy(body, filter)
	for more := true; more; {
		page := search(c, body)
		users, more, body["cursor"] = append(users, page.Users...), page.HasMore, page.NextCursor
	}
	return users
}

func isLocked(u api.User) bool {
	return u.TOTPDisabled || !u.LockedUntil.IsZero() || !u.RecoveryLockedUntil.IsZero() || u.SentCodesDisabled || !u.SentCodesLockedUntil.IsZero()
}

// populate gives the tenant users of every sort, and returns their lookups.
func populate(s *mfatest.Server, n int) (users []api.User) {
	random := rand.New(rand.NewPCG(1, 2))
	now := scalar.At(s.Clock.Now())
	locks := []mfa.Counters{
		{}, {}, {OTP: mfa.Guesses{Failures: 2, Streak: 2}},
		{OTP: mfa.Guesses{Streak: 5, Locks: 1, LockedUntil: now.Add(time.Minute)}},
		{OTP: mfa.Guesses{Streak: 5, Locks: 1, LockedUntil: now}, RecoveryLockedUntil: now.Add(-time.Minute)},
		{RecoveryLockedUntil: now.Add(time.Minute)},
		{Sent: mfa.Guesses{Streak: 5, Locks: 1, LockedUntil: now.Add(time.Minute)}}, {Sent: mfa.Guesses{Failures: 1, Streak: 1}},
		{OTP: mfa.Guesses{Streak: 100}, Sent: mfa.Guesses{Streak: 100}}, {Sent: mfa.Guesses{Streak: 100}},
		{OTP: mfa.Guesses{Streak: 100}}, // as when disable_after has been lowered
		{OTP: mfa.Guesses{Streak: 100, Locks: 20, LockedUntil: now.Add(time.Hour)}, RecoveryLockedUntil: now.Add(time.Minute)},
	}
	for i := range n {
		name := fmt.Sprint("user", i)
		if random.IntN(2) == 0 {
			s.Enroll(name)
		} else {
			s.Begin(name)
		}
		s.Tamper(name, func(p *mfa.User) {
			p.Status, p.Counters = mfa.Statuses()[max(0, random.IntN(7)-3)], locks[random.IntN(len(locks))]
			p.Roles = slices.DeleteFunc([]string{"admin", "manager", "manager_emeritus"}, func(string) bool { return random.IntN(3) > 0 })
		})
		users = append(users, s.Lookup(name))
	}
	return users
}

func TestSearchAndCountsAgreeWithLookup(t *testing.T) {
	onEachStore(t, func(t *testing.T, s *mfatest.Server) {
		s.Tenant("other", tenant.Settings{}).Enroll("user0")
		for range 5 {
			s.Verify("nobody", "000000")
		}
		all := populate(s, 60)

		filters := []M{{}}
		for field, values := range map[string][]any{
			"enrolled": {true, false}, "locked": {true, false}, "role": {"manager", "manager_emeritus"}, "status": {"active", "suspended"},
		} {
			for _, filter := range filters {
				for _, value := range values {
					filters = append(filters, maps.Clone(filter))
					filters[len(filters)-1][field] = value
				}
			}
		}
		for _, filter := range filters {
			want := slices.DeleteFunc(slices.Clone(all), func(u api.User) bool {
				role, _ := filter["role"].(string)
				return filter["enrolled"] == !u.MFAEnabled || filter["locked"] == !isLocked(u) ||
					role != "" && !slices.Contains(u.Roles, role) || filter["status"] != nil && filter["status"] != u.Status
			})
			if got := walk(s.Client, filter, 7); len(got)+len(want) > 0 && !reflect.DeepEqual(got, want) {
				t.Errorf("%v found\n%v, want\n%v", filter, got, want)
			}
		}

		got := stats(s.Client)
		for name, count := range map[string]struct {
			got    int
			filter M
		}{
			"users": {got.Users, nil}, "enrolled": {got.Enrolled, M{"enrolled": true}}, "locked": {got.Locked, M{"locked": true}},
			"totp": {got.Factors["totp"], M{"enrolled": true}}, "managers": {got.Roles["manager"], M{"role": " Manager"}},
			"suspended": {got.Statuses["suspended"], M{"status": "suspended"}},
		} {
			if want := len(walk(s.Client, count.filter, 1000)); count.got != want || want == 0 {
				t.Errorf("counted %d %s, and found %d", count.got, name, want)
			}
		}
		if n, ok := got.Roles["owner"]; !ok || n != 0 {
			t.Errorf("a role that nobody has is missing from %v", got.Roles)
		}
	})
}

func TestNewTenantHasNobody(t *testing.T) {
	onEachStore(t, func(t *testing.T, s *mfatest.Server) {
		s.Post("/v1/users/search", M{}).Want(http.StatusOK).WantField("users", []any{}).WantField("has_more", false)
		s.Post("/v1/users/search", M{"role": "(canary)"}).WantError(api.InvalidRequest)
		reply := s.Post("/v1/users/stats", nil).Want(http.StatusOK).WantField("users", 0).WantField("enrolled", 0)
		if strings.Contains(string(reply.Body), "canary") {
			t.Errorf("the counts show the canary: %s", reply.Body)
		}
	})
}

func TestWalkSeesEachUserOnceWhileTheyChange(t *testing.T) {
	onEachStore(t, func(t *testing.T, s *mfatest.Server) {
		var ids []string
		for _, name := range []string{"ann", "bob", "cat", "dan"} {
			ids = append(ids, s.Post("/v1/users/roles", M{"user": name, "roles": []string{"manager"}}).String("user_id"))
		}
		first := search(s.Client, M{"limit": 2})
		s.Enroll("ann")
		s.Post("/v1/users/delete", M{"user": "bob"}).Want(http.StatusOK)
		s.Post("/v1/users/roles", M{"user": "cat", "roles": []string{}}).Want(http.StatusOK)
		second := search(s.Client, M{"limit": 2, "cursor": first.NextCursor})
		var seen []string
		for _, u := range append(first.Users, second.Users...) {
			seen = append(seen, u.UserID)
		}
		if !slices.Equal(seen, ids) || !first.HasMore || second.HasMore {
			t.Errorf("saw %v, want %v; has_more was %v, then %v", seen, ids, first.HasMore, second.HasMore)
		}
		if last := search(s.Client, M{"cursor": second.NextCursor}); len(last.Users) > 0 || last.NextCursor != second.NextCursor {
			t.Errorf("after the end came %+v", last)
		}
	})
}

func TestBadSearchNamesItsFault(t *testing.T) {
	s := mfatest.Start(t, mfatest.SQLite(t))
	for _, body := range []M{{"limit": -1}, {"limit": 1001}, {"cursor": "7"}, {"status": "locked"}, {"role": "manger"}, {"role": " "}, {"role": "a\x00"}, {"locked": "yes"}} {
		for field := range body {
			if message := s.Post("/v1/users/search", body).WantError(api.InvalidRequest).String("message"); !strings.HasPrefix(message, field) {
				t.Errorf("%v: %s", body, message)
			}
		}
	}
}

func TestHiddenUsersAreNeverListedAsNobody(t *testing.T) {
	onEachStore(t, func(t *testing.T, s *mfatest.Server) {
		s.Enroll("ann")
		s.DB.Exec(t, "DELETE FROM members")
		s.Post("/v1/users/search", M{"enrolled": true}).WantError(api.Unavailable)
		s.Post("/v1/users/stats", M{}).WantError(api.Unavailable)
	})
}

func TestDamagedUserIsNeverListedAsUnenrolled(t *testing.T) {
	onEachStore(t, func(t *testing.T, s *mfatest.Server) {
		s.Enroll("ann")
		id := s.Lookup("ann").UserID
		s.DB.Exec(t, "UPDATE members SET factors = $1 WHERE NOT canary", []byte("damaged"))
		s.Post("/v1/users/search", M{}).WantError(api.Unavailable)
		s.Post("/v1/users/delete", M{"user_id": id}).Want(http.StatusOK)
		s.Post("/v1/users/search", M{}).Want(http.StatusOK).WantField("users", []any{})
	})
}
