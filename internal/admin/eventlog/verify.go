package eventlog

import (
	"cmp"
	"context"
	"errors"
	"math"

	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/logtree"
	"github.com/mfad/mfad/internal/store"
)

// One transaction compares about pageLeaves seals. It reads more events than
// that only where some have been added, and never more than pageEvents.
const pageLeaves, pageEvents = 2048, 4096

// Verify compares the tenant's events with their seals, and the seals with a checkpoint if
// there is one. It seals nothing, and writes only its result. progress may be nil.
func (s *Service) Verify(
	ctx context.Context, c ledger.Caller, against *logtree.Checkpoint, progress func(done, total int64),
) (Report, error) {
	v := &verifier{against: against, from: math.MinInt64}
	for !v.done {
		// Each page sees one moment, in which a purge or an erasure is whole or has not begun.
		err := s.Ledger.ReadBatch(ctx, c, func(tx *ledger.Tx) error { return v.page(tx.Events()) })
		if err != nil {
			return Report{}, err
		}
		if progress != nil {
			progress(min(v.next, v.Sealed), v.Sealed)
		}
	}
	v.conclude()
	return v.Report, s.Ledger.Write(ctx, c, func(tx *ledger.Tx) error {
		return tx.Events().SetVerified(v.end.ID, tx.Now, v.Findings())
	})
}

// A verifier walks a log as far as it was sealed when the walk began.
type verifier struct {
	Report
	against   *logtree.Checkpoint
	end, head store.LogHead // at the first page, and at this one
	done      bool

	next int64 // the place of the next chunk
	from int64 // the least id that has yet to be compared
	gap  Gap   // the one that the walk is in, if it has Events
	// tree has every leaf so far, and is short of next once there has been a gap.
	tree   logtree.Tree
	hasher logtree.Hasher
}

func (v *verifier) page(tab store.EventTable) (err error) {
	if v.head, err = tab.Head(); err != nil {
		return err
	}
	if !v.head.Proved {
		v.Head, v.done = HeadUnproved, true
		return nil
	}
	if !v.end.Proved {
		v.end, v.Sealed = v.head, v.head.Size
		v.checkTree()
	} else if v.head.ID != v.end.ID {
		return errors.New("the log was started again while it was being verified; run this again")
	}
	if v.head.Overrun {
		v.Head = HeadOverrun
	}
	if v.next < v.head.PurgedSize {
		v.Purged += min(v.head.PurgedSize, v.Sealed) - min(v.next, v.Sealed)
		v.next, v.tree = v.head.PurgedSize, v.head.PurgedTree()
		v.checkTree()
	}
	if v.next >= v.Sealed {
		return v.lastPage(tab)
	}
	to := min(v.next+pageLeaves, v.Sealed)
	chunks, err := tab.Chunks(v.end.ID, v.next, to)
	if err != nil {
		return err
	}
	if len(chunks) == 0 {
		v.gap.Events, v.next = v.gap.Events+to-v.next, to
		return nil
	}
	v.gap.Events, v.next = v.gap.Events+chunks[0].First-v.next, chunks[0].First
	v.endGap(chunks[0].Leaves[0].ID - 1)
	last := chunks[len(chunks)-1]
	whole, err := v.compare(tab, chunks, last.LastEventID())
	if whole {
		v.grow(chunks)
		v.next = last.End()
	}
	return err
}

// lastPage finds what has been added among the last events, if their seals are purged.
func (v *verifier) lastPage(tab store.EventTable) (err error) {
	v.endGap(v.end.LastEventID)
	if v.done, err = v.compare(tab, nil, v.end.LastEventID); err != nil || !v.done {
		return err
	}
	v.Unsealed, err = tab.CountAfter(v.end.LastEventID, MaxUnsealed)
	return err
}

// endGap passes over the events of a gap, of which nothing can be said.
func (v *verifier) endGap(lastID int64) {
	if v.gap.Events > 0 {
		v.Gaps.add(Gap{EventID(max(v.from, 1)), EventID(lastID), v.gap.Events})
		v.gap, v.from = Gap{}, lastID+1
	}
}

// compare goes through the events up to an id beside their leaves, and reports whether it got there.
func (v *verifier) compare(tab store.EventTable, chunks []store.Chunk, lastID int64) (whole bool, err error) {
	var leaves []*logtree.Leaf
	for _, chunk := range chunks {
		for i := range chunk.Leaves {
			if chunk.Leaves[i].ID >= v.from {
				leaves = append(leaves, &chunk.Leaves[i])
			}
		}
	}
	read := 0
	err = tab.Each(v.from, lastID, pageEvents, func(e *logtree.Event) {
		for ; len(leaves) > 0 && leaves[0].ID < e.ID; leaves = leaves[1:] {
			v.miss(leaves[0])
		}
		read, v.from = read+1, e.ID+1
		if len(leaves) == 0 || leaves[0].ID != e.ID {
			v.Added.add(EventID(e.ID))
			return
		}
		if v.hasher.Matches(e, leaves[0]) {
			v.Intact++
		} else {
			v.Changed.add(EventID(e.ID))
		}
		leaves = leaves[1:]
	})
	if err != nil || read == pageEvents {
		return false, err
	}
	for _, leaf := range leaves {
		v.miss(leaf)
	}
	v.from = lastID + 1
	return true, nil
}

// miss goes by the time that was sealed. Whoever edits an event's own can have it purged.
func (v *verifier) miss(leaf *logtree.Leaf) {
	if leaf.At < v.head.PurgedBefore {
		v.Purged++
	} else {
		v.Removed.add(EventID(leaf.ID))
	}
}

func (v *verifier) grow(chunks []store.Chunk) {
	if v.tree.Size() != chunks[0].First {
		return
	}
	for _, chunk := range chunks {
		for i := range chunk.Leaves {
			v.tree.Add(chunk.Leaves[i].Hash)
			v.checkTree()
		}
	}
}

// checkTree is called at each size that the tree has.
func (v *verifier) checkTree() {
	if v.tree.Size() == v.Sealed && v.tree.Root() != new(v.end.Tree()).Root() {
		v.Head = HeadDiffers
	}
	if v.against != nil && v.tree.Size() == v.against.Size {
		v.Checkpoint = CheckpointDiffers
		if v.tree.Root() == v.against.Root {
			v.Checkpoint = CheckpointMatches
		}
	}
}

func (v *verifier) conclude() {
	switch {
	case v.against == nil:
	case !v.head.Proved:
		v.Checkpoint = cmp.Or(v.Checkpoint, CheckpointUnchecked)
	case v.against.Size > v.Sealed:
		v.Checkpoint = CheckpointAhead
	case v.against.Size <= v.head.PurgedSize:
		v.Checkpoint = cmp.Or(v.Checkpoint, CheckpointPurged)
	default:
		v.Checkpoint = cmp.Or(v.Checkpoint, CheckpointUnchecked)
	}
	v.OK = v.Findings() == 0
}
