package flow

import (
	"slices"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/scalar"
)

// A Step is where a flow stands. It is never stored, but worked out afresh from
// the user's state, which another tab, the API or support may have changed.
type Step string

// Every step.
const (
	Verify     Step = "verify"     // the user must pass
	Invitation Step = "invitation" // they have no factor, and must show a bypass code to add one
	Replace    Step = "replace"    // they passed with a single-use code, and may add a factor
	Retire     Step = "retire"     // they have added it, and may remove the one that they lost
	NewCodes   Step = "new codes"  // their recovery codes are few, unsaved, or not those that they saw
	Upgrade    Step = "upgrade"    // they have a factor, and their rules ask for another type, now or soon
	Choose     Step = "choose"     // they pick a type of factor to add
	Scan       Step = "scan"       // an authenticator or an address waits for its first code
	SaveCodes  Step = "codes"      // new recovery codes wait to be saved
	Manage     Step = "manage"     // they may change their factors
	Report     Step = "report"     // there is news that they must see before they go
	Finished   Step = "finished"   // the result waits to be redeemed
	TurnedOff  Step = "off"        // they removed their last factor
	Inactive   Step = "inactive"   // their account is not active
	Unable     Step = "unable"     // they must enroll, and the flow's key may not enroll anybody
	Barred     Step = "barred"     // their rules accept no type of factor
	Ended      Step = "ended"      // the link no longer holds
)

// fewCodes is how many recovery codes are few enough for a warning.
const fewCodes = 3

// A state is all that a step depends on. Its methods are pure.
type state struct {
	*Flow
	user         *mfa.User
	rules        *mfa.Rules
	now, expires scalar.Time
}

func (s *state) step() Step {
	step := s.interruption()
	if step == "" {
		step = s.errand()
	}
	if step == Finished && slices.ContainsFunc(s.News, News.weighty) {
		return Report
	}
	return step
}

// interruption is the step that comes before whatever the user came for, if any.
func (s *state) interruption() Step {
	switch passed := s.passed(); {
	case s.TurnedOff && !s.user.Enrolled():
		return TurnedOff
	case s.judge(s.link()) != mfa.Holds:
		return Ended
	case s.ResultHash != nil:
		return Finished
	case passed && s.user.Status != api.StatusActive:
		return Inactive
	case len(s.Kept) > 0:
		return Verify
	// These outlast the pass's freshness: copying codes by hand can take a while.
	case passed && s.codesReplaced():
		return NewCodes
	case passed && s.SealedCodes != nil:
		return SaveCodes
	}
	return ""
}

// errand is the step of what the user came for.
func (s *state) errand() Step {
	switch passed := s.passed(); {
	case s.rules.Barred():
		return Barred
	case s.deciding():
		return s.signinStep()
	// A verify flow asks nothing about the user until they have passed, so that
	// an unknown one gets the same page.
	case s.Kind == api.FlowVerify && !passed:
		return Verify
	case passed && s.mustUpgrade():
		return s.upgradeStep()
	case passed && s.Done:
		return Finished
	case s.signsIn(), s.Kind == api.FlowEnroll && passed && s.Lost:
		return s.passedStep()
	}
	return s.changeStep()
}

// deciding reports whether a sign-in is up to mfa.Decide: the user has shown
// nothing yet, or only an invitation.
func (s *state) deciding() bool {
	decides := s.Kind == api.FlowSignin || s.Kind == api.FlowStepUp
	return decides && (!s.passed() || !s.user.Enrolled()) && s.interruption() == ""
}

func (s *state) signinStep() Step {
	switch decision := *s.Decided; {
	case decision == mfa.Challenge:
		return Verify
	case decision == mfa.Offer && s.Offered && !s.Done:
		return s.changeStep()
	case decision == mfa.Remembered && s.prompting():
		return Upgrade
	case decision.Method() != "":
		return Finished
	case decision == mfa.Refuse:
		return Inactive
	case !s.MayEnroll:
		return Unable
	}
	return s.changeStep()
}

// mustUpgrade reports whether a user who has passed can do nothing but add a type of factor
// that counts. One who came with a single-use code may sign in, but not change the rest.
func (s *state) mustUpgrade() bool {
	if !s.user.Enrolled() || s.user.Holds(s.rules.Methods) {
		return false
	}
	return !s.signsIn() || mfa.Decide(s.user, s.rules, s.Proof.Method).Decision == mfa.Upgrade
}

// prompting reports whether to tell a user who may come in of a factor that they will need.
func (s *state) prompting() bool {
	return s.signsIn() && s.MayEnroll && !s.Skipped && s.user.Enrolled() && s.user.Owes(s.rules).Deferred
}

// overdue reports whether it is too late for a user who is signing in to decline a factor.
func (s *state) overdue() bool {
	known := s.Decided != nil || s.signsIn() && s.passed()
	return known && s.rules.MFARequired() && !s.user.Holds(s.rules.Methods) && !s.Lost
}

func (s *state) upgradeStep() Step {
	switch {
	case !s.MayEnroll:
		return Unable
	case s.pending() != nil:
		return Scan
	}
	return Upgrade
}

// changeStep is for a user who is here to change their factors.
func (s *state) changeStep() Step {
	needsProof := s.user.NeedsProof(s.rules)
	switch stale := needsProof && !s.judge(s.proof()).Stands(); {
	// This outlasts the pass's freshness too: installing an app can take a while.
	case s.pending() != nil && (s.passed() || !needsProof):
		return Scan
	case stale && s.user.Enrolled():
		return Verify
	case stale:
		return Invitation
	case s.Kind == api.FlowManage && s.user.Enrolled():
		return Manage
	}
	return Choose
}

// passedStep is for a user who may go. One who has lost a factor should not spend a
// second code to replace it, and so is offered a new one, the removal of the old,
// and new recovery codes.
func (s *state) passedStep() Step {
	switch replacing := s.Lost && !s.Skipped; {
	case s.Lost && s.pending() != nil:
		return Scan
	case replacing && s.Replacement.IsZero():
		return Replace
	case replacing && s.user.Factor(s.Replacement) != nil && len(s.user.ActiveFactors()) > 1:
		return Retire
	case s.prompting():
		return s.upgradeStep()
	case s.user.RecoveryCodes().Unsaved,
		s.fewCodes() && (s.Lost || s.Proof.Method == api.MethodRecoveryCode):
		return NewCodes
	}
	return Finished
}

func (s *state) judge(g mfa.Grant) mfa.Verdict { return mfa.Judge(g, s.user, s.rules, s.now) }

// link is the flow itself, as a grant. Until it has met a member, it is for
// whoever has the name.
func (s *state) link() mfa.Grant {
	g := mfa.Grant{Kind: mfa.TicketGrant, Member: s.Member, Epoch: s.Epoch, At: s.CreatedAt, Expires: s.expires}
	g.Issuer = s.Issuer
	if g.Member.IsZero() {
		g.Member = s.user.ID
	}
	return g
}

// pass is what the user showed, as a grant that lasts as long as the flow.
func (s *state) pass() mfa.Grant {
	g := s.Proof
	if g.Kind != 0 {
		g.Kind, g.Expires = mfa.PassGrant, s.expires
	}
	return g
}

func (s *state) passed() bool { return s.judge(s.pass()).Stands() }

// proof is what the user changes their factors with. A single-use code cannot be
// shown again, and so stays fresh for longer: an invitation, for the whole flow.
func (s *state) proof() mfa.Grant {
	if s.now < s.FreshUntil || !s.user.Enrolled() {
		return s.pass()
	}
	return s.Proof
}

// pending is the factor that waits for its first code, or nil.
func (s *state) pending() *mfa.Factor {
	if f := s.user.Factor(s.PendingFactor); s.judge(s.user.EnrollmentGrant(f)).Stands() {
		return f
	}
	return nil
}

// signsIn reports whether the user came to pass, and not to change their factors.
func (f *Flow) signsIn() bool { return f.Kind != api.FlowEnroll && f.Kind != api.FlowManage }

// optional reports whether the user is only being offered an enrollment.
func (s *state) optional() bool {
	return s.Decided != nil && *s.Decided == mfa.Offer && !s.user.Enrolled()
}

// fewCodes reports whether new recovery codes are due. A whole set never is,
// however small the policy makes it.
func (s *state) fewCodes() bool {
	left := s.user.RecoveryCodesLeft()
	return left <= fewCodes && left < s.rules.Recovery.Count
}

// codesReplaced reports whether the recovery codes that the user was shown are dead.
func (s *state) codesReplaced() bool {
	return !s.CodeSet.IsZero() && s.CodeSet != s.user.RecoveryCodes().ID
}
