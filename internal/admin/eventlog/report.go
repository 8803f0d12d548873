package eventlog

import (
	"context"
	"strconv"
	"time"

	"github.com/mfad/mfad/internal/ledger"
)

// maxListed bounds each list of a Report.
const maxListed = 100

// A Listing counts things, and lists the first of them and the last.
type Listing[T any] struct {
	Count  int64 `json:"count"`
	Listed []T   `json:"listed,omitzero"`
}

func (l *Listing[T]) add(item T) {
	l.Count++
	l.Listed = append(l.Listed[:min(len(l.Listed), maxListed-1)], item)
}

// An EventID is a string in JSON, as it is in the API.
type EventID int64

// MarshalText implements encoding.TextMarshaler.
func (id EventID) MarshalText() ([]byte, error) { return strconv.AppendInt(nil, int64(id), 10), nil }

// A Gap is a run of events whose seals are missing or altered. Its ends are the
// first and last ids that those can have had.
type Gap struct {
	First  EventID `json:"first"`
	Last   EventID `json:"last"`
	Events int64   `json:"events"`
}

// What can be wrong with a log's head.
const (
	// HeadUnproved is of one that is missing or altered. Nothing else can be checked.
	HeadUnproved = "unproved"
	// HeadOverrun means that there are seals beyond it.
	HeadOverrun = "overrun"
	// HeadDiffers means that the seals make another tree than it has.
	HeadDiffers = "differs"
)

// What a checkpoint can show.
const (
	CheckpointMatches = "matches"
	// CheckpointPurged means that all that it covers has been purged, so it proves nothing now.
	CheckpointPurged = "purged"
	// CheckpointAhead means that the log is shorter than it was.
	CheckpointAhead   = "ahead"
	CheckpointDiffers = "differs"
	// CheckpointUnchecked means that the head, or a seal that it covers, is damaged.
	CheckpointUnchecked = "unchecked"
)

// A Report is what Verify found.
type Report struct {
	OK bool `json:"ok"`
	// Of the events that were ever Sealed, Intact are as they were, but for erasures.
	Sealed int64 `json:"sealed"`
	Intact int64 `json:"intact"`
	Purged int64 `json:"purged"`
	// Unsealed events are too new to be checked. They are counted up to MaxUnsealed.
	Unsealed int64 `json:"unsealed"`

	Changed    Listing[EventID] `json:"changed"`
	Added      Listing[EventID] `json:"added"`
	Removed    Listing[EventID] `json:"removed"`
	Gaps       Listing[Gap]     `json:"gaps"`
	Head       string           `json:"head,omitzero"`
	Checkpoint string           `json:"checkpoint,omitzero"`
}

// MaxUnsealed is where Report.Unsealed stops counting.
const MaxUnsealed = 100_000

// Findings counts all that is wrong.
func (r *Report) Findings() int64 {
	n := r.Changed.Count + r.Added.Count + r.Removed.Count + r.Gaps.Count
	if r.Head != "" {
		n++
	}
	if r.Checkpoint == CheckpointAhead || r.Checkpoint == CheckpointDiffers {
		n++
	}
	return n
}

// A Standing is the last that is known of a tenant's sealed log.
type Standing struct {
	Damaged bool
	// VerifiedAt is zero if the log has never been verified.
	VerifiedAt time.Time
	Findings   int
}

// Standing checks no event: it tells what Verify last found.
func (s *Service) Standing(ctx context.Context, c ledger.Caller) (standing Standing, err error) {
	if err := c.RequireWholeTenant(); err != nil {
		return standing, err
	}
	err = s.Ledger.Read(ctx, c, func(tx *ledger.Tx) error {
		head, err := tx.Events().Head()
		standing = Standing{Damaged: head.Damaged()}
		if head.Proved {
			standing.VerifiedAt, standing.Findings = head.VerifiedAt.UTC(), int(head.Findings)
		}
		return err
	})
	return ledger.Result(standing, err)
}
