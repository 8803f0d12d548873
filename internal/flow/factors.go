package flow

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/credential"
	"github.com/mfad/mfad/internal/credential/device"
	"github.com/mfad/mfad/internal/credential/sent"
	"github.com/mfad/mfad/internal/enroll"
	"github.com/mfad/mfad/internal/factor"
	"github.com/mfad/mfad/internal/factor/otp"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/recovery"
	"github.com/mfad/mfad/internal/scalar"
)

// timeToRetire is how long the pass stays fresh once a lost factor has been replaced.
const timeToRetire = 10 * time.Minute

// Refusals that only a flow makes.
var (
	ErrLastFactor = api.Conflict.Errorf("The user must keep a factor.")
	ErrNameTaken  = api.Conflict.Errorf("Another of the user's factors has that name.")
)

// outgoing returns the factor whose place a new one will take, if the rules have
// room for only one. It cannot be removed first, as that would turn MFA off.
func (s *state) outgoing() scalar.ID {
	if held := s.user.ActiveFactors(); len(held) == 1 && s.rules.MaxFactors == 1 {
		return held[0].ID
	}
	return scalar.ID{}
}

func (s *state) change() enroll.Change {
	return enroll.Change{Proof: s.proof(), Outgoing: s.outgoing()}
}

// addApp keeps an authenticator that is pending, as its QR code may have been scanned.
func (s *session) addApp(Form) error {
	if s.Step == Scan && !factor.Sent(s.pending().Type) {
		return nil
	}
	f, err := s.change().Begin(s.tx, otp.NewKey())
	s.PendingFactor = f.ID
	return err
}

// cancelApp leaves the pending factor to expire.
func (s *session) cancelApp(Form) error {
	s.PendingFactor = scalar.ID{}
	return nil
}

func (s *session) confirmApp(form Form) error {
	code, err := factor.ReadCode(form.Code)
	if err != nil {
		return err
	}
	return s.add(func(c enroll.Change) (mfa.Grant, error) {
		return c.Confirm(s.tx, enroll.Scanned(s.tx, s.PendingFactor, code), code)
	})
}

func (s *session) beginRegistration(form Form) error {
	factorType := api.MethodPasskey
	if form.Do == BeginAddKey {
		factorType = api.MethodSecurityKey
	}
	return s.await(s.change().BeginRegistration(s.tx, s.AccountName, factorType))
}

func (s *session) register(form Form) error {
	// The pass was fresh when the prompt opened, and the challenge vouches for that.
	lapsed := s.Step == Verify && s.passed() && s.judge(s.Challenge.Grant(mfa.EnrollmentGrant, s.user)).Stands()
	if !lapsed && !slices.Contains(adding, s.Step) {
		return errNotNow
	} else if form.Unreadable != nil {
		return form.Unreadable
	}
	return s.add(func(c enroll.Change) (mfa.Grant, error) {
		return c.Register(s.tx, s.spendChallenge(), form.Attestation)
	})
}

func (s *session) add(activate func(enroll.Change) (mfa.Grant, error)) error {
	if err := s.admit("confirm"); err != nil {
		return err
	}
	first, upgrades, change := !s.user.Enrolled(), !s.user.Holds(s.rules.Methods), s.change()
	pass, err := activate(change)
	if err != nil {
		return err
	}
	s.PendingFactor = scalar.ID{}
	sent.KeepLocale(s.tx)
	// Only the first factor that the rules accept counts as passing. Were a later one
	// to, adding factors would keep a pass fresh for ever.
	if first || upgrades && !s.usedSingleUseCode() {
		s.record(pass, s.Remember)
	}
	if first {
		s.Done = s.Kind != api.FlowManage
		return s.keepCodes(recovery.Renew(s.tx, pass.Pass))
	}
	if (s.Lost || s.usedSingleUseCode()) && s.Replacement.IsZero() {
		s.Lost, s.Replacement, s.FreshUntil = true, pass.Factor(), s.now.Add(timeToRetire)
	}
	s.Done = s.Kind == api.FlowEnroll && !s.Lost
	if change.Outgoing.IsZero() {
		s.tell(Added)
	} else {
		s.tell(Replaced)
	}
	return nil
}

func (s *session) rename(form Form) error {
	if s.user.ActiveFactor(form.Target) == nil {
		return errNotNow
	}
	factors, err := credential.Factors(s.tx)
	if slices.ContainsFunc(factors, func(f api.Factor) bool {
		return f.ID != form.Target.String() && strings.EqualFold(f.Name, strings.TrimSpace(form.Name))
	}) {
		return ErrNameTaken
	}
	s.tell(Renamed)
	return cmp.Or(err, enroll.Rename(s.tx, form.Target.String(), form.Name))
}

// remove takes a factor away. The last one voids the pass, so that the flow ends
// with no result, and only a manage flow may do that.
func (s *session) remove(form Form) error {
	switch last := len(s.user.ActiveFactors()) == 1; {
	case form.Target.IsZero():
		return errNotNow
	case s.user.ActiveFactor(form.Target) == nil: // Another tab was first.
		s.tell(Removed)
		return nil
	case last && s.mustKeepOne(), form.Target == s.needed():
		return ErrLastFactor
	case last && form.Spare:
		s.tell(NotDone)
		s.visit.page.Warn = form.Target
		return nil
	default:
		s.TurnedOff = last
		s.tell(Removed)
		return enroll.Remove(s.tx, s.proof(), form.Target.String())
	}
}

// needed returns the user's only factor of a type that their rules list, if they have just one.
func (s *state) needed() (id scalar.ID) {
	counting := slices.DeleteFunc(s.user.ActiveFactors(), func(f mfa.Factor) bool { return !s.rules.Methods.Has(f.Type) })
	if s.rules.Methods.Limited() && len(counting) == 1 {
		return counting[0].ID
	}
	return id
}

func (s *state) mustKeepOne() bool { return s.rules.MFARequired() || s.Kind != api.FlowManage }

// forget makes one remembered browser, or all, show a factor again.
func (s *session) forget(form Form) error {
	s.tell(Forgotten)
	for _, d := range slices.Clone(s.user.Devices) {
		if form.Do != ForgetAll && d.ID != form.Target {
			continue
		}
		if err := device.Forget(s.tx, d.ID); err != nil {
			return err
		}
	}
	return nil
}
