package store

import (
	"encoding/json"
	"fmt"

	"github.com/mfad/mfad/internal/scalar"
)

// askEachTenant sends, in one round trip, what queue asks within each tenant. With
// one for each, enough tenants on a distant database would outlast any transaction.
func (tx *Tx) askEachTenant(queue func(Tenant)) error {
	tenants, err := tx.Tenants()
	if err != nil {
		return err
	}
	for _, t := range tenants {
		tx.Enter(t.ID)
		queue(t)
	}
	return tx.flush()
}

// A Backlog is what one destination has yet to get of one tenant's events.
type Backlog struct {
	Tenant Tenant
	// Webhook is zero for a Kafka topic.
	Webhook    scalar.ID
	DisabledAt scalar.Time
	Progress
	// Oldest is the time of the next event to send, or zero if there is none.
	Oldest scalar.Time
	// Fault is set if the destination's row cannot be read.
	Fault error
}

// nextEventAt is SQL for the time of the tenant's first event after an id.
func nextEventAt(after string) string {
	return "(SELECT at FROM events WHERE tenant_id = $1 AND id > " + after + " ORDER BY id LIMIT 1)"
}

// WebhookBacklogs returns one for each endpoint of each tenant.
func (tx *Tx) WebhookBacklogs() (backlogs []Backlog, err error) {
	query := "SELECT id, disabled_at, types, " + nextEventAt("last_event_id") + ", " + new(Progress).cells().columns() + " FROM webhooks WHERE tenant_id = $1"
	err = tx.askEachTenant(func(t Tenant) {
		tx.query(func(scan func(...any) error) error {
			b, types := Backlog{Tenant: t}, ""
			err := scan(append([]any{&b.Webhook, &b.DisabledAt, &types, &b.Oldest}, b.cells().fields()...)...)
			if err == nil {
				err = json.Unmarshal([]byte(types), new([]string))
			}
			if err != nil { // One damaged row must not stop the others.
				b.Fault = fmt.Errorf("reading webhook %s: %w", b.Webhook, err)
			}
			backlogs = append(backlogs, b)
			return nil
		}, query, t.ID)
	})
	return backlogs, err
}

// KafkaBacklogs returns one for each tenant. A new topic has the zero Progress.
func (tx *Tx) KafkaBacklogs(topic string) (backlogs []*Backlog, err error) {
	oldest := "SELECT " + nextEventAt("coalesce((SELECT last_event_id FROM kafka_cursors WHERE tenant_id = $1 AND topic = $2), 0)")
	err = tx.askEachTenant(func(t Tenant) {
		b := &Backlog{Tenant: t}
		backlogs = append(backlogs, b)
		tx.queueKafkaProgress(&b.Progress, topic, "")
		tx.query(into(&b.Oldest), oldest, t.ID, topic)
	})
	return backlogs, err
}

// TenantsToIndex returns those in which SummarizeEvents would find something.
func (tx *Tx) TenantsToIndex() (behind []Tenant, err error) {
	err = tx.askEachTenant(func(t Tenant) {
		tx.queueEventTail(func(tail eventTail) {
			if tail.hasWholeBlock() {
				behind = append(behind, t)
			}
		})
	})
	return behind, err
}
