package mfa

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/policy"
	"github.com/mfad/mfad/internal/scalar"
)

// A draw is a random user, and rules that may apply to them.
type draw struct {
	*rand.Rand
	user   User
	rules  []policy.Rule
	groups map[string]*policy.Rule
	action string
	now    scalar.Time
}

var groupNames = []string{"acme", "hooli", "initech"}

func pick[T any](r *rand.Rand, from ...T) T { return from[r.IntN(len(from))] }

func some(r *rand.Rand, from []string) []string {
	return slices.DeleteFunc(slices.Clone(from), func(string) bool { return r.IntN(2) == 0 })
}

func (d *draw) demands() (demands policy.Demands) {
	demands.Unenrolled = pick(d.Rand, "", "", "allow", "offer", "enroll", "invite")
	if types := some(d.Rand, api.FactorTypes()); len(types) > 0 && d.IntN(3) > 0 {
		demands.Methods = policy.Only(types)
	}
	demands.LimitsDevices, demands.RememberFor = d.IntN(3) == 0, pick(d.Rand, 0, time.Hour, 90*24*time.Hour)
	if policy.Requires(demands.Least()) {
		demands.Grace = pick(d.Rand, 0, 0, time.Hour, 48*time.Hour)
		demands.By = pick(d.Rand, 0, 0, noon.Add(-time.Hour), noon.Add(3*time.Hour)).UTC()
	}
	return demands
}

func (d *draw) addRule() {
	d.rules = append(d.rules, policy.Rule{
		Name: fmt.Sprint(pick(d.Rand, "a", "m", "z"), len(d.rules)), Demands: d.demands(),
		RoleFrom: pick(d.Rand, "", "", "admin"), Tenant: pick(d.Rand, "", "", "shop", "other"),
		Group: pick(d.Rand, "", "", "acme", "hooli"), Action: pick(d.Rand, "", "", "pay"),
	})
}

func newDraw(seed uint64) *draw {
	d := &draw{Rand: rand.New(rand.NewPCG(seed, 24)), groups: map[string]*policy.Rule{}}
	d.user.Join()
	d.user.Roles, d.user.Groups = strings.Fields(pick(d.Rand, "", "viewer", "owner", "gone")), some(d.Rand, groupNames)
	for _, factorType := range some(d.Rand, api.FactorTypes()) {
		d.user.Factors = append(d.user.Factors, Factor{ID: scalar.NewID(), Type: factorType})
	}
	for range d.IntN(5) {
		d.addRule()
	}
	for _, name := range groupNames {
		d.groups[name] = &policy.Rule{Name: "group:" + name, Demands: pick(d.Rand, policy.Demands{}, d.demands())}
	}
	d.action, d.now = pick(d.Rand, "", "pay"), noon.Add(pick(d.Rand, 0, 2*time.Hour, 100*time.Hour))
	return d
}

var shippedPolicy = policy.Default()

// at returns the user, who first signed in at noon, and their rules now.
func (d *draw) at(action string) (*User, *Rules) {
	p, u := *shippedPolicy, d.user.Clone()
	p.Rules = d.rules
	var groups []*policy.Rule
	for _, name := range u.Groups {
		groups = append(groups, d.groups[name])
	}
	u.Arrive(new(RulesFor(&p, &Tenant{Name: "shop"}, &u, groups, Asked{Action: action}, noon)), noon)
	return &u, new(RulesFor(&p, &Tenant{Name: "shop"}, &u, groups, Asked{Action: action}, d.now))
}

// ways lists each thing that would get somebody in, at once or by adding a factor of their own.
func (d *draw) ways() (ways []string) {
	u, rules := d.at(d.action)
	switch Decide(u, rules, api.MethodNone).Decision {
	case Allow, Offer:
		ways = append(ways, "the password", "enrolling")
	case Enroll:
		ways = append(ways, "enrolling")
	default:
	}
	for _, method := range append(u.FactorTypes(), api.MethodRecoveryCode, api.MethodBypassCode) {
		switch Decide(u, rules, method).Decision {
		case Passed:
			ways = append(ways, method, method+" and enrolling")
		case Upgrade:
			ways = append(ways, method+" and enrolling")
		default:
		}
		device := u.holding(DeviceGrant, Basis{Method: method}, d.now.Add(-2*time.Hour), d.now.Add(time.Hour))
		if Judge(device, u, rules, d.now) == Holds {
			ways = append(ways, "a device, after "+method)
		}
		proof := u.Grant(ProofGrant, Basis{Method: method}, rules, d.now)
		for _, adding := range []string{"", api.MethodPasskey} {
			if Judge(proof, u, rules, d.now) == Holds && proof.Permits(adding, u, rules) {
				ways = append(ways, "a proof of "+method+", adding "+adding)
			}
		}
	}
	return ways
}

const draws = 20_000

func TestAddingARuleOrAGroupLetsInNobodyWhoWasKeptOut(t *testing.T) {
	narrowed := 0
	for seed := range uint64(draws) {
		d := newDraw(seed)
		before := d.ways()
		if d.IntN(2) == 0 {
			d.addRule()
		} else {
			d.user.Groups, _ = ReadGroups(append(d.user.Groups, pick(d.Rand, groupNames...)))
		}
		after := d.ways()
		if i := slices.IndexFunc(after, func(way string) bool { return !slices.Contains(before, way) }); i >= 0 {
			t.Fatalf("seed %d: %s newly gets in", seed, after[i])
		}
		if len(after) < len(before) {
			narrowed++
		}
	}
	if narrowed < draws/20 {
		t.Errorf("only %d draws were tightened at all", narrowed)
	}
}

func TestAnActionLetsInNobodyWhomASignInKeepsOut(t *testing.T) {
	for seed := range uint64(draws) {
		d := newDraw(seed)
		d.action = ""
		before := d.ways()
		d.action = "pay"
		for _, way := range d.ways() {
			if !slices.Contains(before, way) || way == "the password" || strings.HasPrefix(way, "a device") {
				t.Fatalf("seed %d: %s confirms the action", seed, way)
			}
		}
	}
}

func TestOrderOfRulesMeansNothing(t *testing.T) {
	for seed := range uint64(draws / 4) {
		d := newDraw(seed)
		look := func(named bool) string {
			u, rules := d.at(d.action)
			ruling, debt := Decide(u, rules, append(u.FactorTypes(), api.MethodNone)[0]), u.Owes(rules)
			if !named {
				return fmt.Sprint(d.ways(), ruling.Decision, debt.Deferred, rules.Methods, rules.DeviceLife)
			}
			return fmt.Sprint(ruling, debt)
		}
		unnamed, named := look(false), look(true)
		d.Shuffle(len(d.rules), func(i, j int) { d.rules[i], d.rules[j] = d.rules[j], d.rules[i] })
		if look(true) != named {
			t.Fatalf("seed %d: %s, and in another order %s", seed, named, look(true))
		}
		for i := range d.rules { // Nor does the order of their names.
			d.rules[i].Name = fmt.Sprint(pick(d.Rand, "a", "z"), i)
		}
		if look(false) != unnamed {
			t.Fatalf("seed %d: %s, and under other names %s", seed, unnamed, look(false))
		}
	}
}

func TestUserWithAFactorAddsNoneWithoutShowingIt(t *testing.T) {
	upgrades := 0
	for seed := range uint64(draws) {
		d := newDraw(seed)
		u, rules := d.at(d.action)
		if !u.Enrolled() {
			continue
		}
		if decision := Decide(u, rules, api.MethodNone).Decision; decision != Challenge && decision != Barred || !u.NeedsProof(rules) {
			t.Fatalf("seed %d: with only a password, the decision is %d", seed, decision)
		}
		unvouched := u.Grant(EnrollmentGrant, Basis{}, rules, d.now)
		if verdict := Judge(unvouched, u, rules, d.now); verdict.Stands() {
			t.Fatalf("seed %d: an enrollment that began with no proof holds", seed)
		}
		for _, held := range u.FactorTypes() {
			if Decide(u, rules, held).Decision != Upgrade {
				continue
			}
			upgrades++
			if proof := u.Grant(ProofGrant, Basis{Method: held}, rules, d.now); u.Holds(rules.Methods) || proof.Permits("", u, rules) {
				t.Fatalf("seed %d: %s does more than add a type that they lack", seed, held)
			}
		}
	}
	if upgrades < draws/50 {
		t.Errorf("only %d draws led to an upgrade", upgrades)
	}
}

func TestGracesAreBoundedAndOutliveNoClock(t *testing.T) {
	p := *shippedPolicy
	p.Rules = []policy.Rule{{Name: "soon", Demands: policy.Demands{Unenrolled: "enroll", Grace: time.Hour}}}
	signIn := func(u *User, now scalar.Time) Ruling {
		rules := RulesFor(&p, &Tenant{}, u, nil, Asked{}, now)
		u.Arrive(&rules, now)
		return Decide(u, &rules, api.MethodNone)
	}
	u := new(Unknown(scalar.NewID()))
	signIn(u, noon.Add(1000*time.Hour))
	if got := signIn(u, noon); got.EnrollBy != noon.Add(time.Hour) || !u.Member {
		t.Errorf("after a clock that was ahead: %+v", got)
	}
	u.Graces = make([]Grace, maxGraces)
	if got := signIn(u, noon); got.Decision != Enroll || len(u.Graces) != maxGraces {
		t.Errorf("with no room for another grace: %+v", got)
	}
}

// The manual gives this spelling, so that an app can check what a passkey signed.
func TestBindingIsAsDocumented(t *testing.T) {
	want := sha256.Sum256([]byte("\x00\x00\x00\x03pay\x00\x00\x00\x02To\x00\x00\x00\x04\xc3\x85sa"))
	if got := Binding("pay", []api.Detail{{Label: "To", Value: "Åsa"}}); !bytes.Equal(got, want[:]) {
		t.Errorf("got %x", got)
	}
}
