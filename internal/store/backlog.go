package store

import (
	"encoding/json"
	"fmt"

	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/scalar"
)

// askEachTenant sends, in one round trip, what queue asks within each tenant. With
// one for each, enough tenants on a distant database would outlast any transaction.
func (tx *Tx) askEachTenant(queue func(mfa.Tenant)) error {
	tenants, err := tx.Tenants().All()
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
	Tenant mfa.Tenant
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

// Backlogs returns one for each endpoint of each tenant.
func (tab WebhookTable) Backlogs() (backlogs []Backlog, err error) {
	query := "SELECT id, disabled_at, types, " + nextEventAt("last_event_id") + ", " + new(Progress).cells().columns() +
		" FROM webhooks WHERE tenant_id = $1"
	err = tab.tx.askEachTenant(func(t mfa.Tenant) {
		tab.tx.query(func(scan func(...any) error) error {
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

// Backlogs returns one for each tenant. A new topic has the zero Progress.
func (tab KafkaTable) Backlogs(topic string) (backlogs []*Backlog, err error) {
	oldest := "SELECT " + nextEventAt("coalesce((SELECT last_event_id FROM kafka_cursors WHERE tenant_id = $1 AND topic = $2), 0)")
	err = tab.tx.askEachTenant(func(t mfa.Tenant) {
		b := &Backlog{Tenant: t}
		backlogs = append(backlogs, b)
		tab.tx.queueKafkaProgress(&b.Progress, topic, "")
		tab.tx.query(into(&b.Oldest), oldest, t.ID, topic)
	})
	return backlogs, err
}

// ToIndex returns those in which EventTable.Summarize would find something.
func (tab TenantTable) ToIndex() (behind []mfa.Tenant, err error) {
	err = tab.tx.askEachTenant(func(t mfa.Tenant) {
		tab.tx.queueEventTail(func(tail eventTail) {
			if tail.hasWholeBlock() {
				behind = append(behind, t)
			}
		})
	})
	return behind, err
}
