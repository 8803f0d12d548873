package store

import (
	"context"
	"fmt"
)

type backgroundKey struct{}

// InBackground marks work that no request waits for. Its transactions take turns
// on a few connections, so whatever holds them up, requests have the rest.
//
// The wait for a turn counts towards a transaction's time limit. One ReadLong
// runs at a time, so it must not begin another.
func InBackground(ctx context.Context) context.Context {
	return context.WithValue(ctx, backgroundKey{}, true)
}

// A backgroundShare has a place for each transaction that may run in the background.
// Readers and writers have their own, so that readers who are held up cost no writer
// its lease. A long reader needs two places, and so never has the last reader's.
type backgroundShare struct{ readers, writers, long chan struct{} }

func newBackgroundShare(readers, writers int) backgroundShare {
	return backgroundShare{
		readers: make(chan struct{}, max(readers/2, 2)),
		writers: make(chan struct{}, max(writers/2, 1)),
		long:    make(chan struct{}, 1),
	}
}

// within runs a transaction: at once, unless ctx is from InBackground.
func (b backgroundShare) within(ctx context.Context, mode txMode, run func() error) error {
	switch {
	case ctx.Value(backgroundKey{}) == nil:
		return run()
	case mode.writes():
		return inPlace(ctx, b.writers, run)
	case mode.long():
		return inPlace(ctx, b.long, func() error { return inPlace(ctx, b.readers, run) })
	}
	return inPlace(ctx, b.readers, run)
}

func inPlace(ctx context.Context, places chan struct{}, run func() error) error {
	select {
	case places <- struct{}{}:
		defer func() { <-places }()
		return run()
	case <-ctx.Done():
		return fmt.Errorf("%w: waiting behind other background work: %w", ErrUnavailable, ctx.Err())
	}
}
