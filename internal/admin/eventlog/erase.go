package eventlog

import (
	"cmp"
	"context"
	"time"

	"github.com/mfad/mfad/internal/ledger"
)

// FinishErasures erases what is left of the events of the tenant's deleted and renamed
// users. It rests for as long as it works. If it is cut short, the rest stays owed.
func (s *Service) FinishErasures(ctx context.Context, c ledger.Caller) error {
	var firstFault error
	for {
		var found bool
		var fault error
		began := time.Now()
		err := s.Ledger.Write(ctx, c, func(tx *ledger.Tx) (err error) {
			found, fault, err = tx.Events().EraseOwed()
			return err
		})
		if err != nil || !found {
			return cmp.Or(err, firstFault)
		}
		firstFault = cmp.Or(firstFault, fault)
		if err := pause(ctx, time.Since(began)); err != nil {
			return err
		}
	}
}
