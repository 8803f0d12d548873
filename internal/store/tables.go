package store

// A Tx has no queries of its own. Each table's are behind a small type, so that a
// feature names the tables that it touches.

// APIKeyTable is the table api_keys.
type APIKeyTable struct{ tx *Tx }

// APIKeys returns the transaction's APIKeyTable.
func (tx *Tx) APIKeys() APIKeyTable { return APIKeyTable{tx} }

// StaffTable is the table staff.
type StaffTable struct{ tx *Tx }

// Staff returns the transaction's StaffTable.
func (tx *Tx) Staff() StaffTable { return StaffTable{tx} }

// GroupTable is the table tenant_groups.
type GroupTable struct{ tx *Tx }

// Groups returns the transaction's GroupTable.
func (tx *Tx) Groups() GroupTable { return GroupTable{tx} }

// TenantTable is the table tenants.
type TenantTable struct{ tx *Tx }

// Tenants returns the transaction's TenantTable.
func (tx *Tx) Tenants() TenantTable { return TenantTable{tx} }

// TicketTable is the table tickets.
type TicketTable struct{ tx *Tx }

// Tickets returns the transaction's TicketTable.
func (tx *Tx) Tickets() TicketTable { return TicketTable{tx} }

// WebhookTable is the table webhooks.
type WebhookTable struct{ tx *Tx }

// Webhooks returns the transaction's WebhookTable.
func (tx *Tx) Webhooks() WebhookTable { return WebhookTable{tx} }

// OutboxTable is the table outbox.
type OutboxTable struct{ tx *Tx }

// Outbox returns the transaction's OutboxTable.
func (tx *Tx) Outbox() OutboxTable { return OutboxTable{tx} }

// SendCountTable is the table send_counts.
type SendCountTable struct{ tx *Tx }

// SendCounts returns the transaction's SendCountTable.
func (tx *Tx) SendCounts() SendCountTable { return SendCountTable{tx} }

// KafkaTable is the table kafka_cursors.
type KafkaTable struct{ tx *Tx }

// Kafka returns the transaction's KafkaTable.
func (tx *Tx) Kafka() KafkaTable { return KafkaTable{tx} }

// EventTable is the audit log and its summaries.
type EventTable struct{ tx *Tx }

// Events returns the transaction's EventTable.
func (tx *Tx) Events() EventTable { return EventTable{tx} }

// KeyringTable is the table keyring.
type KeyringTable struct{ tx *Tx }

// Keyring returns the transaction's KeyringTable.
func (tx *Tx) Keyring() KeyringTable { return KeyringTable{tx} }

// SettingTable is the table settings.
type SettingTable struct{ tx *Tx }

// Settings returns the transaction's SettingTable.
func (tx *Tx) Settings() SettingTable { return SettingTable{tx} }

// MemberTable is the table members, and the identity tables behind it.
type MemberTable struct{ tx *Tx }

// Members returns the transaction's MemberTable.
func (tx *Tx) Members() MemberTable { return MemberTable{tx} }

// CountTable is the table member_counts.
type CountTable struct{ tx *Tx }

// Counts returns the transaction's CountTable.
func (tx *Tx) Counts() CountTable { return CountTable{tx} }

// Integrity is the checks that no row is hidden, lost or put back, and their repairs.
type Integrity struct{ tx *Tx }

// Integrity returns the transaction's Integrity.
func (tx *Tx) Integrity() Integrity { return Integrity{tx} }

// SealedColumns is the sealed columns of every table, for rotation.
type SealedColumns struct{ tx *Tx }

// Sealed returns the transaction's SealedColumns.
func (tx *Tx) Sealed() SealedColumns { return SealedColumns{tx} }
