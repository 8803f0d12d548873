package ledger

import (
	"context"
	"sync"
	"time"

	"github.com/mfad/mfad/internal/scalar"
)

// A userKey is a user, as a request names them.
type userKey struct {
	tenant, id scalar.ID
	identifier string
}

// lines has a line for each user whose requests have left the batches, and go one at
// a time. Otherwise those for one locked row would spoil every batch, and then take
// every connection to wait for it.
type lines struct {
	mu sync.Mutex
	of map[userKey]*line
}

type line struct {
	turn     chan struct{}
	requests int // guarded by lines.mu; the last one out removes the line
}

func (s *lines) has(who userKey) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.of[who] != nil
}

func (s *lines) inTurn(ctx context.Context, who userKey, fn func() error) error {
	turn := s.count(who, 1)
	defer s.count(who, -1)
	return inTurn(ctx, turn, fn)
}

func inTurn(ctx context.Context, turn chan struct{}, fn func() error) error {
	select {
	case turn <- struct{}{}:
		defer func() { <-turn }()
		return fn()
	case <-time.After(maxQueueWait):
	case <-ctx.Done():
	}
	return errOverloaded
}

// count notes that a request comes or goes, and returns the user's turn.
func (s *lines) count(who userKey, change int) chan struct{} {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.of == nil {
		s.of = map[userKey]*line{}
	}
	own := s.of[who]
	if own == nil {
		own = &line{turn: make(chan struct{}, 1)}
		s.of[who] = own
	}
	own.requests += change
	if own.requests == 0 {
		delete(s.of, who)
	}
	return own.turn
}
