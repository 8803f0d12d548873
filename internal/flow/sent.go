package flow

import (
	"cmp"
	"errors"
	"slices"
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/credential/sent"
	"github.com/mfad/mfad/internal/enroll"
	"github.com/mfad/mfad/internal/factor"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/scalar"
	"github.com/mfad/mfad/internal/verify"
)

// An Address is one that the page can have a code sent to.
type Address struct {
	// ID is the Target of a press about it.
	ID         scalar.ID
	Type, Hint string
	// Awaited means that it has an open code, which can be sent again after Wait.
	Awaited bool
	Wait    time.Duration
	// Undelivered is as in api.Factor.
	Undelivered string
}

// addresses returns the factors that the step can send to, the likeliest first.
func (s *session) addresses() []mfa.Factor {
	factors := s.user.LikeliestFactors()
	switch {
	case s.Step == Scan:
		factors = []mfa.Factor{*s.pending()}
	case s.Step != Verify:
		return nil
	case len(factors) == 0 && factor.Sent(s.decoyType()):
		return []mfa.Factor{sent.Decoy(s.tx, s.decoyType(), "")}
	}
	return slices.DeleteFunc(factors, func(f mfa.Factor) bool {
		return !factor.Sent(f.Type) || f.Active() && !s.rules.Admits(s.user, f.Type)
	})
}

func (s *session) describeAddresses() (list []Address, err error) {
	factors := s.addresses()
	for _, f := range factors {
		code, resendAt := s.user.Awaited(mfa.ErrandTo(f, s.rules), s.rules, s.now)
		a := Address{ID: f.AddressID, Type: f.Type, Awaited: code != nil, Wait: max(0, resendAt.Sub(s.now))}
		if a.Awaited {
			a.Undelivered = f.Undelivered
		}
		// Where an unknown user gets this very page, a hint would set the two apart.
		if s.Kind != api.FlowVerify || s.passed() || len(factors) > 1 || f.Type != s.decoyType() {
			if a.Hint, err = sent.Hint(s.tx, f); err != nil {
				return nil, err
			}
		}
		a.Hint = cmp.Or(a.Hint, "•••")
		list = append(list, a)
	}
	return list, nil
}

// errandTo returns that of a code to one of the step's addresses.
func (s *session) errandTo(target scalar.ID) (mfa.Errand, error) {
	for _, f := range s.addresses() {
		if f.AddressID == target {
			return mfa.ErrandTo(f, s.rules), nil
		}
	}
	return mfa.Errand{}, errNotNow
}

// sendAtOnce spares a press, if the user is asked first for a code that must be sent.
// A refusal leaves them the button, which explains it.
func (s *session) sendAtOnce() error {
	if s.Step != Verify || !s.user.HasAddress() && !factor.Sent(s.decoyType()) ||
		s.user.Lock(mfa.SentCodes, s.rules.Lockout, s.now).Closed {
		return nil
	}
	addresses := s.addresses()
	if len(addresses) == 0 || addresses[0].Type != s.methods()[0] {
		return nil
	}
	_, failed := s.try(func() error { return s.send(mfa.ErrandTo(addresses[0], s.rules)) })
	return failed
}

func (s *session) send(e mfa.Errand) error {
	_, err := sent.Code(s.tx, sent.Request{Errand: e, Hosted: true})
	return err
}

func (s *session) sendCode(form Form) error {
	e, err := s.errandTo(form.Target)
	if err != nil {
		return err
	}
	earlier, _ := s.user.Awaited(e, s.rules, s.now)
	err = s.send(e)
	if _, soon := errors.AsType[sent.TooSoon](err); soon {
		s.tell(OnItsWay)
		return nil
	} else if earlier != nil {
		s.tell(SentAgain)
	}
	return err
}

func (s *session) showReceived(form Form) error {
	e, gone := s.errandTo(form.Target)
	code, err := factor.ReadCode(form.Code)
	if err := cmp.Or(gone, err); err != nil {
		return err
	}
	if err := s.admit("code"); err != nil {
		return err
	}
	pass, err := verify.Received(s.tx, e, code)
	if err == nil {
		s.record(pass, form.Remember)
	}
	return err
}

// addAddress goes back to an enrollment of the same address, if no code can be sent for a
// new one. Each has its own budget of guesses, and so must cost a message.
func (s *session) addAddress(form Form) error {
	if !factor.Sent(form.Type) {
		return errNotNow
	}
	var f mfa.Factor
	_, err := s.tx.Try(func() (err error) {
		f, err = s.change().BeginAddress(s.tx, form.Type, form.Address, &api.Enrollment{})
		return err
	})
	if errors.Is(err, api.RateLimited) {
		e := mfa.ErrandTo(f, s.rules)
		if code, _ := s.user.Awaited(e, s.rules, s.now); code != nil && s.user.Addressee(e, s.rules, s.now) != nil {
			f, err = *s.user.Addressee(e, s.rules, s.now), nil
			s.tell(OnItsWay)
		}
	}
	s.PendingFactor = f.ID
	return err
}

// confirmAddress goes by the form's address, as another tab may have begun something else.
func (s *session) confirmAddress(form Form) error {
	code, err := factor.ReadCode(form.Code)
	if err != nil {
		return err
	}
	f := s.pending()
	if f.AddressID != form.Target {
		f = s.user.Addressee(mfa.ErrandTo(mfa.Factor{AddressID: form.Target, ExpiresAt: f.ExpiresAt}, s.rules), s.rules, s.now)
	}
	if f == nil || !factor.Sent(f.Type) {
		return errNotNow
	}
	return s.add(func(c enroll.Change) (mfa.Grant, error) { return c.Confirm(s.tx, f.ID, code) })
}
