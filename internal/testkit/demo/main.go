// Command demo gives a new SQLite store users and a month of their sign-ins, so that
// the console of `make demo` has something to show. Each attempt is a real one, on a
// clock that starts in the past.
package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math/rand/v2"
	"os"
	"sync/atomic"
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/admin/tenant"
	"github.com/mfad/mfad/internal/app"
	"github.com/mfad/mfad/internal/credential"
	"github.com/mfad/mfad/internal/factor/otp"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/policy"
)

const (
	enrolled, unenrolled = 40, 7
	day                  = 24 * time.Hour
)

var browsers = []string{
	"Mozilla/5.0 (Windows NT 10.0; Win64; x64; rv:140.0) Gecko/20100101 Firefox/140.0",
	"Mozilla/5.0 (Macintosh; Intel Mac OS X 10_15_7) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0.0.0 Safari/537.36",
	"Mozilla/5.0 (iPhone; CPU iPhone OS 18_5 like Mac OS X) AppleWebKit/605.1.15 (KHTML, like Gecko) Version/18.5 Mobile/15E148 Safari/604.1",
}

// A story keeps its first error, so that it can be told without a check on each line.
type story struct {
	*app.App
	ctx    context.Context
	caller ledger.Caller
	millis atomic.Int64
	keys   [enrolled]otp.Key
	err    error
}

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: demo NEW_DATA_DIR")
	}
	if err := run(context.Background(), os.Args[1]); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, dir string) (err error) {
	s, end := &story{ctx: ctx}, time.Now()
	s.moveTo(end.Add(-31 * day))
	o := app.Options{DataDir: dir, Policy: policy.Default(), Now: s.now}
	if _, exists, err := o.Locate(ctx); err != nil || exists {
		return errors.Join(errors.New("made-up users go only into a new store"), err)
	}
	if s.App, err = app.Open(ctx, o); err != nil {
		return err
	}
	s.caller, s.err = s.Operator(ctx, tenant.Default)
	s.check(s.Tenants.Update(ctx, s.caller, tenant.Settings{KeepNames: new(true)}))
	s.enroll()
	key, err := s.APIKeys.Create(ctx, s.caller, api.APIKeyRequest{Role: "app", Name: "storefront"})
	s.check(nil, err)
	if err == nil {
		s.caller, err = s.APIKeys.Authenticate(ctx, key.Key)
		s.check(nil, err)
	}
	s.signIn(end.Add(-10 * time.Minute))
	s.getIntoTrouble(end)
	return errors.Join(s.err, s.Close())
}

func (s *story) now() time.Time     { return time.UnixMilli(s.millis.Load()) }
func (s *story) moveTo(t time.Time) { s.millis.Store(t.UnixMilli()) }

// check expects the refusals that a user meets.
func (s *story) check(_ any, err error) {
	if s.err == nil && !errors.Is(err, api.InvalidCredentials) && !errors.Is(err, api.CodeAlreadyUsed) && !errors.Is(err, api.AccountLocked) {
		s.err = err
	}
}

func name(n int) string { return fmt.Sprintf("user%02d@example.com", n+1) }

// code is what user n's authenticator shows, if its clock is off by so much.
func (s *story) code(n int, off time.Duration) api.Secret {
	if s.err != nil {
		return ""
	}
	code, err := s.keys[n].Code(s.keys[n].Step(s.now().Add(off)))
	s.check(nil, err)
	return api.Secret(code)
}

func (s *story) enroll() {
	for n := range enrolled {
		begun, err := s.Enroll.Begin(s.ctx, s.caller, api.EnrollRequest{User: name(n), Name: "Phone"})
		s.check(nil, err)
		seed, err := otp.ParseSeed(string(begun.Secret))
		s.check(nil, err)
		s.keys[n] = otp.Standard(seed)
		s.check(s.Enroll.Confirm(s.ctx, s.caller, api.ConfirmRequest{User: name(n), FactorID: begun.FactorID, Code: s.code(n, 0)}))
		if n%8 == 7 {
			s.check(nil, s.Ledger.Update(s.ctx, s.caller.About(name(n)), func(tx *ledger.UserTx) error {
				tx.User.Activate(credential.NewOTP(tx, api.MethodHOTP, otp.NewKey(), ""))
				return nil
			}))
		}
	}
	for n := enrolled - 5; n < enrolled+unenrolled; n++ {
		s.check(s.Accounts.SetRoles(s.ctx, s.caller, api.RolesRequest{User: name(n), Roles: []string{[]string{"viewer", "viewer", "manager", "admin"}[n%4]}}))
	}
	s.check(s.Accounts.SetStatus(s.ctx, s.caller, api.StatusRequest{User: name(enrolled), Status: api.StatusSuspended}))
}

func (s *story) try(n int, code api.Secret, remember bool) {
	s.moveTo(s.now().Add(7 * time.Second))
	s.check(s.Verify.Code(s.ctx, s.caller, api.VerifyRequest{
		User: name(n), Code: code, RememberDevice: remember,
		EndUser: api.EndUser{ClientIP: fmt.Sprint("192.0.2.", n+1), UserAgent: browsers[n%len(browsers)]},
	}))
}

// signIn is busier by day, and on weekdays.
func (s *story) signIn(until time.Time) {
	random := rand.New(rand.NewPCG(1, 2))
	for s.err == nil {
		pause, now := 30*time.Minute, s.now()
		if now.Weekday()%6 == 0 {
			pause *= 2
		}
		if now.Hour() < 7 || now.Hour() > 19 {
			pause *= 3
		}
		next := now.Add(time.Duration(random.Int64N(int64(pause))))
		if next.After(until) {
			return
		}
		s.moveTo(next)
		n := random.IntN(enrolled)
		if random.IntN(8) == 0 {
			s.try(n, s.code(n, day), false)
		}
		code := s.code(n, 0)
		s.try(n, code, random.IntN(20) == 0)
		if random.IntN(30) == 0 {
			s.try(n, code, false)
		}
	}
}

// getIntoTrouble leaves user01 with a fast clock, and user02 guessed at.
func (s *story) getIntoTrouble(end time.Time) {
	// A head start makes these locks outlast the demo.
	s.check(nil, s.Ledger.Update(s.ctx, s.caller.About(name(0)), func(tx *ledger.UserTx) error {
		tx.User.OTP.Locks = 5
		return nil
	}))
	s.check(nil, s.Ledger.Update(s.ctx, s.caller.About(name(1)), func(tx *ledger.UserTx) error {
		tx.User.OTP.Streak = tx.Rules.Lockout.DisableAfter - 3
		return nil
	}))
	s.moveTo(end.Add(-5 * time.Minute))
	for range 6 {
		s.try(0, s.code(0, 7*time.Minute), false)
		s.try(1, s.code(1, day), false)
	}
}
