package eventlog

import (
	"context"
	"errors"

	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/logtree"
)

// A Checkpoint is the size and the root of a tenant's log, signed.
type Checkpoint struct {
	Note string `json:"checkpoint"`
	Size int64  `json:"size"`
	Root string `json:"root"`
}

// Checkpoint seals the tenant's log up to now, and signs it.
func (s *Service) Checkpoint(ctx context.Context, c ledger.Caller) (Checkpoint, error) {
	head, err := s.Seal(ctx, c)
	if err != nil {
		return Checkpoint{}, err
	}
	tree := head.Tree()
	point := logtree.Checkpoint{Tenant: c.Tenant.ID, Size: tree.Size(), Root: tree.Root()}
	var signed []byte
	err = s.Ledger.Read(ctx, c, func(tx *ledger.Tx) (err error) {
		signed, err = tx.Keys.SignCheckpoint(point.String())
		return err
	})
	return ledger.Result(Checkpoint{string(signed), point.Size, point.Root.String()}, err)
}

// PublicKey is the key with which an auditor checks checkpoints from now on, for any tenant.
func (s *Service) PublicKey(ctx context.Context) (key string, err error) {
	err = s.Ledger.Read(ctx, ledger.System(), func(tx *ledger.Tx) (err error) {
		key, err = tx.Keys.CheckpointKey()
		return err
	})
	return key, err
}

// OpenCheckpoint reads a Checkpoint's Note, if it is about the caller's tenant.
func (s *Service) OpenCheckpoint(ctx context.Context, c ledger.Caller, note []byte) (*logtree.Checkpoint, error) {
	var text string
	err := s.Ledger.Read(ctx, c, func(tx *ledger.Tx) (err error) {
		text, err = tx.Keys.OpenCheckpoint(note)
		return err
	})
	if err != nil {
		return nil, err
	}
	point, err := logtree.ParseCheckpoint(text)
	if err == nil && point.Tenant != c.Tenant.ID {
		err = errors.New("the checkpoint is about another tenant's log; check --tenant")
	}
	return ledger.Result(&point, err)
}
