package metrics

import (
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
)

// AuditLog is the state of the tenants' sealed logs, taken together.
type AuditLog struct {
	UnsealedAge, Damaged, Failed, VerifiedAt prometheus.Gauge
}

// WatchAuditLog registers the gauges, for the one loop that seals.
func (m *Metrics) WatchAuditLog() *AuditLog {
	gauge := func(name, help string) prometheus.Gauge {
		return promauto.With(m.registry).NewGauge(prometheus.GaugeOpts{Name: name, Help: help})
	}
	return &AuditLog{
		UnsealedAge: gauge("mfad_audit_unsealed_age_seconds", "Age of the oldest event that waits to be sealed."),
		Damaged:     gauge("mfad_audit_logs_damaged", "Tenants whose log cannot be sealed until it is repaired."),
		Failed:      gauge("mfad_audit_logs_failed", "Tenants whose last audit verify found tampering."),
		VerifiedAt: gauge("mfad_audit_verified_timestamp_seconds",
			"When audit verify last ran for the tenant that has waited longest, or 0 if one has never had it."),
	}
}
