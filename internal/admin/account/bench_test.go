package account_test

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"io"
	"net/http"
	"os"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/admin/tenant"
	"github.com/mfad/mfad/internal/credential"
	"github.com/mfad/mfad/internal/factor/otp"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/recovery"
	"github.com/mfad/mfad/internal/scalar"
	"github.com/mfad/mfad/internal/secret"
	"github.com/mfad/mfad/internal/testkit/mfatest"
)

const (
	connections = 64
	// A busy desk asks a question this often.
	deskPace = 100 * time.Millisecond
	// Quiet and busy turns alternate, so that a host's changing speed falls on both.
	turns, turnLength = 4, 2 * time.Second
)

// BenchmarkHelpdesk times each search, count and console page over HTTP, among
// MFAD_BENCH_USERS users and MFAD_BENCH_EVENTS events. ns/op is on an idle server,
// and worst-ms is the slowest answer while verify saturates it.
func BenchmarkHelpdesk(b *testing.B) {
	users, err := strconv.Atoi(cmp.Or(os.Getenv("MFAD_BENCH_USERS"), "20000"))
	if err != nil || users < 1000 {
		b.Fatal("MFAD_BENCH_USERS must be a number, and at least 1000")
	}
	mfatest.BenchLargeLog(b, func(b *testing.B, db *mfatest.Database, events int) {
		s := mfatest.Start(b, db)
		l := &load{Server: s, b: b, users: users, started: s.Clock.Now(), http: &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: 2 * connections}}}
		defer l.http.CloseIdleConnections()
		l.seed()
		s.SeedEvents(events, 30*day)
		s.IndexEvents()
		if db.IsPostgres() {
			db.Exec(b, "VACUUM ANALYZE") // as autovacuum would have, in the years it takes to get this far
		}

		questions, asked := l.questions(), 0
		worst := make([]time.Duration, len(questions))
		desk := func(pace time.Duration) func() {
			return func() {
				for start := time.Now(); time.Since(start) < turnLength || asked < len(questions); asked++ {
					i, sent := asked%len(questions), time.Now()
					questions[i].ask()
					worst[i] = max(worst[i], time.Since(sent))
					time.Sleep(pace - time.Since(sent))
				}
			}
		}
		l.verifyRate(func() { time.Sleep(turnLength) }) // A cold start would flatter the ratios.
		var quiet, busy, flatOut float64
		for range turns {
			quiet += l.verifyRate(func() { time.Sleep(turnLength) })
			busy += l.verifyRate(desk(deskPace))
			flatOut += l.verifyRate(desk(0))
		}
		b.Run("verify", func(b *testing.B) {
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(quiet/turns, "alone/s")
			b.ReportMetric(100*busy/quiet, "%-beside-10/s")
			b.ReportMetric(100*flatOut/quiet, "%-beside-no-pause")
		})
		for i, q := range questions {
			b.Run(q.name, func(b *testing.B) {
				for b.Loop() {
					q.ask()
				}
				b.ReportMetric(worst[i].Seconds()*1000, "worst-ms")
			})
		}
	})
}

type load struct {
	*mfatest.Server
	b       *testing.B
	http    *http.Client
	users   int
	started time.Time
	turn    atomic.Int64
}

func benchName(n int) string { return fmt.Sprintf("user-%d@example.com", n) }

func benchKey(n int) otp.Key {
	seed := sha256.Sum256([]byte(benchName(n)))
	return otp.Standard(secret.New(seed[:20]))
}

func (l *load) seed() {
	_, err := l.App.Tenants.Update(l.b.Context(), l.Operator(tenant.Default), tenant.Settings{KeepNames: new(true)})
	mfatest.Check(l.b, err)
	const atOnce = 500
	c := l.Operator(tenant.Default)
	for first := 0; first < l.users; first += atOnce {
		var requests []*ledger.Request
		for n := first; n < min(first+atOnce, l.users); n++ {
			requests = append(requests, c.About(benchName(n)))
		}
		mfatest.Check(l.b, l.App.Ledger.Write(l.b.Context(), c, func(tx *ledger.Tx) error {
			users, err := tx.Lock(requests...)
			for i, u := range users {
				err = cmp.Or(err, l.shape(u, first+i))
			}
			return err
		}))
	}
}

// shape makes user n. Of 1,000, 100 have no factor, 10 are locked, 5 suspended and
// 10 have a role. The last is the only owner. Those with an even n can sign in.
func (l *load) shape(tx *ledger.UserTx, n int) (err error) {
	u := tx.User
	u.Join()
	if n%10 != 9 {
		u.Activate(credential.NewOTP(tx, api.MethodTOTP, benchKey(n), ""))
		_, err = recovery.Renew(tx, scalar.ID{})
	}
	switch {
	case n == l.users-1:
		u.Roles = []string{"owner"}
	case n%100 == 1:
		u.OTP.Streak, u.OTP.Locks, u.OTP.LockedUntil = 50, 10, tx.Now.Add(day)
	case n%100 == 3:
		u.Roles = [][]string{{"viewer"}, {"manager"}, {"manager", "viewer"}, {"admin"}}[n/100%4]
	case n%200 == 5:
		u.Status = api.StatusSuspended
	}
	return err
}

// post does without the test client's check against the OpenAPI file, which would
// cost more than the request.
func (l *load) post(path, body string) (reply []byte) {
	req, err := http.NewRequestWithContext(l.b.Context(), http.MethodPost, l.URL+path, strings.NewReader(body))
	if err == nil {
		req.Header.Set("Authorization", "Bearer "+l.Token)
		var resp *http.Response
		if resp, err = l.http.Do(req); err == nil {
			defer resp.Body.Close()
			reply, err = io.ReadAll(resp.Body)
		}
	}
	if err != nil {
		l.b.Error(err)
	}
	return reply
}

type question struct {
	name string
	ask  func()
}

func (l *load) questions() (questions []question) {
	add := func(name, path, body, want string) {
		questions = append(questions, question{name, func() {
			if reply := l.post(path, body); !bytes.Contains(reply, []byte(want)) {
				l.b.Errorf("%s: want %s, got %.300s", name, want, reply)
			}
		}})
	}
	const some, none = `"users":[{`, `"users":[]`
	middle := l.Lookup(benchName(l.users / 2)).UserID
	for _, q := range [][3]string{
		{"everybody", `{}`, some},
		{"1000 from the middle", `{"limit":1000,"cursor":"` + middle + `"}`, some},
		{"not enrolled", `{"enrolled":false}`, some},
		{"locked", `{"locked":true}`, some},
		{"not locked", `{"locked":false}`, some},
		{"managers", `{"role":"manager"}`, some},
		{"the last user", `{"role":"owner"}`, some},
		{"suspended", `{"status":"suspended","enrolled":true}`, some},
		{"nobody", `{"status":"deactivated"}`, none},
		{"nobody locked", `{"locked":true,"role":"manager"}`, none},
	} {
		add("search/"+q[0], "/v1/users/search", q[1], q[2])
	}
	add("stats", "/v1/users/stats", `{}`, fmt.Sprintf(`"users":%d,`, l.users))
	add("events/a user's", "/v1/events/search", `{"order":"newest","user_id":"`+middle+`"}`, `"events":[`)
	add("events/locks", "/v1/events/search", `{"order":"newest","type":"user.locked"}`, `"events":[{`)
	return append(questions, l.pages(middle)...)
}

func (l *load) pages(userID string) (questions []question) {
	staff := l.Staff(tenant.Default, "owner")
	add := func(name, want string, fetch func() *mfatest.Page) {
		questions = append(questions, question{"console/" + name, func() {
			if page := fetch(); page.Status != http.StatusOK || !strings.Contains(page.HTML, want) {
				l.b.Errorf("%s: want %s, got %d: %.500s", name, want, page.Status, page.Text())
			}
		}})
	}
	name, midMonth := benchName(l.users/2), l.started.Add(-15*day).Format(time.DateOnly)
	for _, q := range [][3]string{
		{"overview", "", benchName(1)},
		{"users", "users", benchName(0)},
		{"locked users", "users?locked=yes", benchName(1)},
		{"a user", "users/" + userID, name},
		{"a busy user's log", "users/" + mfatest.BusyUserID + "/events", "cursor="},
		{"log", "events", "cursor="},
		{"a day's failures", "events?type=verify.failed&from=" + midMonth + "&to=" + midMonth, "cursor="},
		{"roles", "roles", "users.list"},
		{"API keys", "apikeys", "owner"},
		{"webhooks", "webhooks", "Webhooks"},
	} {
		add(q[0], q[2], func() *mfatest.Page { return staff.Get(q[1]) })
	}
	add("find a user", name, func() *mfatest.Page { return staff.Post("users/find", "user", name) })
	add("an address's log", "203.0.113.7", func() *mfatest.Page { return staff.Post("events", "client_ip", "203.0.113.7") })
	return questions
}

// verifyRate returns how many right codes passed each second, while during ran.
func (l *load) verifyRate(during func()) float64 {
	ctx, stop := context.WithCancel(l.b.Context())
	var senders sync.WaitGroup
	defer senders.Wait()
	defer stop()
	for range connections {
		senders.Go(func() {
			for ctx.Err() == nil && !l.b.Failed() {
				l.verifyNext()
			}
		})
	}
	start, before := time.Now(), l.turn.Load()
	during()
	return float64(l.turn.Load()-before) / time.Since(start).Seconds()
}

// verifyNext goes through the users in a scattered order, and moves the clock a
// step each time that it has been through them all.
func (l *load) verifyNext() {
	const prime = 2_147_483_647
	turn, able := l.turn.Add(1), int64(l.users/2)
	if turn%able == 0 {
		l.Clock.Advance(30 * time.Second)
	}
	n := int(turn*prime%able) * 2
	key := benchKey(n)
	code, err := key.Code(key.Step(l.started) + turn/able)
	reply := l.post("/v1/verify", fmt.Sprintf(`{"user":%q,"code":%q}`, benchName(n), code))
	if err == nil && bytes.Contains(reply, []byte(`"method":"totp"`)) {
		return
	}
	// One code in a million is also that of the step before, and so is a replay.
	if steps, _ := key.Match(code, l.Clock.Now(), 2); len(steps) < 2 {
		l.b.Errorf("verify: %s, %v", reply, err)
	}
}
