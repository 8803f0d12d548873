package transfer

import (
	"context"
	"hash/maphash"
	"slices"

	"github.com/mfad/mfad/internal/importfile"
	"github.com/mfad/mfad/internal/ledger"
)

// A Loss is a user who had a factor in the old system, and has none in mfad.
type Loss struct {
	// User is empty if the record had none that could be read.
	User string
	// These are of the user's first record that was not carried.
	Line, Number int
	Cause        string
	Rejected     bool

	key uint64
}

// WithoutFactor counts the users of the source so far who have no factor in
// mfad, or in a dry run would have none. It lists those who had one before. A
// rejected record whose user cannot be read counts as one such user.
func (im *Importer) WithoutFactor() (users int, losses []Loss) {
	for _, user := range im.users {
		if user.met && !user.enrolled {
			users++
		}
	}
	for _, loss := range im.losses {
		if loss.User == "" {
			users++
		} else if im.users[loss.key].enrolled {
			continue
		}
		losses = append(losses, loss)
	}
	slices.SortFunc(losses, func(a, b Loss) int { return a.Number - b.Number })
	return users, losses
}

// noteUncarried takes note of the users whose entries gave them no factor. They
// may have one all the same, from another entry or from before.
func (im *Importer) noteUncarried(ctx context.Context, entries []importfile.Entry) error {
	var (
		keys     []uint64
		requests []*ledger.Request
	)
	for i := range entries {
		entry := &entries[i]
		if entry.Kind == importfile.Accepted {
			continue
		}
		loss := Loss{Line: entry.Line, Number: entry.Number, Cause: entry.Cause, Rejected: entry.Kind == importfile.Rejected}
		request := im.caller.About(entry.Record.User)
		identifier, err := request.Identifier()
		if err != nil {
			if entry.Lost {
				im.losses = append(im.losses, loss)
			}
			continue
		}
		loss.User, loss.key = entry.Record.User, maphash.String(im.seed, identifier)
		user := im.users[loss.key]
		if !user.met {
			keys, requests = append(keys, loss.key), append(requests, request)
		}
		if entry.Lost && !user.lost && !user.enrolled {
			user.lost, im.losses = true, append(im.losses, loss)
		}
		user.met = true
		im.users[loss.key] = user
	}
	if len(requests) == 0 {
		return nil
	}
	return im.ledger.Read(ctx, im.caller, func(tx *ledger.Tx) error {
		found, err := tx.Find(requests...)
		for i, u := range found {
			user := im.users[keys[i]]
			user.enrolled = u.User.Enrolled()
			im.users[keys[i]] = user
		}
		return err
	})
}
