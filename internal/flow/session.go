package flow

import (
	"context"
	"errors"
	"net/url"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/store"
	"github.com/mfad/mfad/internal/token"
)

var (
	// ErrGone means that a link is wrong, expired or finished.
	ErrGone = errors.New("the link has expired or has been used")
	// ErrOtherBrowser means that another browser opened the link first.
	ErrOtherBrowser = errors.New("the link was opened in another browser")
)

// A Session is a flow in the hands of the browser that it is bound to.
type Session struct {
	state
	// Caller is who the pages act as.
	Caller ledger.Caller
	// Cookie is what the browser must show from now on.
	Cookie api.Secret

	ledger *ledger.Ledger
	id     store.ID
}

// Open returns the flow behind a link. With claim, a flow that no browser has
// opened yet is bound to this one.
func (s *Service) Open(ctx context.Context, link, cookie api.Secret, claim bool) (*Session, error) {
	session := &Session{ledger: s.Ledger}
	if !token.Read(link, "", &session.Caller.Tenant.ID, &session.id) {
		return nil, ErrGone
	}
	session.Caller.Actor = "flow:" + session.id.String()
	err := session.update(ctx, func(tx *ledger.Tx, _ *store.Ticket, st *state) (err error) {
		if !token.Matches(link, st.LinkHash) {
			return ErrGone
		}
		if session.Cookie = cookie; st.BrowserHash == nil && claim {
			// Always a new one, so that nobody can plant a cookie they know.
			session.Cookie = token.New("")
			st.BrowserHash = token.Hash(session.Cookie)
		}
		if !token.Matches(session.Cookie, st.BrowserHash) {
			return ErrOtherBrowser
		}
		session.Caller.Tenant, err = tx.CurrentTenant()
		return err
	})
	return ledger.Result(session, err)
}

// SetPending remembers the enrollment that is being shown, or none.
func (s *Session) SetPending(ctx context.Context, factorID string) error {
	return s.update(ctx, func(_ *ledger.Tx, _ *store.Ticket, st *state) error {
		st.PendingFactor = factorID
		return nil
	})
}

// SetPass records that the member with this user_id has passed.
func (s *Session) SetPass(ctx context.Context, userID string, pass Pass) error {
	return s.update(ctx, func(_ *ledger.Tx, ticket *store.Ticket, st *state) error {
		st.Pass, ticket.SubjectID = &pass, store.ParseID(userID)
		return nil
	})
}

// Finish ends a flow in which the user has passed, and returns where to send
// the browser with the result.
func (s *Session) Finish(ctx context.Context) (api.Secret, error) {
	result := token.New("")
	err := s.update(ctx, func(tx *ledger.Tx, ticket *store.Ticket, st *state) error {
		if st.Pass == nil {
			return api.StepUpRequired.Errorf("The user has not passed yet.")
		}
		st.ResultHash, ticket.ExpiresAt = token.Hash(result), max(ticket.ExpiresAt, tx.Now.Add(resultLife))
		return nil
	})
	if err != nil {
		return "", err
	}
	back, err := url.Parse(s.ReturnURL)
	if err != nil {
		return "", errors.New("the flow's return URL is damaged")
	}
	query := back.Query()
	query.Set("mfa_flow", s.id.String())
	query.Set("mfa_result", string(result))
	back.RawQuery = query.Encode()
	return api.Secret(back.String()), nil
}

func (s *Session) update(ctx context.Context, change func(*ledger.Tx, *store.Ticket, *state) error) error {
	return s.ledger.Write(ctx, s.Caller, func(tx *ledger.Tx) error {
		var st state
		ticket, err := tx.OpenTicket(ticketKind, s.id, &st)
		if err != nil {
			return err
		} else if ticket == nil || st.ResultHash != nil {
			return ErrGone
		}
		if err := change(tx, ticket, &st); err != nil {
			return err
		}
		if err := tx.SealTicket(ticket, st); err != nil {
			return err
		}
		s.state = st
		return tx.UpdateTicket(ticket)
	})
}
