package metrics

import (
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
)

// Health is what the checks of the store have found.
type Health struct {
	DamagedTenants, LastCensus prometheus.Gauge
	CensusFailures, Rewinds    prometheus.Counter
}

func newHealth(with promauto.Factory) Health {
	return Health{
		DamagedTenants: with.NewGauge(prometheus.GaugeOpts{
			Name: "mfad_damaged_tenants", Help: "Tenants in which the last census found damage.",
		}),
		LastCensus: with.NewGauge(prometheus.GaugeOpts{
			Name: "mfad_census_timestamp_seconds", Help: "When a census of every tenant last finished.",
		}),
		CensusFailures: with.NewCounter(prometheus.CounterOpts{
			Name: "mfad_census_failures_total", Help: "Censuses that could not run to their end.",
		}),
		Rewinds: with.NewCounter(prometheus.CounterOpts{
			Name: "mfad_store_rewinds_total", Help: "Times that the store lacked a commit which this server had acknowledged.",
		}),
	}
}
