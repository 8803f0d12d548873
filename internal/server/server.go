// Package server runs an app: its listeners, and its work in the background.
package server

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"os"
	"sync"
	"time"

	"github.com/mfad/mfad/internal/admin/delivery"
	"github.com/mfad/mfad/internal/app"
	"github.com/mfad/mfad/internal/policy"
	"github.com/mfad/mfad/internal/store"
	"github.com/mfad/mfad/internal/web"
	"github.com/mfad/mfad/internal/web/dev"
	"github.com/mfad/mfad/internal/web/peer"
	"github.com/mfad/mfad/internal/words"
)

const (
	// maxConnections bounds the memory that slow clients can hold.
	maxConnections = 4096
	// maxStreams is the fewest that RFC 9113 recommends for an HTTP/2 connection.
	maxStreams = 100
	// drainFor outlasts the longest that a request can wait on the database.
	drainFor = 15 * time.Second
)

// Options say how to serve.
type Options struct {
	Listener  net.Listener
	TLS       *Certificate    // or nil
	Metrics   net.Listener    // or nil
	Kafka     *delivery.Kafka // or nil
	Senders   delivery.SenderOptions
	Proxies   peer.Proxies
	Languages *words.Catalog // or nil
	// PolicyPath is the file to follow, Policy is what was read from it, and Reload
	// asks for another look.
	PolicyPath string
	Policy     *policy.Policy
	Reload     <-chan os.Signal
	Log        *slog.Logger
	// Dev is set by `mfad dev`, which delivers no webhook.
	Dev *dev.Server
}

// Run serves until ctx ends, and then lets requests in progress finish.
func Run(ctx context.Context, a *app.App, o Options) error {
	var background sync.WaitGroup
	defer background.Wait()
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	// Watch decides whether the server is ready, so it must not queue. It takes two connections at most.
	background.Go(func() { a.Ledger.Watch(ctx, o.Log) })
	inTurn := store.InBackground(ctx)
	background.Go(func() { followPolicy(inTurn, a, o) })
	background.Go(func() { comparePolicies(inTurn, a, o.Log) })
	background.Go(func() { purge(inTurn, a, o.Log) })
	background.Go(func() { a.Events.KeepUp(inTurn, o.Log) })
	if o.Dev == nil {
		background.Go(func() { a.Webhooks.Dispatch(inTurn, o.Log) })
	}
	background.Go(func() { a.Webhooks.Carry(inTurn, o.Log, o.Senders, cmp.Or(o.Languages, words.Shipped())) })
	if o.Kafka != nil {
		background.Go(func() { a.Webhooks.Publish(inTurn, o.Log, o.Kafka) })
	}

	var servers []*http.Server
	stopped := make(chan error, 2)
	serve := func(listener net.Listener, certificate *Certificate, handler http.Handler) {
		s := &http.Server{
			Handler:           handler,
			ReadHeaderTimeout: 5 * time.Second,
			ReadTimeout:       10 * time.Second,
			WriteTimeout:      time.Minute,
			IdleTimeout:       2 * time.Minute,
			MaxHeaderBytes:    32 << 10,
			HTTP2: &http.HTTP2Config{
				MaxConcurrentStreams: maxStreams, MaxReadFrameSize: 16 << 10, MaxReceiveBufferPerConnection: 256 << 10,
			},
			ErrorLog: connectionLog(o.Log),
		}
		servers = append(servers, s)
		trackIdle(s)
		listener = bound(listener, maxConnections, time.Now, o.Log)
		if certificate != nil {
			listener = tls.NewListener(listener, certificate.config())
			a.Ledger.Metrics.WatchCertificate(certificate.Expires)
			background.Go(func() { certificate.follow(ctx, o.Log) })
		}
		go func() { stopped <- s.Serve(listener) }()
	}
	serve(o.Listener, o.TLS, web.New(a, o.Log, web.Options{Proxies: o.Proxies, Languages: o.Languages, Dev: o.Dev}))
	if o.Metrics != nil {
		mux := http.NewServeMux()
		mux.Handle("GET /metrics", a.Ledger.Metrics.Handler())
		serve(o.Metrics, nil, mux)
	}

	var err error
	select {
	case err = <-stopped:
	case <-ctx.Done():
	}
	o.Log.Info("shutting down")
	drain, cancel := context.WithTimeout(context.WithoutCancel(ctx), drainFor)
	defer cancel()
	for _, s := range servers {
		err = errors.Join(err, s.Shutdown(drain))
	}
	return err
}
