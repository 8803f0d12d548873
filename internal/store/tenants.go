package store

import (
	"encoding/json"
	"maps"
	"slices"
	"strings"

	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/scalar"
)

// A tenantRow is a row of tenants, but for the logo.
type tenantRow struct {
	mfa.Tenant
	origins, factors string // JSON
	Evidence
}

func rowOfTenant(t mfa.Tenant) *tenantRow {
	origins, _ := json.Marshal(t.Origins) // Strings cannot fail.
	factors, _ := json.Marshal(t.Factors)
	return &tenantRow{Tenant: t, origins: string(origins), factors: string(factors)}
}

// covered is as a principal's. It leaves out what the pages look like, and GroupsRevision.
func (r *tenantRow) covered() (lasting, passing row) {
	return row{
		{"id", &r.ID}, {"name", &r.Name}, {"issuer", &r.Issuer}, {"exact_ids", &r.ExactIDs},
		{"origins", &r.origins}, {"factors", &r.factors}, {"rp_id", &r.RPID}, {"unenrolled", &r.Unenrolled},
		{"keep_names", &r.KeepNames}, {"support_url", &r.SupportURL}, {"canary_id", &r.CanaryID},
		{"compromised", &r.Compromised},
	}, row{{"stretch_rounds", &r.StretchRounds}}
}

func (r *tenantRow) cells() row {
	lasting, passing := r.covered()
	return slices.Concat(lasting, passing, row{
		{"color", &r.Color}, {"locale", &r.Locale}, {"logo_id", &r.LogoID}, {"created_at", &r.CreatedAt},
		{"groups_revision", &r.GroupsRevision}, {"proof", &r.Proof},
	})
}

var tenantColumns = new(tenantRow).cells().columns()

// noMark is for a query across tenants, from which row security hides the witnesses.
const noMark = "CAST(NULL AS uuid)"

// queueTenants queues a query for some tenants. mark is SQL for that of the witness.
func (tx *Tx) queueTenants(found func(*tenantRow), mark, rest string, args ...any) {
	var r tenantRow
	lasting, passing := r.covered()
	covered, fields := slices.Concat(lasting, passing), append(r.cells().fields(), &r.Mark)
	tx.query(func(scan func(...any) error) error {
		r = tenantRow{}
		if err := scan(fields...); err != nil {
			return err
		}
		readable := json.Unmarshal([]byte(r.origins), &r.Origins) == nil && json.Unmarshal([]byte(r.factors), &r.Factors) == nil
		if !readable || !tx.proves(r.Proof, "tenants", r.ID, covered) {
			r.Damaged, r.Harm = true, Edited
		}
		found(&r)
		return nil
	}, "SELECT "+tenantColumns+", "+mark+" FROM tenants "+rest, args...)
}

func (tx *Tx) selectTenants(rest string, args ...any) (tenants []mfa.Tenant, err error) {
	tx.queueTenants(func(r *tenantRow) { tenants = append(tenants, r.Tenant) }, noMark, rest, args...)
	err = tx.flush()
	return tenants, err
}

// All returns every tenant, by name, the Damaged ones too.
func (tab TenantTable) All() ([]mfa.Tenant, error) { return tab.tx.selectTenants("ORDER BY name") }

// Named returns a tenant, which may be Damaged, or nil.
func (tab TenantTable) Named(name string) (*mfa.Tenant, error) {
	return only(tab.tx.selectTenants("WHERE name = $1", name))
}

// Load queues a query that fills in those of the tenants that exist, the Damaged ones too.
func (tab TenantTable) Load(tenants map[scalar.ID]*mfa.Tenant) {
	anyOf, arg := tab.tx.store.engine.anyOf(slices.Collect(maps.Keys(tenants)))
	tab.tx.queueTenants(func(r *tenantRow) { *tenants[r.ID] = r.Tenant }, noMark, "WHERE id"+strings.Replace(anyOf, "$2", "$1", 1), arg)
}

// ErrNoTenant is the ErrDamaged of a tenant that was there a moment ago. Tenants
// are never deleted.
var ErrNoTenant = Damaged("a tenant has vanished; " +
	"if another installation's data was restored here by mistake, restore the right one")

// TenantFault returns the ErrDamaged of a tenant that was not found, or is Damaged.
func TenantFault(t *mfa.Tenant) error {
	switch {
	case t.ID.IsZero():
		return ErrNoTenant
	case t.Damaged:
		return Damaged("the settings of tenant %q (%s) are not as mfad last wrote them; %s", t.Name, t.ID, Cure)
	}
	return nil
}

// current reads the row of the transaction's tenant, and asks its witness too.
func (tx *Tx) current() (row *tenantRow, err error) {
	row = &tenantRow{}
	tx.queueTenants(func(r *tenantRow) { *row = *r }, markOf("$1", "$1"), "WHERE id = $1", tx.tenant)
	if err := tx.flush(); err != nil || row.ID.IsZero() {
		return row, err
	}
	if lasting, _ := row.covered(); !row.Damaged && tx.witnessOf("tenants", row.ID, lasting).mark != row.Mark {
		row.Damaged, row.Harm = true, Older
	}
	return row, nil
}

// Current returns the tenant that the transaction is in, unless it has a fault.
func (tab TenantTable) Current() (mfa.Tenant, error) {
	r, err := tab.tx.current()
	if err == nil {
		err = TenantFault(&r.Tenant)
	}
	return r.Tenant, err
}

// Create adds the transaction's tenant.
func (tab TenantTable) Create(t mfa.Tenant) error {
	r, change := tab.tx.vouchForTenant(t, witness{})
	tab.tx.testify(change)
	return tab.tx.orm().Table("tenants").Create(r.cells().values()).Error
}

// Update writes a tenant that came from Current, within Store.WriteExclusive.
func (tab TenantTable) Update(t mfa.Tenant) error {
	before, err := tab.tx.current()
	if err != nil {
		return err
	}
	r, change := tab.tx.vouchForTenant(t, before.stored(t.ID))
	tab.tx.testify(change)
	return tab.tx.orm().Table("tenants").Where("id = ?", t.ID).Updates(r.cells()[1:].values()).Error
}

func (tx *Tx) vouchForTenant(t mfa.Tenant, before witness) (*tenantRow, *testimony) {
	r, change := rowOfTenant(t), &testimony{}
	lasting, passing := r.covered()
	proof, after := tx.vouch("tenants", t.ID, lasting, passing)
	r.Proof = proof
	change.replace(tx, before, after)
	return r, change
}

// Renew queues the writing of a tenant's StretchRounds, with a proof under the newest key.
// The tenant must have been read by this transaction. A Damaged one is left as it is.
func (tab TenantTable) Renew(t mfa.Tenant) {
	if t.Damaged {
		return
	}
	lasting, passing := rowOfTenant(t).covered()
	proof := tab.tx.prove("tenants", t.ID, slices.Concat(lasting, passing))
	tab.tx.queue("UPDATE tenants SET stretch_rounds = $2, proof = $3 WHERE id = $1", t.ID, t.StretchRounds, proof)
}

// SetLogo stores the image that a tenant's LogoID stands for.
func (tab TenantTable) SetLogo(tenant scalar.ID, image []byte) error {
	return tab.tx.orm().Table("tenants").Where("id = ?", tenant).Update("logo", image).Error
}

// Logo returns the image with this id, or nil.
func (tab TenantTable) Logo(id scalar.ID) ([]byte, error) {
	var found struct{ Logo []byte }
	err := tab.tx.orm().Table("tenants").Select("logo").Where("logo_id = ?", id).Scan(&found).Error
	return found.Logo, err
}

// EverMade reports whether the store shows any sign of having had a tenant.
func (tab TenantTable) EverMade() (made bool, err error) {
	tab.tx.query(into(&made), "SELECT EXISTS (SELECT 1 FROM tenants) OR EXISTS (SELECT 1 FROM roles) "+
		"OR EXISTS (SELECT 1 FROM settings WHERE name <> '"+closedSetting+"')")
	err = tab.tx.flush()
	return made, err
}
