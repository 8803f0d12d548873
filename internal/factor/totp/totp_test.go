package totp

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/mfad/mfad/internal/factor/otp"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/policy"
	"github.com/mfad/mfad/internal/scalar"
	"github.com/mfad/mfad/internal/secret"
)

const week = 7 * 24 * time.Hour

// A token is a key, what is stored of it, and the true time.
type token struct {
	t      *testing.T
	key    otp.Key
	stored mfa.Factor
	rules  mfa.Rules
	now    scalar.Time
}

func newToken(t *testing.T, period int, maxDrift time.Duration) *token {
	tok := &token{t: t, key: otp.Standard(secret.New([]byte("the token's own seed"))), rules: mfa.Rules{TOTP: policy.Default().TOTP}, now: 1_700_000_000_000}
	tok.key.Period, tok.rules.TOTP.MaxDrift = period, maxDrift
	tok.stored.Params = Rules{}.Params(tok.key)
	return tok
}

// code is what the token shows if its clock is so far ahead.
func (tok *token) code(ahead time.Duration) string {
	code, err := tok.key.Code(tok.key.Step(tok.now.UTC().Add(ahead)))
	if err != nil {
		tok.t.Fatal(err)
	}
	return code
}

func (tok *token) keep(match mfa.Match, err error) bool {
	if err != nil {
		tok.t.Fatal(err)
	}
	if match.Right && !match.Spent {
		tok.stored = match.After
	}
	return match.Right && !match.Spent
}

// passes waits, and then tries the code of a clock that is so far ahead.
func (tok *token) passes(wait, ahead time.Duration) bool {
	tok.now = tok.now.Add(wait)
	return tok.keep(Rules{}.Match(tok.stored, tok.key.Seed, tok.code(ahead), &tok.rules, tok.now))
}

func (tok *token) resyncs(ahead time.Duration) bool {
	codes := [2]string{tok.code(ahead - time.Duration(tok.key.Period)*time.Second), tok.code(ahead)}
	return tok.keep(Rules{}.Resync(tok.stored, tok.key.Seed, codes, tok.now))
}

// weeksOfUse has a user sign in weekly for five years, at any second of the
// minute and after up to 15 seconds of typing. It returns the weeks until a failure.
func (tok *token) weeksOfUse(gainPerYear time.Duration, random *rand.Rand) (weeks int) {
	for ; weeks < 5*52; weeks++ {
		typing := time.Duration(random.IntN(15_000)) * time.Millisecond
		if !tok.passes(week+time.Duration(random.IntN(60_000))*time.Millisecond, gainPerYear*time.Duration(weeks)/52-typing) {
			break
		}
	}
	return weeks
}

func TestDriftingTokenNeverFailsInFiveYears(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, period := range []int{30, 60} {
		for _, gain := range []time.Duration{2 * time.Minute, -2 * time.Minute, 0} {
			for range 10 {
				if weeks := newToken(t, period, 15*time.Minute).weeksOfUse(gain, random); weeks != 5*52 {
					t.Fatalf("a %d-second token that gains %s a year failed in week %d", period, gain, weeks)
				}
			}
		}
	}
}

func TestDriftIsFollowedNoFurtherThanThePolicySays(t *testing.T) {
	for limit, within := range map[time.Duration][2]int{0: {13, 40}, 4 * time.Minute: {117, 144}} {
		tok := newToken(t, 30, limit)
		if weeks := tok.weeksOfUse(2*time.Minute, rand.New(rand.NewPCG(1, 2))); weeks < within[0] || weeks > within[1] {
			t.Errorf("with a limit of %s it failed in week %d", limit, weeks)
		}
		if limit == 0 && tok.stored.Params != "" {
			t.Errorf("drift is off, but %s was stored", tok.stored.Params)
		}
	}
}

func TestOneCodeMovesTheWindowByAStepAtMost(t *testing.T) {
	tok := newToken(t, 30, time.Hour)
	tok.rules.TOTP.Skew = 2
	if !tok.passes(0, time.Minute) || tok.passes(week, 2*time.Minute) || !tok.passes(0, 90*time.Second) {
		t.Errorf("stored %s", tok.stored.Params)
	}
}

func TestResyncFindsAClockThatIsFarOutAndACorrectedOneStillPasses(t *testing.T) {
	for _, limit := range []time.Duration{0, time.Minute} {
		for _, ahead := range []time.Duration{10 * time.Minute, -23 * time.Hour} {
			tok := newToken(t, 30, limit)
			switch {
			case tok.passes(0, ahead), tok.resyncs(25 * time.Hour):
				t.Error("a clock that is far out passed")
			case !tok.resyncs(ahead):
				t.Errorf("a clock %s ahead was not found", ahead)
			case tok.resyncs(ahead) || tok.passes(0, ahead):
				t.Error("the codes of a resync were not spent")
			case !tok.passes(30*time.Second, ahead), !tok.passes(week, ahead):
				t.Error("the token failed after its resync")
			case !tok.passes(week, 0) || tok.stored.Params != "":
				t.Errorf("after its clock was corrected, %q is stored", tok.stored.Params)
			case tok.passes(week, ahead):
				t.Error("the old drift is still honoured")
			}
		}
	}
}

func TestOneLateCodeDoesNotShutOutAFastToken(t *testing.T) {
	for _, limit := range []time.Duration{0, time.Hour} {
		for _, ahead := range []time.Duration{time.Minute, 3 * time.Minute} {
			tok := newToken(t, 30, limit)
			tok.key.Ahead = int(ahead / time.Second)
			tok.stored.Params = Rules{}.Params(tok.key)
			// It is typed so late that the true clock has caught up with it.
			if !tok.passes(0, 0) || !tok.passes(week, ahead) {
				t.Errorf("a token %s ahead has %q stored", ahead, tok.stored.Params)
			}
		}
	}
}

func TestCorrectingAFastClockGivesNoStepASecondTurn(t *testing.T) {
	tok := newToken(t, 30, time.Hour)
	if !tok.resyncs(5*time.Minute) || tok.passes(0, 0) || tok.passes(5*time.Minute, 0) || !tok.passes(30*time.Second, 0) {
		t.Errorf("stored %+v", tok.stored)
	}
}
