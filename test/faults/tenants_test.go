//go:build unix

package faults

import (
	"context"
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"

	"github.com/twmb/franz-go/pkg/kfake"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/admin/delivery"
	"github.com/mfad/mfad/internal/admin/tenant"
	"github.com/mfad/mfad/internal/testkit/mfatest"
)

// A round trip for each tenant would run into the time limit, given enough of them
// and a distant database. No server would then start, or deliver an event.
func TestNoTransactionTakesARoundTripForEachTenant(t *testing.T) {
	t.Parallel()
	const tenants = 50
	p, db := proxied(t)
	s := mfatest.Start(t, db, mfatest.Options{Policy: mfatest.Policy("webhooks: {allow_networks: [127.0.0.0/8]}")})
	var delivered atomic.Int64
	receiver := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { delivered.Add(1) }))
	t.Cleanup(receiver.Close)
	for i := range tenants {
		s.Tenant(fmt.Sprint("shop-", i), tenant.Settings{}).
			Post("/v1/webhooks", api.WebhookRequest{URL: receiver.URL, Types: []string{api.EventKeyringRotated}}).Want(http.StatusCreated)
	}

	s = s.Restart()
	_, err := s.App.Upkeep.Rotate(t.Context(), s.Operator(tenant.Default), func(int, int) {})
	mfatest.Check(t, err)
	mfatest.Check(t, s.App.Events.IndexAll(t.Context()))
	mfatest.Check(t, s.App.Upkeep.Purge(t.Context()))
	mfatest.Eventually(t, "each tenant's webhook is told", func() bool { return delivered.Load() >= tenants })
	publishAll(t, s, db, tenants+1)

	if trips := p.longest.Load(); trips < 3 || trips >= tenants {
		t.Errorf("with %d tenants, the longest transaction took %d round trips", tenants, trips)
	}
}

func publishAll(t *testing.T, s *mfatest.Server, db *mfatest.Database, tenants int) {
	t.Helper()
	broker, err := kfake.NewCluster(kfake.NumBrokers(1), kfake.SeedTopics(1, "events"))
	mfatest.Check(t, err)
	defer broker.Close()
	k, err := delivery.NewKafka(delivery.KafkaOptions{Brokers: broker.ListenAddrs(), Topic: "events"})
	mfatest.Check(t, err)
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	go s.App.Webhooks.Publish(ctx, slog.New(slog.DiscardHandler), k)
	mfatest.Eventually(t, "each tenant's events are published", func() bool { return db.Count(t, "kafka_cursors WHERE last_event_id > 0") == tenants })
}
