package store

import (
	"encoding/json"

	"gorm.io/gorm"
	"gorm.io/gorm/clause"

	"github.com/mfad/mfad/internal/scalar"
)

// A Webhook is an endpoint, and how far its deliveries have got.
type Webhook struct {
	ID               scalar.ID
	TenantID         scalar.ID
	SealedURL        scalar.Blob
	SealedSecret     scalar.Blob
	SealedOldSecrets scalar.Blob
	OldSecretsUntil  scalar.Time
	Types            []string `gorm:"serializer:json"`
	CreatedAt        scalar.Time
	DisabledAt       scalar.Time
	Progress         `gorm:"embedded"`
}

// Progress is how far a destination has got through the tenant's events, and who
// is delivering to it.
type Progress struct {
	LastEventID     int64
	Failures        int
	LastError       string
	LastDeliveredAt scalar.Time
	NextAttemptAt   scalar.Time
	LeaseID         scalar.ID
	LeasedUntil     scalar.Time
}

func (p *Progress) cells() row {
	return row{
		{"last_event_id", &p.LastEventID},
		{"failures", &p.Failures},
		{"last_error", &p.LastError},
		{"last_delivered_at", &p.LastDeliveredAt},
		{"next_attempt_at", &p.NextAttemptAt},
		{"lease_id", &p.LeaseID},
		{"leased_until", &p.LeasedUntil},
	}
}

// CreateWebhook adds an endpoint to the tenant.
func (tx *Tx) CreateWebhook(w *Webhook) error {
	w.TenantID = tx.tenant
	return tx.orm().Create(w).Error
}

// Webhooks returns the tenant's endpoints, oldest first.
func (tx *Tx) Webhooks() (webhooks []Webhook, err error) {
	err = tx.own().Order("id").Find(&webhooks).Error
	return webhooks, err
}

// LockWebhook returns an endpoint, or nil.
func (tx *Tx) LockWebhook(id scalar.ID) (*Webhook, error) {
	return first[Webhook](tx.ownLocked().Where("id = ?", id))
}

func (tx *Tx) ownLocked() *gorm.DB {
	return tx.own().Clauses(clause.Locking{Strength: clause.LockingStrengthUpdate})
}

// SaveWebhook queues the writing of an endpoint from LockWebhook.
func (tx *Tx) SaveWebhook(w Webhook) {
	types, _ := json.Marshal(w.Types) // Strings always marshal.
	tx.update("webhooks", 1, []row{append(row{
		{"id", &w.ID},
		{"sealed_url", &w.SealedURL},
		{"sealed_secret", &w.SealedSecret},
		{"sealed_old_secrets", &w.SealedOldSecrets},
		{"old_secrets_until", &w.OldSecretsUntil},
		{"types", new(string(types))},
		{"disabled_at", &w.DisabledAt},
	}, w.cells()...)})
}

// DeleteWebhook reports whether there was such an endpoint.
func (tx *Tx) DeleteWebhook(id scalar.ID) (bool, error) {
	result := tx.own().Where("id = ?", id).Delete(&Webhook{})
	return result.RowsAffected > 0, result.Error
}

// LockKafkaProgress returns how far the tenant's events have been published to a
// topic, for SaveKafkaProgress. For a new topic that is the zero Progress.
func (tx *Tx) LockKafkaProgress(topic string) (p Progress, err error) {
	tx.queue(`INSERT INTO kafka_cursors (tenant_id, topic, last_event_id, failures, last_error) VALUES ($1, $2, 0, 0, '')
		ON CONFLICT DO NOTHING`, tx.tenant, topic)
	tx.queueKafkaProgress(&p, topic, tx.on(" FOR UPDATE", ""))
	err = tx.flush()
	return p, err
}

func (tx *Tx) queueKafkaProgress(p *Progress, topic, suffix string) {
	cells := p.cells()
	tx.query(into(cells.fields()...), "SELECT "+cells.columns()+" FROM kafka_cursors WHERE tenant_id = $1 AND topic = $2"+suffix, tx.tenant, topic)
}

// SaveKafkaProgress queues the writing of a topic's progress.
func (tx *Tx) SaveKafkaProgress(topic string, p Progress) {
	tx.update("kafka_cursors", 1, []row{append(row{{"topic", &topic}}, p.cells()...)})
}
