package store

import (
	"encoding/json"
	"errors"
	"maps"
	"slices"
	"strings"

	"gorm.io/gorm"

	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/scalar"
)

// A tenantRow converts to the model's, so the compiler notices a field that has no column.
type tenantRow struct {
	ID         scalar.ID
	Name       string
	Issuer     string
	ExactIDs   bool     `gorm:"column:exact_ids"`
	Origins    []string `gorm:"serializer:json"`
	Factors    []string `gorm:"serializer:json"`
	RPID       string   `gorm:"column:rp_id"`
	Unenrolled string
	KeepNames  bool
	Color      string
	SupportURL string `gorm:"column:support_url"`
	Locale     string
	LogoID     scalar.ID `gorm:"column:logo_id"`

	CreatedAt     scalar.Time
	CanaryID      scalar.ID `gorm:"column:canary_id"`
	StretchRounds int
	Compromised   scalar.Blob
}

// TableName implements GORM's Tabler.
func (tenantRow) TableName() string { return "tenants" }

// tenants names the columns that it reads, which leaves out the logo.
func (tx *Tx) tenants() *gorm.DB { return tx.orm().Session(&gorm.Session{QueryFields: true}) }

// All returns every tenant, by name.
func (tab TenantTable) All() ([]mfa.Tenant, error) {
	var rows []tenantRow
	err := tab.tx.tenants().Order("name").Find(&rows).Error
	tenants := make([]mfa.Tenant, len(rows))
	for i, r := range rows {
		tenants[i] = mfa.Tenant(r)
	}
	return tenants, err
}

// Named returns a tenant, or nil.
func (tab TenantTable) Named(name string) (*mfa.Tenant, error) {
	found, err := first[tenantRow](tab.tx.tenants().Where("name = ?", name))
	return (*mfa.Tenant)(found), err
}

// ErrNoTenant is the ErrDamaged of a tenant that was there a moment ago. Tenants
// are never deleted.
var ErrNoTenant = Damaged("a tenant has vanished; " +
	"if another installation's data was restored here by mistake, restore the right one")

// Current returns the tenant that the transaction is in.
func (tab TenantTable) Current() (mfa.Tenant, error) {
	var t mfa.Tenant
	tab.Load(map[scalar.ID]*mfa.Tenant{tab.tx.tenant: &t})
	err := tab.tx.flush()
	if err == nil && t.ID.IsZero() {
		err = ErrNoTenant
	}
	return t, err
}

// Load queues a query that fills in those of the tenants that exist.
func (tab TenantTable) Load(tenants map[scalar.ID]*mfa.Tenant) {
	var t mfa.Tenant
	var origins, factors string
	cells := row{
		{"id", &t.ID}, {"name", &t.Name}, {"issuer", &t.Issuer}, {"exact_ids", &t.ExactIDs},
		{"origins", &origins}, {"factors", &factors}, {"rp_id", &t.RPID}, {"unenrolled", &t.Unenrolled},
		{"keep_names", &t.KeepNames}, {"color", &t.Color}, {"support_url", &t.SupportURL}, {"locale", &t.Locale},
		{"logo_id", &t.LogoID}, {"created_at", &t.CreatedAt}, {"canary_id", &t.CanaryID},
		{"stretch_rounds", &t.StretchRounds}, {"compromised", &t.Compromised},
	}
	fields := cells.fields()
	anyOf, arg := tab.tx.store.engine.anyOf(slices.Collect(maps.Keys(tenants)))
	tab.tx.query(func(scan func(...any) error) error {
		if err := scan(fields...); err != nil {
			return err
		}
		found := tenants[t.ID]
		*found = t
		return errors.Join(json.Unmarshal([]byte(origins), &found.Origins), json.Unmarshal([]byte(factors), &found.Factors))
	}, "SELECT "+cells.columns()+" FROM tenants WHERE id"+strings.Replace(anyOf, "$2", "$1", 1), arg)
}

// Create adds a tenant.
func (tab TenantTable) Create(t *mfa.Tenant) error { return tab.tx.orm().Create((*tenantRow)(t)).Error }

// Update writes the settings that can change.
func (tab TenantTable) Update(t *mfa.Tenant) error {
	return tab.tx.orm().Where("id = ?", t.ID).
		Select("issuer", "origins", "factors", "rp_id", "unenrolled", "keep_names", "color", "support_url", "locale", "logo_id").
		Updates((*tenantRow)(t)).Error
}

// SetCompromised queues the writing of the transaction's tenant's Compromised.
func (tab TenantTable) SetCompromised(principals mfa.Principals) {
	tab.tx.queue("UPDATE tenants SET compromised = $2 WHERE id = $1", tab.tx.tenant, scalar.Blob(principals))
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
