package transfer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/scalar"
	"github.com/mfad/mfad/internal/store"
)

// ErrNoNames means that the tenant does not keep names, so an export needs a list.
var ErrNoNames = errors.New("identifiers are stored only as hashes")

// ExportAll is Export for every user whose name is kept.
func (s *Service) ExportAll(ctx context.Context, c ledger.Caller, w io.Writer, encrypted bool) (ExportSummary, error) {
	var enrolled, others int
	err := s.Ledger.ReadComplete(ctx, c, func(tx *ledger.Tx) (err error) {
		if !tx.Caller.Tenant.KeepNames {
			return ErrNoNames
		}
		enrolled, others, err = countMembers(tx)
		return err
	})
	if err != nil {
		return ExportSummary{}, err
	}
	sum, err := s.exporting(ctx, c, enrolled+others, w, encrypted, func(write func(exported) error) error {
		for at := (namedPage{more: true}); at.more; {
			if at, err = s.readNamed(ctx, c, at); err != nil {
				return err
			}
			for _, p := range at.people {
				if err := write(p.exported); err != nil {
					return fmt.Errorf("writing user_id %s: %w", p.id, err)
				}
			}
		}
		return nil
	})
	sum.NotFound = 0 // There was no list to miss anybody from.
	return sum, err
}

type named struct {
	id scalar.ID
	exported
}

// A namedPage is those of a page of members who have a kept name.
type namedPage struct {
	people []named
	last   scalar.ID
	more   bool
}

func (s *Service) readNamed(ctx context.Context, c ledger.Caller, before namedPage) (page namedPage, err error) {
	err = s.Ledger.ReadComplete(ctx, c, func(tx *ledger.Tx) error {
		if !tx.Caller.Tenant.KeepNames {
			return ErrNoNames
		}
		members, more, err := tx.Members().Search(store.MemberFilter{After: before.last, Limit: fileBatch})
		page = namedPage{more: more}
		if err != nil {
			return err
		}
		for i, u := range tx.Users(members) {
			if err := cmp.Or(members[i].Fault, page.add(u)); err != nil {
				return fmt.Errorf("reading user_id %s: %w; reset or delete them, or give a list without them", u.User.ID, err)
			}
		}
		return nil
	})
	return page, err
}

func (page *namedPage) add(u *ledger.UserTx) error {
	page.last = u.User.ID
	name, err := u.KeptName()
	if err != nil || name == "" {
		return err
	}
	p, err := export(u, name)
	page.people = append(page.people, named{u.User.ID, p})
	return err
}
