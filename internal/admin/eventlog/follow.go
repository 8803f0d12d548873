package eventlog

import (
	"context"
	"errors"
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/store"
)

const followEvery = 500 * time.Millisecond

// Follow passes each page of a search to emit, oldest first, and goes on as
// events arrive, until ctx ends or emit fails. It outlasts a database that is
// away, and tells away once each time.
func (s *Service) Follow(
	ctx context.Context, c ledger.Caller, req api.EventSearch, emit func(api.Events) error, away func(error),
) error {
	for reachable := true; ; {
		page, err := s.Search(ctx, c, req)
		switch {
		case ctx.Err() != nil:
			return nil //nolint:nilerr // Being told to stop is how this ends.
		case errors.Is(err, store.ErrUnavailable):
			if reachable {
				away(err)
			}
		case err != nil:
			return err
		case page.NextCursor != req.Cursor:
			if err := emit(page); err != nil {
				return err
			}
			req.Cursor = page.NextCursor
		}
		reachable = err == nil
		if !page.HasMore {
			_ = pause(ctx, followEvery) // The next search sees that ctx has ended.
		}
	}
}
