package store

import (
	"fmt"
	"time"

	"github.com/mfad/mfad/internal/scalar"
)

// An Event is a row of the audit log.
type Event struct {
	ID         int64
	At         scalar.Time
	Type       string
	SubjectID  scalar.ID
	Actor      string
	Reason     string
	Method     string
	FactorID   scalar.ID
	Details    string // JSON
	IPHash     scalar.Blob
	SealedText scalar.Blob
}

// LastID is the id of the tenant's newest event, or 0.
func (tab EventTable) LastID() (id int64, err error) {
	tab.tx.queueLastEventID(&id)
	err = tab.tx.flush()
	return id, err
}

func (tx *Tx) queueLastEventID(id *int64) {
	tx.query(into(id), "SELECT coalesce(max(id), 0) FROM events WHERE tenant_id = $1", tx.tenant)
}

// awaitEventWriters returns once no event can appear with an id below one
// that has been seen already.
//
// On PostgreSQL ids commit out of order. But a transaction locks the sequence
// before it draws an id, and keeps the lock to its end, so it is enough to outwait
// those that hold it now. They are not delayed by this. The table's lock would do
// too, but somebody's open DELETE holds that, and would stop every reader.
func (tx *Tx) awaitEventWriters() error {
	if !tx.postgres() {
		return nil
	}
	const writers = `SELECT virtualtransaction FROM pg_locks
		WHERE relation = (SELECT pg_get_serial_sequence('public.events', 'id')::regclass)
		  AND mode = 'RowExclusiveLock' AND granted
		  AND database = (SELECT oid FROM pg_database WHERE datname = current_database())
		  AND pid IS DISTINCT FROM pg_backend_pid() AND ($1::text[] IS NULL OR virtualtransaction = ANY ($1))`
	var waitingFor []string
	for pause := time.Millisecond; ; pause = min(2*pause, 50*time.Millisecond) {
		var still []string
		tx.query(appendTo(&still), writers, waitingFor)
		if err := tx.flush(); err != nil || len(still) == 0 {
			return err
		}
		waitingFor = still
		select {
		case <-time.After(pause):
		case <-tx.ctx.Done():
			return fmt.Errorf("waiting for events to commit: %w", tx.ctx.Err())
		}
	}
}
