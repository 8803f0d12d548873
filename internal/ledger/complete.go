package ledger

import "context"

// ReadComplete is Read for a list or a count of the tenant's members. fn sees one
// snapshot, in which the canary has been found, and the tenant as it then was.
func (l *Ledger) ReadComplete(ctx context.Context, c Caller, fn func(*Tx) error) error {
	return l.Store.ReadBatch(ctx, c.Tenant.ID, l.within(c, func(tx *Tx) (err error) {
		if err := tx.ProveComplete(); err != nil {
			return err
		}
		if tx.Caller.Tenant, err = tx.Tenants().Current(); err != nil {
			return err
		}
		return fn(tx)
	}))
}
