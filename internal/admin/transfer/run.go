package transfer

import (
	"cmp"
	"context"
	"fmt"
	"iter"
	"slices"
	"strconv"

	"golang.org/x/sync/errgroup"

	"github.com/mfad/mfad/internal/importfile"
	"github.com/mfad/mfad/internal/keyring"
	"github.com/mfad/mfad/internal/ledger"
)

const (
	// fileBatch is how many records share a transaction. On SQLite every
	// request waits for that transaction, so it is kept short.
	fileBatch = 500
	// inFileOrder is how many records are imported, and so reported, in the order
	// of the file. The rest go through a window.
	inFileOrder = 5000
)

// A load is a batch of entries that is ready for its transaction.
type load struct {
	entries    []importfile.Entry
	candidates []candidate
}

// Run imports a stream of entries, reading on while it writes. It hands each
// entry to done, on another goroutine, once its batch has committed, with Kind
// Accepted if it was imported.
func (im *Importer) Run(
	ctx context.Context, entries iter.Seq2[importfile.Entry, error], done func(importfile.Entry),
) error {
	f := feeder{Importer: im, loads: make(chan load)}
	err := im.ledger.Read(ctx, im.caller, func(tx *ledger.Tx) error {
		f.keys = tx.Keys
		return nil
	})
	if err != nil {
		return err
	}
	// A failed write stops the reading, and lets the other write finish.
	writer, reading := errgroup.WithContext(ctx)
	writer.Go(func() error { return im.writeAll(ctx, f.loads, done) })
	var fileErr error
	for entry, failure := range entries {
		fileErr = failure
		if fileErr == nil {
			err = f.add(reading, entry)
		}
		if fileErr != nil || err != nil {
			break
		}
	}
	if err == nil {
		err = f.finish(reading)
	}
	close(f.loads)
	if err := cmp.Or(writer.Wait(), err); err != nil {
		return fmt.Errorf("%w; run the import again to carry on", err)
	}
	return fileErr
}

// A feeder makes loads of a file's entries.
type feeder struct {
	*Importer
	loads chan load
	// keys only give the order, so a rotation meanwhile does no harm.
	keys   *keyring.Keys
	added  int
	window window
	batch  []importfile.Entry
}

func (f *feeder) add(ctx context.Context, entry importfile.Entry) error {
	f.added++
	if f.added <= inFileOrder || !isCandidate(&entry) {
		return f.queue(ctx, entry)
	}
	identifier, _ := f.caller.Identify("user", entry.Record.User) // prepare rejects a bad one.
	order, _ := strconv.ParseUint(f.keys.Login(identifier)[0][:8], 16, 32)
	if f.window.add(uint32(order), &entry) {
		return f.drain(ctx)
	}
	return ctx.Err()
}

func (f *feeder) drain(ctx context.Context) error {
	return f.window.drain(func(entry importfile.Entry) error { return f.queue(ctx, entry) })
}

func (f *feeder) finish(ctx context.Context) error {
	if err := f.drain(ctx); err != nil {
		return err
	}
	return f.send(ctx)
}

func (f *feeder) queue(ctx context.Context, entry importfile.Entry) error {
	f.batch = append(f.batch, entry)
	if len(f.batch) < fileBatch {
		return nil
	}
	return f.send(ctx)
}

func (f *feeder) send(ctx context.Context) (err error) {
	l := load{entries: f.batch}
	f.batch = make([]importfile.Entry, 0, fileBatch)
	if l.candidates, err = f.prepareAll(ctx, l.entries); err != nil {
		return err
	}
	select {
	case f.loads <- l:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// A flight is a load whose transaction has begun.
type flight struct {
	entries []importfile.Entry
	batch   *batch
	written chan error
}

// writeAll keeps two transactions going if the store can, so that it works on one
// while mfad works on the other. Only this goroutine touches what the run knows.
func (im *Importer) writeAll(ctx context.Context, loads <-chan load, done func(importfile.Entry)) error {
	var earlier *flight
	_, writers := im.ledger.Store.Concurrency()
	land := func() error {
		f := earlier
		earlier = nil
		if f == nil {
			return nil
		}
		if err := <-f.written; err != nil {
			return err
		}
		if err := im.learn(f.batch); err != nil {
			return err
		}
		for _, entry := range f.entries {
			done(entry)
		}
		return im.noteUncarried(ctx, f.entries)
	}
	for l := range loads {
		// What becomes of a record depends on its user's earlier ones.
		if earlier != nil && (writers == 1 || slices.ContainsFunc(l.candidates, earlier.batch.hasUser)) {
			if err := land(); err != nil {
				return err
			}
		}
		next := &flight{entries: l.entries, batch: im.newBatch(l.candidates), written: make(chan error, 1)}
		go func() { next.written <- next.batch.write(ctx) }()
		err := land()
		earlier = next
		if err != nil {
			return cmp.Or(err, land())
		}
	}
	return land()
}
