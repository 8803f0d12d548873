package mfa

import (
	"cmp"
	"math"
	"slices"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/policy"
	"github.com/mfad/mfad/internal/scalar"
)

// A Grace is when a user first signed in under a rule that gives one. It outlasts a
// reset, and their leaving the rule's group, so that nothing renews it.
type Grace struct {
	Rule  string
	Began scalar.Time
}

const (
	// maxGraces bounds a user's row. Past it, further rules give them no grace.
	maxGraces = 2000
	// undated is the deadline of a grace that has not begun.
	undated scalar.Time = math.MaxInt64
)

func (u *User) grace(rule string) (i int, found bool) {
	return slices.BinarySearchFunc(u.Graces, rule, func(g Grace, rule string) int { return cmp.Compare(g.Rule, rule) })
}

// deadline is when a rule comes into force for the user. It is zero if it always was.
func (u *User) deadline(rule *policy.Rule) scalar.Time {
	by := scalar.At(rule.By)
	if rule.Grace == 0 {
		return by
	}
	switch i, began := u.grace(rule.Name); {
	case began:
		return min(cmp.Or(by, undated), u.Graces[i].Began.Add(rule.Grace))
	case len(u.Graces) < maxGraces:
		return cmp.Or(by, undated)
	}
	return 0
}

// Arrive notes a sign-in, which begins the graces that the user is under. It makes them
// a member if any rule has a deadline ahead, so that they can be listed with it.
func (u *User) Arrive(rules *Rules, now scalar.Time) {
	if u.Status != api.StatusActive {
		return
	}
	for _, rule := range rules.coming {
		u.Join()
		switch i, began := u.grace(rule.Name); {
		case rule.Grace == 0:
		case !began:
			u.Graces = slices.Insert(u.Graces, i, Grace{rule.Name, now})
		case u.Graces[i].Began > now.Add(clockSlack): // A clock that had jumped ahead began it.
			u.Graces[i].Began = now
		}
	}
}

// A Deadline is when a rule comes into force for a user.
type Deadline struct {
	Rule *policy.Rule
	At   scalar.Time
}

// Deadlines returns those that lie ahead of the user, the soonest first.
func (u *User) Deadlines(rules *Rules) []Deadline {
	deadlines := make([]Deadline, len(rules.coming))
	for i, rule := range rules.coming {
		deadlines[i] = Deadline{rule, u.deadline(rule)}
	}
	slices.SortStableFunc(deadlines, func(a, b Deadline) int { return cmp.Compare(a.At, b.At) })
	return deadlines
}

// A Debt is a factor that a named rule asks of a user, now or from a deadline on, and
// that they lack. The zero Debt is none.
type Debt struct {
	Rule string
	// Deferred means that the rule is not in force yet.
	Deferred bool
	// By is its deadline, if it has one and that is known.
	By scalar.Time
	// Methods are the types that would settle it, and later rules too where that can be.
	Methods policy.Methods
}

// Owes returns the first of the user's debts to fall due.
func (u *User) Owes(rules *Rules) (debt Debt) {
	if len(rules.coming) == 0 && u.Holds(rules.Methods) {
		return Debt{}
	}
	var methods policy.Methods
	add := func(rule *policy.Rule, deferred bool) {
		methods = methods.And(rule.Methods)
		if debt.Rule == "" && policy.Requires(rule.Least()) && !u.Holds(methods) {
			debt = Debt{Rule: rule.Name, Deferred: deferred, By: u.deadline(rule), Methods: methods}
		} else if debt.Rule != "" && methods != policy.NoMethods() {
			debt.Methods = methods
		}
	}
	for _, rule := range rules.inForce {
		add(rule, false)
	}
	for _, deadline := range u.Deadlines(rules) {
		add(deadline.Rule, true)
	}
	if debt.Deferred && !u.Enrolled() && rules.MFARequired() { // They have no time, whatever that rule gives.
		debt.Deferred, debt.By = false, 0
	} else if debt.By == undated {
		debt.By = 0
	}
	return debt
}
