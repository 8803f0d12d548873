package eventlog

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/store"
)

const (
	// One read and one write seal up to so many events, of up to so many tenants.
	passEvents, passTenants = 8192, 128
	// backlogPasses is how many more passes a round makes once each tenant has had
	// one. After that it is time to look for other tenants' new events.
	backlogPasses = 32
)

var errDamaged = errors.New("the head of the sealed audit log is missing, altered or out of date, so no event is sealed or purged; " +
	"restore a whole backup, or run `mfad repair`")

// survey looks at the caller's log, or at all of them for a caller in no tenant.
// It leaves the sequence past all that it has seen, or new events could fall among sealed ones.
func (s *Service) survey(ctx context.Context, c ledger.Caller) (logs []*store.Log, err error) {
	var drawn int64
	err = s.Ledger.Read(ctx, c, func(tx *ledger.Tx) (err error) {
		if logs, err = tx.Events().Survey(); err != nil {
			return err
		}
		drawn, err = tx.Events().LastDrawnID()
		return err
	})
	if err == nil && highest(logs) > drawn {
		err = s.MendSequence(ctx)
	}
	return ledger.Result(logs, err)
}

func highest(logs []*store.Log) (id int64) {
	for _, l := range logs {
		id = max(id, l.Highest())
	}
	return id
}

// MendSequence moves the sequence of event ids past every event, seal and cursor, if it is
// behind any. Logical replication leaves it so, and no reader would then see a new event.
func (s *Service) MendSequence(ctx context.Context) error {
	var needed, drawn int64
	err := s.Ledger.Read(ctx, ledger.System(), func(tx *ledger.Tx) error {
		logs, err := tx.Events().Survey()
		if err != nil {
			return err
		}
		if needed, err = tx.Events().HighestCursor(logs); err != nil {
			return err
		}
		needed = max(needed, highest(logs))
		drawn, err = tx.Events().LastDrawnID()
		return err
	})
	if err != nil || needed <= drawn {
		return err
	}
	return s.Ledger.WriteExclusive(ctx, ledger.System(), func(tx *ledger.Tx) error { return tx.Events().PassID(needed) })
}

// Seal seals the events that the caller's tenant has by now, and returns its log's head.
func (s *Service) Seal(ctx context.Context, c ledger.Caller) (store.LogHead, error) {
	for upTo := int64(-1); ; {
		logs, err := s.survey(ctx, c)
		if err != nil {
			return store.LogHead{}, err
		} else if len(logs) != 1 || logs[0].Damaged() {
			return store.LogHead{}, errDamaged
		}
		l, had := logs[0], logs[0].Size
		if upTo < 0 {
			upTo = l.NewestID
		}
		if !l.Behind() || l.LastEventID >= upTo {
			return l.LogHead, nil
		}
		_, err = s.sealSome(ctx, logs)
		if err == nil && l.Size == had { // Somebody else is at work on it.
			err = pause(ctx, 50*time.Millisecond)
		}
		if err != nil {
			return store.LogHead{}, err
		}
	}
}

// sealSome gives each log that is behind a turn, and those with a backlog some more.
// It keeps their heads up to date, and reports whether a backlog is left.
func (s *Service) sealSome(ctx context.Context, logs []*store.Log) (more bool, err error) {
	queue := slices.DeleteFunc(slices.Clone(logs), func(l *store.Log) bool { return !l.Behind() })
	for passes := len(queue)/passTenants + 1 + backlogPasses; passes > 0 && len(queue) > 0; passes-- {
		n := min(len(queue), passTenants)
		unfinished, err := s.pass(ctx, queue[:n])
		if err != nil {
			return false, err
		}
		queue = append(queue[n:], unfinished...)
	}
	return len(queue) > 0, nil
}

func (s *Service) pass(ctx context.Context, logs []*store.Log) (unfinished []*store.Log, err error) {
	var all []*store.Seals
	err = s.Ledger.Read(ctx, ledger.System(), func(tx *ledger.Tx) (err error) {
		all, err = tx.Events().MakeSeals(logs, passEvents/len(logs))
		return err
	})
	if err != nil || len(all) == 0 {
		return nil, err
	}
	if err := s.Ledger.Write(ctx, ledger.System(), func(tx *ledger.Tx) error { return tx.Events().StoreSeals(all) }); err != nil {
		return nil, err
	}
	for _, seals := range all {
		if !seals.Stored {
			continue
		}
		seals.Committed()
		if seals.Full {
			unfinished = append(unfinished, seals.Log)
		}
	}
	return unfinished, nil
}
