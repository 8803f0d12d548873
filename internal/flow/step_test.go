package flow

import (
	"strings"
	"testing"
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/credential/device"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/policy"
	"github.com/mfad/mfad/internal/scalar"
)

const noon scalar.Time = 1_700_000_000_000

var phone, newPhone, key = scalar.NewID(), scalar.NewID(), scalar.NewID()

func codeSet(left int) mfa.CodeSet {
	return mfa.CodeSet{ID: scalar.NewID(), Digests: scalar.Blob(strings.Repeat("d", 32*left))}
}

func (s *state) show(method string, shown scalar.ID) {
	s.Proof = s.user.Grant(mfa.ProofGrant, mfa.Basis{Pass: scalar.NewID(), Method: method, Shown: shown}, s.rules, s.now)
}

// facts are the words that a test's story is told in. It begins with an enrolled
// user, who has yet to show anything.
var facts = map[string]func(*state){
	"signin": func(s *state) { s.Kind = api.FlowSignin },
	"verify": func(s *state) { s.Kind = api.FlowVerify },
	"enroll": func(s *state) { s.Kind = api.FlowEnroll },
	"manage": func(s *state) { s.Kind = api.FlowManage },

	"unenrolled":    func(s *state) { s.user.Factors, s.user.CodeSets = nil, nil },
	"offer":         func(s *state) { s.rules.Unenrolled = api.UnenrolledOffer },
	"required":      func(s *state) { s.rules.Unenrolled = api.UnenrolledEnroll },
	"invite":        func(s *state) { s.rules.Unenrolled = api.UnenrolledInvite },
	"offered":       func(s *state) { s.Offered = true },
	"cannot-enroll": func(s *state) { s.MayEnroll = false },
	"remembered": func(s *state) {
		s.Device = scalar.NewID()
		s.user.Devices = []mfa.Device{{ID: s.Device, CreatedAt: s.now, ExpiresAt: s.now.Add(time.Hour)}}
	},
	"few-codes": func(s *state) { s.user.ReplaceCodes(codeSet(3), scalar.ID{}) },
	"unsaved":   func(s *state) { s.user.MarkCodesUnsaved(true) },

	"passed":    func(s *state) { s.show(api.MethodTOTP, phone) },
	"invited":   func(s *state) { s.show(api.MethodBypassCode, scalar.ID{}) },
	"recovered": func(s *state) { s.show(api.MethodRecoveryCode, s.user.RecoveryCodes().ID) },
	"lost":      func(s *state) { s.Lost, s.FreshUntil = true, s.now.Add(time.Hour) },
	"scanning": func(s *state) {
		s.PendingFactor = newPhone
		s.user.Factors = append(s.user.Factors, mfa.Factor{
			ID: newPhone, CreatedAt: s.now, ExpiresAt: s.now.Add(time.Hour), Basis: s.Proof.Basis, Vouched: s.passed(),
		})
	},
	"replaced": func(s *state) { s.Replacement = newPhone; s.user.Activate(mfa.Factor{ID: newPhone}) },
	"retired":  func(s *state) { s.user.Remove(phone, s.Proof.Pass) },
	"skipped":  func(s *state) { s.Skipped = true },
	"shown":    func(s *state) { s.CodeSet, s.SealedCodes = s.user.RecoveryCodes().ID, []byte("codes") },
	"kept":     func(s *state) { s.Kept = []Press{{Do: Remove}} },
	"done":     func(s *state) { s.Done = true },
	"result":   func(s *state) { s.decideNow(); s.ResultHash = []byte("hash") },
	"off":      func(s *state) { s.TurnedOff = true; s.user.Clear() },

	"+added":    func(s *state) { s.tell(Added) },
	"+removed":  func(s *state) { s.tell(Removed) },
	"+not-done": func(s *state) { s.tell(NotDone) },

	"6m":          func(s *state) { s.now = s.now.Add(6 * time.Minute) },
	"61m":         func(s *state) { s.now = s.now.Add(61 * time.Minute) },
	"suspended":   func(s *state) { s.user.Status = api.StatusSuspended },
	"signed-out":  func(s *state) { s.user.SignOut() },
	"renamed":     func(s *state) { *s.user = mfa.Unknown(scalar.NewID()) },
	"compromised": func(s *state) { s.rules.Compromised = mfa.Principals("").With(key) },
	"enrolls":     func(s *state) { s.user.Activate(mfa.Factor{ID: scalar.NewID()}) },
	"phone-gone":  func(s *state) { s.user.Activate(mfa.Factor{ID: scalar.NewID()}); s.user.Remove(phone, scalar.NewID()) },
	"renewed":     func(s *state) { s.user.ReplaceCodes(codeSet(10), scalar.NewID()) },
}

func (s *state) decideNow() {
	if s.deciding() {
		s.Decided = new(mfa.Decide(s.user, s.rules, device.Shown(s.user.Device(s.Device) != nil)).Decision)
	}
}

func tell(t *testing.T, story string) *state {
	t.Helper()
	user := &mfa.User{}
	user.Join()
	user.Activate(mfa.Factor{ID: phone})
	user.ReplaceCodes(codeSet(10), scalar.ID{})
	s := &state{
		Flow: &Flow{Member: user.ID, CreatedAt: noon, MayEnroll: true, FlowOrigin: mfa.FlowOrigin{Issuer: key}},
		user: user, rules: new(mfa.RulesFor(policy.Default(), &mfa.Tenant{}, user, nil, mfa.Asked{}, 0)),
		now: noon, expires: noon.Add(2 * time.Hour),
	}
	for word := range strings.FieldsSeq(story) {
		if facts[word] == nil {
			t.Fatalf("%q is no fact", word)
		}
		facts[word](s)
	}
	return s
}

func TestStepFollowsFromTheState(t *testing.T) {
	for want, stories := range map[Step][]string{
		Verify: {
			"signin", "verify", "enroll", "manage", "verify unenrolled", "verify remembered", "verify suspended", "manage remembered",
			"manage passed 6m", "enroll passed 6m", "manage passed scanning 61m",
			"signin passed phone-gone", "manage passed scanning phone-gone", "verify recovered lost renewed",
			"signin recovered lost kept", "manage passed scanning kept", "enroll unenrolled scanning enrolls",
			"manage recovered shown renewed",
		},
		Invitation: {"signin unenrolled invite", "enroll unenrolled invite", "signin unenrolled scanning invite"},
		Choose: {
			"signin unenrolled required", "signin unenrolled offer offered", "enroll unenrolled", "manage unenrolled",
			"enroll passed", "signin unenrolled invite invited 61m", "enroll unenrolled scanning 61m",
			"signin unenrolled scanning invite invited",
		},
		Scan:    {"enroll unenrolled scanning", "manage passed scanning 6m", "signin recovered lost scanning 6m"},
		Manage:  {"manage passed", "manage recovered lost replaced 6m", "manage passed unsaved", "manage passed enrolls retired"},
		Replace: {"signin recovered lost", "verify recovered lost 61m", "verify recovered lost scanning 61m", "signin recovered lost passed"},
		Retire:  {"signin recovered lost replaced", "signin recovered lost replaced 61m", "enroll recovered lost replaced 61m"},
		NewCodes: {
			"signin few-codes recovered", "signin few-codes recovered lost replaced retired 61m", "signin passed unsaved",
			"manage passed shown renewed", "enroll passed shown done renewed",
		},
		SaveCodes: {"enroll passed shown done", "manage passed shown 61m"},
		Report: {
			"signin recovered lost replaced retired +removed", "verify passed +not-done", "verify passed result +not-done",
			"signin remembered +not-done",
		},
		Finished: {
			"signin unenrolled", "signin unenrolled offer", "signin unenrolled offer offered done", "signin remembered",
			"signin passed", "signin few-codes passed", "verify passed 61m", "signin recovered", "signin remembered unsaved",
			"signin recovered lost skipped", "signin recovered lost replaced skipped", "manage passed done 6m",
			"enroll passed done +added", "verify unenrolled invited",
		},
		TurnedOff: {"manage passed off"},
		Inactive:  {"signin suspended", "signin unenrolled suspended", "manage passed kept suspended", "verify passed suspended"},
		Unable:    {"signin unenrolled required cannot-enroll", "signin unenrolled invite cannot-enroll"},
		Ended: {
			"signin signed-out", "manage passed signed-out", "signin renamed", "enroll unenrolled compromised",
			"verify passed result compromised", "manage passed off enrolls",
		},
	} {
		for _, story := range stories {
			s := tell(t, story)
			s.decideNow()
			if got := s.step(); got != want {
				t.Errorf("%s: at %q, want %q", story, got, want)
			}
		}
	}
}

func TestResultIsJudgedAgainWhenItIsRedeemed(t *testing.T) {
	for story, want := range map[string]string{
		"verify passed result 61m":                 "holds totp",
		"verify passed enrolls retired result":     "holds totp",
		"verify passed result phone-gone":          "basis_gone totp",
		"verify recovered result renewed":          "basis_gone recovery_code",
		"verify passed result suspended":           "account_inactive totp",
		"verify passed result signed-out":          "signed_out ",
		"verify passed result compromised":         "issuer_compromised ",
		"verify passed result 61m 61m":             "expired ",
		"verify result":                            "unknown_token ",
		"signin result":                            "mfa_required ",
		"signin unenrolled result offer":           "holds none",
		"signin unenrolled result required":        "mfa_required ",
		"signin unenrolled result enrolls":         "mfa_required ",
		"signin unenrolled result suspended":       "account_inactive ",
		"signin remembered result":                 "holds device",
		"signin remembered result 61m":             "mfa_required ",
		"signin remembered result unenrolled":      "mfa_required ",
		"signin remembered result enrolls retired": "mfa_required ",
	} {
		if pass, verdict := tell(t, story).result(); string(verdict)+" "+pass.Method != want {
			t.Errorf("%s: %s %s, want %s", story, verdict, pass.Method, want)
		}
	}
}

func TestLinkInUseLastsLongEnoughAndNotForEver(t *testing.T) {
	for story, want := range map[string]time.Duration{
		"verify":                               5 * time.Minute,
		"manage passed":                        30 * time.Minute,
		"manage passed 6m kept":                30 * time.Minute,
		"manage passed scanning 6m":            84 * time.Minute,
		"manage passed shown":                  time.Hour,
		"verify passed result":                 time.Second,
		"verify signed-out":                    time.Second,
		"manage passed 61m 61m 6m 6m 6m 6m 6m": 28 * time.Minute,
		"verify 61m 61m 61m":                   time.Second,
		"manage passed shown 61m 61m 61m":      57 * time.Minute,
	} {
		s := tell(t, story)
		s.expires = s.now.Add(time.Second)
		if got := s.lastsUntil(s.step()).Sub(s.now); got != want {
			t.Errorf("%s: %s left, want %s", story, got, want)
		}
	}
}

func TestEveryVerbThatChangesAnythingIsSaidIfItIsMissed(t *testing.T) {
	quiet := " verify recover send enter use-passkey-begin use-passkey cancel saved skip discard finish "
	for name, v := range verbs {
		if (v.missed == "") != strings.Contains(quiet, " "+string(name)+" ") || v.missed != "" && !v.missed.weighty() {
			t.Errorf("a missed %s is told as %q", name, v.missed)
		}
	}
}
