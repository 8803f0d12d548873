package mfa

import (
	"slices"
	"testing"
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/policy"
	"github.com/mfad/mfad/internal/scalar"
)

const (
	noon scalar.Time = 1_700_000_000_000
	day              = 24 * time.Hour
)

var phone, spare, codes, pass, key = scalar.NewID(), scalar.NewID(), scalar.NewID(), scalar.NewID(), scalar.NewID()

// A scene is a user with two factors and recovery codes, who has just shown the phone.
type scene struct {
	User
	rules Rules
	grant Grant
	now   scalar.Time
}

func newScene(kind GrantKind) *scene {
	s := &scene{rules: RulesFor(policy.Default(), &Tenant{}, &User{}, nil, Asked{}, noon), now: noon}
	s.Join()
	s.Factors = []Factor{{ID: phone, Type: api.MethodTOTP}, {ID: spare, Type: api.MethodPasskey}}
	s.CodeSets = []CodeSet{{ID: codes, Kind: RecoverySet}}
	s.grant = s.Grant(kind, Basis{Pass: pass, Method: api.MethodTOTP, Shown: phone, Issuer: key}, &s.rules, noon)
	s.grant.Vouched = true
	if _, limited := s.rules.Life(kind); !limited {
		s.grant.Expires = noon.Add(time.Hour)
	}
	return s
}

func (s *scene) judge() Verdict     { return Judge(s.grant, &s.User, &s.rules, s.now) }
func (s *scene) byRecoveryCode()    { s.grant.Method, s.grant.Shown = api.MethodRecoveryCode, codes }
func (s *scene) renew(by scalar.ID) { s.ReplaceCodes(CodeSet{ID: scalar.NewID()}, by) }

var kinds = []GrantKind{ProofGrant, PassGrant, TicketGrant, DeviceGrant, BypassGrant, EnrollmentGrant, APIEnrollmentGrant}

func TestEveryKindOfGrantEndsInTheSameWays(t *testing.T) {
	other := scalar.NewID()
	for name, tt := range map[string]struct {
		event func(*scene)
		want  Verdict
	}{
		"nothing happens":       {func(*scene) {}, Holds},
		"there is no grant":     {func(s *scene) { s.grant = Grant{} }, NoGrant},
		"it is another user's":  {func(s *scene) { s.ID = other }, NoGrant},
		"a sign-out":            {func(s *scene) { s.SignOut() }, SignedOut},
		"a reset":               {func(s *scene) { s.Clear() }, SignedOut},
		"its factor is removed": {func(s *scene) { s.Remove(phone, other) }, BasisGone},
		"support removes it":    {func(s *scene) { s.grant.Pass = scalar.ID{}; s.Remove(phone, scalar.ID{}) }, BasisGone},
		"another factor goes":   {func(s *scene) { s.Remove(spare, other) }, Holds},
		"it removes its factor": {func(s *scene) { s.Remove(phone, pass) }, Holds},
		"and renews the codes":  {func(s *scene) { s.Remove(phone, pass); s.renew(pass) }, Holds},
		"and another pass does": {func(s *scene) { s.Remove(phone, pass); s.renew(other) }, BasisGone},
		"codes are renewed":     {func(s *scene) { s.renew(other) }, Holds},
		"its codes are renewed": {func(s *scene) { s.byRecoveryCode(); s.renew(other) }, BasisGone},
		"it renews its codes":   {func(s *scene) { s.byRecoveryCode(); s.renew(pass) }, Holds},
		"its codes outlive a factor with their id": {func(s *scene) {
			s.byRecoveryCode()
			s.grant.Shown, s.CodeSets[0].ID = phone, phone
			s.Remove(phone, other)
		}, Holds},
		"a factor does not stand in for codes with its id": {func(s *scene) {
			s.byRecoveryCode()
			s.grant.Shown = phone
		}, BasisGone},
		"an earlier release kept no basis": {func(s *scene) { s.grant.Basis = Basis{}; s.Remove(phone, other) }, Holds},
		"its key is compromised":           {func(s *scene) { s.rules.Compromised = Principals("").With(other).With(key) }, Compromised},
		"another key is":                   {func(s *scene) { s.rules.Compromised = Principals("").With(other) }, Holds},
		"its sponsor is":                   {func(s *scene) { s.grant.Sponsor, s.rules.Compromised = other, Principals("").With(other) }, Compromised},
		"a rise to its sponsor's role":     {func(s *scene) { s.grant.SponsorRole, s.Roles = "manager", []string{"manager"} }, Holds},
		"a rise above that":                {func(s *scene) { s.grant.SponsorRole, s.Roles = "manager", []string{"viewer", "admin"} }, Outranked},
		"a rise, with no sponsor":          {func(s *scene) { s.Roles = []string{"owner"} }, Holds},
		"its last moment":                  {func(s *scene) { s.now = s.grant.Expires - 1 }, Holds},
		"its end":                          {func(s *scene) { s.now = s.grant.Expires }, Expired},
		"a clock that is a little behind":  {func(s *scene) { s.now = noon.Add(-time.Minute) }, Holds},
		"it was made by a clock far ahead": {func(s *scene) { s.now = noon.Add(-day) }, Expired},
	} {
		for _, kind := range kinds {
			s := newScene(kind)
			tt.event(s)
			if got := s.judge(); got != tt.want {
				t.Errorf("%s, kind %d: %s, want %s", name, kind, got, tt.want)
			}
		}
	}
}

func TestWhatEndsOnlySomeKinds(t *testing.T) {
	enrollments := []GrantKind{EnrollmentGrant, APIEnrollmentGrant}
	for name, tt := range map[string]struct {
		event func(*scene)
		want  Verdict
		ends  []GrantKind
	}{
		"a suspension": {func(s *scene) { s.Status = api.StatusSuspended }, Inactive,
			slices.DeleteFunc(slices.Clone(kinds), func(k GrantKind) bool { return k == TicketGrant })},
		"a shorter proof.expires":                   {func(s *scene) { s.rules.ProofLife, s.now = time.Second, noon+1000 }, Expired, []GrantKind{ProofGrant}},
		"a shorter remember_for":                    {func(s *scene) { s.rules.DeviceLife, s.now = time.Second, noon+1000 }, Expired, []GrantKind{DeviceGrant}},
		"a shorter enrollment.expires":              {func(s *scene) { s.rules.EnrollmentLife, s.now = time.Second, noon+1000 }, Expired, enrollments[1:]},
		"no remembering, on a clock that is behind": {func(s *scene) { s.rules.DeviceLife, s.now = 0, noon-1000 }, Expired, []GrantKind{DeviceGrant}},
		"longer lives": {func(s *scene) {
			s.rules.ProofLife, s.rules.DeviceLife, s.rules.EnrollmentLife, s.now = 99*day, 99*day, 99*day, s.grant.Expires
		}, Expired, kinds},
		"the user has no factor": {func(s *scene) { s.grant.Basis, s.Factors = Basis{}, nil }, NoFactor, []GrantKind{DeviceGrant}},
		"it began with no proof": {func(s *scene) { s.grant.Vouched = false }, Unvouched, enrollments},
	} {
		for _, kind := range kinds {
			s, want := newScene(kind), Holds
			if slices.Contains(tt.ends, kind) {
				want = tt.want
			}
			tt.event(s)
			if got := s.judge(); got != want {
				t.Errorf("%s, kind %d: %s, want %s", name, kind, got, want)
			}
		}
	}
}

func TestSuspensionHidesNoOtherEnd(t *testing.T) {
	s := newScene(ProofGrant)
	s.Status, s.now = api.StatusSuspended, s.grant.Expires
	if s.judge().Stands() {
		t.Error("an expired proof would come back with its user")
	}
}

func TestDeviceIsNotSparedByThePassThatRememberedIt(t *testing.T) {
	s := newScene(DeviceGrant)
	s.byRecoveryCode()
	s.renew(pass)
	s.grant.Basis = s.DeviceBasis(s.grant.Basis)
	if got := s.judge(); got != Holds {
		t.Errorf("remembered after renewing: %s", got)
	}
	s.renew(pass)
	if got := s.judge(); got != BasisGone {
		t.Errorf("renewed after remembering: %s", got)
	}
}
