// Package metrics defines what mfad tells Prometheus. Every label has a small,
// fixed set of values: none is a user, a tenant or an address.
package metrics

import (
	"database/sql"
	"net/http"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"
)

// Metrics is one process's collectors.
type Metrics struct {
	Attempts          *prometheus.CounterVec
	RequestSeconds    *prometheus.HistogramVec
	BatchSize         prometheus.Histogram
	QueueDepth        prometheus.Gauge
	ConfigReloads     *prometheus.CounterVec
	WebhookDeliveries *prometheus.CounterVec
	WebhooksFailing   prometheus.Gauge
	KafkaEvents       *prometheus.CounterVec
	KafkaLag          prometheus.Gauge
	Messages          *prometheus.CounterVec
	Health

	ConfigDisagreement prometheus.Gauge

	registry *prometheus.Registry
}

// New returns metrics that also report on a connection pool.
func New(pool func() sql.DBStats) *Metrics {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	with := promauto.With(registry)

	counter := func(name, help string, labels ...string) *prometheus.CounterVec {
		return with.NewCounterVec(prometheus.CounterOpts{Name: name, Help: help}, labels)
	}
	with.NewGaugeFunc(prometheus.GaugeOpts{Name: "mfad_db_pool_open_connections", Help: "Open database connections."},
		func() float64 { return float64(pool().OpenConnections) })
	with.NewGaugeFunc(prometheus.GaugeOpts{Name: "mfad_db_pool_in_use_connections", Help: "Database connections in use."},
		func() float64 { return float64(pool().InUse) })
	with.NewCounterFunc(prometheus.CounterOpts{Name: "mfad_db_pool_wait_seconds_total", Help: "Time spent waiting for a connection."},
		func() float64 { return pool().WaitDuration.Seconds() })

	m := &Metrics{
		registry: registry,
		Health:   newHealth(with),
		Attempts: counter("mfad_attempts_total", "Attempts to pass, by what was offered and the reply.", "kind", "outcome"),
		RequestSeconds: with.NewHistogramVec(prometheus.HistogramOpts{
			Name: "mfad_request_duration_seconds", Help: "Time to answer an HTTP request.",
			Buckets: []float64{.001, .0025, .005, .01, .02, .04, .1, .25, 1, 5},
		}, []string{"route", "status"}),
		BatchSize: with.NewHistogram(prometheus.HistogramOpts{
			Name: "mfad_batch_size", Help: "Requests that shared one transaction.",
			Buckets: prometheus.ExponentialBuckets(1, 2, 9),
		}),
		QueueDepth:        with.NewGauge(prometheus.GaugeOpts{Name: "mfad_queue_depth", Help: "Requests waiting for a transaction."}),
		ConfigReloads:     counter("mfad_config_reloads_total", "Changes to the policy file, applied or failed.", "result"),
		WebhookDeliveries: counter("mfad_webhook_deliveries_total", "Webhook requests, delivered or failed.", "result"),
		WebhooksFailing: with.NewGauge(prometheus.GaugeOpts{
			Name: "mfad_webhooks_failing", Help: "Endpoints whose last delivery failed.",
		}),
		KafkaEvents: counter("mfad_kafka_events_total", "Events sent to Kafka, delivered or failed.", "result"),
		Messages:    counter("mfad_messages_total", "Tries to send a message: delivered, failed, given_up or withheld.", "channel", "result"),
		KafkaLag: with.NewGauge(prometheus.GaugeOpts{
			Name: "mfad_kafka_lag_seconds", Help: "Age of the oldest event that waits to be published.",
		}),
		ConfigDisagreement: with.NewGauge(prometheus.GaugeOpts{
			Name: "mfad_config_disagreement", Help: "1 while the servers on this store go by different policies.",
		}),
	}
	// An alert on a counter's increase misses the first one unless it starts at zero.
	m.ConfigReloads.WithLabelValues("applied")
	m.ConfigReloads.WithLabelValues("failed")
	m.WebhookDeliveries.WithLabelValues("delivered")
	m.WebhookDeliveries.WithLabelValues("failed")
	m.KafkaEvents.WithLabelValues("delivered")
	m.KafkaEvents.WithLabelValues("failed")
	return m
}

// Handler serves the metrics.
func (m *Metrics) Handler() http.Handler {
	return promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{})
}
