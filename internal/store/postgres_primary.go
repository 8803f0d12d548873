package store

import "fmt"

// A server that is no longer the primary still answers reads, from the moment at
// which it lost its place: that a user who has since enrolled has no factor, or
// that a revoked role is held. So a transaction's answers count only if it ran on
// the primary.

var errStandby = fmt.Errorf("%w: it is a standby, and may be behind", ErrUnavailable)

// standing is what a transaction asks as it sets its pins.
const standing = `pg_is_in_recovery(), current_setting('synchronous_standby_names') <> '',
	has_schema_privilege('public', 'USAGE')`

// checkStanding turns away a standby. A connection is checked when it is made,
// but a pooler or a load balancer may lead it elsewhere afterwards.
func (pg *postgres) checkStanding(tx *Tx) func(scan func(...any) error) error {
	return func(scan func(...any) error) error {
		var standby, seesTables bool
		err := scan(nil, &standby, &tx.replicated, &seesTables)
		switch {
		case err != nil:
			return err
		case standby:
			return errStandby
		case !seesTables:
			return errNoSchema(pg.servingRole())
		}
		return nil
	}
}

// queueConfirmation catches a primary that slept through a failover, and wakes up
// believing in itself. Only its synchronous standby knows better, by having left.
// A commit waits for that standby if it has written to the log, so a transaction
// that has not adds an empty message, which changes no table. With no such standby
// there is nobody to ask, and a read writes nothing.
//
// A long read is let off, as it has no time limit to end the wait.
func (tx *Tx) queueConfirmation() {
	if tx.replicated && !tx.mode.long() {
		tx.queue("SELECT pg_logical_emit_message(true, 'mfad', ''::text) WHERE txid_current_if_assigned() IS NULL")
	}
}
