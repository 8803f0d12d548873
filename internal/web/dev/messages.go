package dev

import (
	"context"
	"slices"
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/ledger"
)

const (
	maxMessages = 1000
	// settleFor bounds the wait for the outbox, which other tests may keep filling.
	settleFor = 3 * time.Second
)

type messageList struct {
	Messages []api.Message `json:"messages"`
}

// Keep takes a message in place of a sender.
func (s *Server) Keep(m api.Message) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.messages = slices.Insert(s.messages[:min(len(s.messages), maxMessages-1)], 0, m)
}

func (s *Server) listMessages(ctx context.Context, _ ledger.Caller, _ api.Empty) (messageList, error) {
	err := s.awaitOutbox(ctx)
	s.mu.Lock()
	defer s.mu.Unlock()
	return messageList{slices.Clone(s.messages)}, err
}

// awaitOutbox spares a test from polling for a message that it has just caused.
func (s *Server) awaitOutbox(ctx context.Context) error {
	for deadline := time.Now().Add(settleFor); time.Now().Before(deadline); time.Sleep(10 * time.Millisecond) {
		if empty, err := s.app.Ledger.OutboxEmpty(ctx); err != nil || empty {
			return err
		}
	}
	return nil
}
