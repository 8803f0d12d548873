package verify

import (
	"cmp"
	"crypto/sha256"
	"flag"
	"fmt"
	"os"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/factor"
	"github.com/mfad/mfad/internal/factor/hotp"
	"github.com/mfad/mfad/internal/factor/otp"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/policy"
	"github.com/mfad/mfad/internal/scalar"
	"github.com/mfad/mfad/internal/secret"
)

func TestMain(m *testing.M) {
	// -rapid.seed on the command line still wins.
	if err := flag.Set("rapid.seed", "1"); err != nil {
		panic(err)
	}
	// Under -short, rapid would try too few sequences to reach every outcome.
	flag.Parse()
	if err := flag.Set("test.short", "false"); err != nil {
		panic(err)
	}
	os.Exit(m.Run())
}

func digestOf(code string) scalar.Blob {
	sum := sha256.Sum256([]byte(code))
	return scalar.Blob(sum[:])
}

// A world is one user and a clock, with nothing but decide between them.
type world struct {
	user  *mfa.User
	keys  map[scalar.ID]otp.Key
	rules *policy.Policy
	now   scalar.Time
}

func newWorld(rules *policy.Policy, seeds, recoveryCodes []string) *world {
	w := &world{user: &mfa.User{}, keys: map[scalar.ID]otp.Key{}, rules: rules, now: 1_700_000_000_000}
	w.user.Join()
	for _, seed := range seeds {
		id := scalar.NewID()
		w.keys[id] = otp.Standard(secret.New([]byte(seed)))
		w.user.Factors = append(w.user.Factors, mfa.Factor{ID: id, Type: api.MethodTOTP})
	}
	set := mfa.CodeSet{Kind: mfa.RecoverySet, AllDigits: true}
	for _, code := range recoveryCodes {
		set.Digests += digestOf(code)
	}
	w.user.CodeSets = []mfa.CodeSet{set}
	return w
}

// addToken gives the user a counter-based token.
func (w *world) addToken(seed string) otp.Key {
	id, key := scalar.NewID(), otp.Standard(secret.New([]byte(seed)))
	w.keys[id] = key
	w.user.Factors = append(w.user.Factors, mfa.Factor{ID: id, Type: api.MethodHOTP, Params: hotp.Rules{}.Params(key)})
	return key
}

func (w *world) try(t rapid.TB, code, method string) outcome {
	rules := mfa.RulesFor(w.rules, &mfa.Tenant{}, &mfa.User{}, nil, mfa.Asked{}, 0)
	o, err := decide(w.user, &attempt{
		Trial: factor.Trial{
			Answer: factor.Answer{Code: api.Secret(code)}, Rules: &rules, Now: w.now,
			Seed: func(f mfa.Factor) (secret.Bytes, error) { return w.keys[f.ID].Seed, nil },
		},
		method: method,
		digest: func(mfa.CodeSet) (scalar.Blob, error) { return digestOf(code), nil },
	})
	if err != nil {
		t.Fatal(err)
	}
	return o
}

// A referee keeps its own books on one class, from the outcomes alone.
type referee struct {
	sinceLock, sinceSuccess, locks int
	shutUntil                      scalar.Time
}

func (r *referee) shut(class mfa.CodeClass, rules policy.Lockout, now scalar.Time) bool {
	return now < r.shutUntil || class == mfa.OTPCodes && r.sinceSuccess >= rules.DisableAfter
}

func (r *referee) wrong(class mfa.CodeClass, rules policy.Lockout, now scalar.Time) {
	r.sinceSuccess++
	if r.sinceLock++; r.sinceLock == rules.MaxAttempts {
		r.sinceLock, r.shutUntil = 0, now.Add(min(rules.FirstLock<<r.locks, rules.LongestLock))
		if class == mfa.OTPCodes {
			r.locks++
		}
	}
}

// A clockBook is the referee's belief of how far ahead one authenticator is.
type clockBook time.Duration

func (b clockBook) near(key otp.Key, step int64, w *world) bool {
	off := step - key.Step(w.now.UTC().Add(time.Duration(b)))
	return max(off, -off) <= int64(w.rules.TOTP.Skew)
}

// accepted leans towards the step's middle, and then walks into the step a second
// at a time, for as long as it is within the policy's limit and one period of b.
func (b clockBook) accepted(key otp.Key, step int64, w *world) clockBook {
	if mayBeLate := b > 0 && time.Duration(b) <= 5*time.Minute; !b.near(key, step, w) && !mayBeLate {
		return 0
	}
	at, period := time.Duration(b), time.Duration(key.Period)*time.Second
	middle := time.Unix(step*int64(key.Period), 0).Add(period / 2).Sub(w.now.UTC())
	lean := ((middle - at) / 4).Truncate(time.Second)
	for walked := time.Duration(0); walked < period; walked += time.Second {
		next := at + time.Second*time.Duration(cmp.Compare(middle, at))
		if walked >= lean.Abs() && key.Step(w.now.UTC().Add(at)) == step || next.Abs() > w.rules.TOTP.MaxDrift {
			break
		}
		at = next
	}
	return clockBook(at)
}

func TestNothingPassesTwiceAndTheBudgetHolds(t *testing.T) {
	// The first two authenticators share a seed, as after a careless import.
	seeds := []string{"the first twenty byte", "the first twenty byte", "another twenty bytes"}
	recoveryCodes := []string{"AAAA1111", "BBBB2222", "CCCC3333", "44444444"}
	seen := map[string]int{}

	rapid.Check(t, func(t *rapid.T) {
		rules := *policy.Default()
		rules.TOTP.Skew = rapid.IntRange(0, 2).Draw(t, "skew")
		rules.TOTP.MaxDrift = rapid.SampledFrom([]time.Duration{0, 45 * time.Second, time.Hour}).Draw(t, "max_drift")
		rules.HOTP.LookAhead = rapid.IntRange(1, 4).Draw(t, "look_ahead")
		rules.Lockout = policy.Lockout{MaxAttempts: rapid.IntRange(1, 4).Draw(t, "max_attempts"), FirstLock: 40 * time.Second, LongestLock: 3 * time.Minute}
		rules.Lockout.DisableAfter = rules.Lockout.MaxAttempts + rapid.IntRange(0, 6).Draw(t, "more before disabling")
		w := newWorld(&rules, seeds, recoveryCodes)
		referees := map[mfa.CodeClass]*referee{mfa.OTPCodes: {}, mfa.RecoveryCodes: {}}
		lastStep, spent := map[string]int64{}, map[string]bool{}
		clocks, token, nextCount := map[string]clockBook{}, w.addToken("a token's twenty bytes"), int64(0)

		// play holds decide to the referee. fresh says that the code is right
		// and unused, and stale that it is right but used.
		play := func(t *rapid.T, code string, class mfa.CodeClass, fresh, stale bool) (accepted bool) {
			want := api.ReasonWrongCode
			switch {
			case referees[class].shut(class, rules.Lockout, w.now):
				want = api.ReasonLocked
			case stale:
				want = api.ReasonReplay
			case fresh && w.user.Status != api.StatusActive:
				want = api.ReasonInactive
			case fresh:
				want = ""
				referees = map[mfa.CodeClass]*referee{mfa.OTPCodes: {}, mfa.RecoveryCodes: {}}
			default:
				referees[class].wrong(class, rules.Lockout, w.now)
			}
			got := w.try(t, code, "").reason
			if got != want && (got != api.ReasonClockDrift || want != api.ReasonWrongCode) {
				t.Fatalf("the outcome is %q, want %q", got, want)
			}
			seen[got]++
			return got == "" || got == api.ReasonInactive
		}
		classOf := func(code string) mfa.CodeClass {
			if code[0] <= '9' {
				return mfa.OTPCodes
			}
			return mfa.RecoveryCodes
		}

		t.Repeat(map[string]func(*rapid.T){
			"authenticator code": func(t *rapid.T) {
				seed, offset := rapid.SampledFrom(seeds).Draw(t, "seed"), rapid.IntRange(-3, 3).Draw(t, "offset")
				key := otp.Standard(secret.New([]byte(seed)))
				step := key.Step(w.now.UTC()) + int64(offset)
				code, _ := key.Code(step)
				onTime := clockBook(0).near(key, step, w)
				inWindow := onTime || clocks[seed].near(key, step, w)
				if play(t, code, mfa.OTPCodes, inWindow && step > lastStep[seed], inWindow && step <= lastStep[seed]) {
					lastStep[seed], clocks[seed] = step, clocks[seed].accepted(key, step, w)
					if !onTime {
						seen["drifted"]++
					}
				}
			},
			"token code": func(t *rapid.T) {
				count := max(0, nextCount+rapid.Int64Range(-3, 5).Draw(t, "presses"))
				code, _ := token.Code(count)
				if play(t, code, mfa.OTPCodes, count < nextCount+int64(rules.HOTP.LookAhead), count < nextCount) {
					nextCount = count + 1
					seen["token"]++
				}
			},
			"recovery code": func(t *rapid.T) {
				code := rapid.SampledFrom(recoveryCodes).Draw(t, "code")
				if play(t, code, classOf(code), !spent[code], spent[code]) && w.user.Status == api.StatusActive {
					spent[code] = true
				}
			},
			"guess": func(t *rapid.T) {
				code := rapid.SampledFrom([]string{"12345", "ZZZZ9999"}).Draw(t, "code")
				for range rapid.IntRange(1, 5).Draw(t, "times") {
					play(t, code, classOf(code), false, false)
				}
			},
			"move the clock": func(t *rapid.T) {
				w.now = w.now.Add(time.Duration(rapid.IntRange(-45, 200).Draw(t, "seconds")) * time.Second)
			},
			"change the status": func(t *rapid.T) {
				w.user.Status = rapid.SampledFrom([]string{api.StatusActive, api.StatusActive, api.StatusSuspended}).Draw(t, "status")
			},
		})
	})
	for _, reason := range []string{"", api.ReasonWrongCode, api.ReasonClockDrift, api.ReasonReplay, api.ReasonLocked, api.ReasonInactive, "drifted", "token"} {
		if seen[reason] == 0 {
			t.Errorf("no sequence reached the outcome %q", reason)
		}
	}
}

func TestYearOfPatientGuessingGetsAHundredTries(t *testing.T) {
	w := newWorld(policy.Default(), []string{"the first twenty byte"}, []string{"AAAA1111"})
	evaluated := 0
	for end := w.now.Add(365 * 24 * time.Hour); w.now < end; w.now = w.now.Add(time.Minute) {
		if w.try(t, fmt.Sprintf("%05d", evaluated), "").reason != api.ReasonLocked {
			evaluated++
		}
	}
	if evaluated != 100 {
		t.Fatalf("%d guesses were evaluated", evaluated)
	}
	if o := w.try(t, "AAAA1111", ""); o.reason != "" || w.user.Counters != (mfa.Counters{}) {
		t.Fatalf("then a recovery code: %q, with counters %+v", o.reason, w.user.Counters)
	}
}
