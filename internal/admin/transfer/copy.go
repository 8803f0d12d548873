package transfer

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/audit"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/store"
)

// A CopyRequest asks for the whole store, of all tenants, to be copied.
type CopyRequest struct {
	To store.Place
	// Name is the target's, for messages. It holds no password.
	Name       string
	KeepSource bool
	// Prepare is called once the target is known to be empty, before it is filled.
	Prepare  func() error
	Progress func(stage string, done, total int)
}

// Copy fills an empty store from this one, which it then closes unless asked not to.
func (s *Service) Copy(ctx context.Context, c ledger.Caller, req CopyRequest) (copied []store.Copied, err error) {
	// A faithful copy of a store that hides users would hide them too.
	if err := s.Ledger.RequireSound(ctx); err != nil {
		return nil, fmt.Errorf("checking the source: %w", err)
	}
	target, err := req.To.NewTarget(ctx)
	if err != nil {
		return nil, fmt.Errorf("cannot copy to %s: %w", req.Name, err)
	}
	defer func() { err = errors.Join(err, target.Close()) }()
	if err := req.Prepare(); err != nil {
		return nil, err
	}
	// The target's ids go on from this event's, and so lie past every reader's
	// cursor even if all the others have been purged.
	err = s.Ledger.Write(ctx, c, func(tx *ledger.Tx) error { return tx.AuditEverywhere(audit.Entry{Type: api.EventStoreCopied}) })
	if err != nil {
		return nil, err
	}
	o := store.CopyOptions{Progress: req.Progress}
	if !req.KeepSource {
		o.Farewell = fmt.Sprintf("this store was moved to %s by `mfad copy` at %s; use that one, "+
			"or see `mfad reopen` if it is lost", req.Name, s.Ledger.Now().UTC().Format(time.RFC3339Nano))
	}
	if copied, err = s.Ledger.Store.CopyTo(ctx, target, o); err != nil {
		return nil, fmt.Errorf("%w\nNothing is lost, and the target refuses to serve. Run the same command again", err)
	}
	return copied, nil
}
