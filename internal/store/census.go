package store

import (
	"cmp"
	"maps"

	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/scalar"
)

// A Harm is what is wrong with a row.
type Harm string

// Every harm.
const (
	Sound   Harm = ""
	Edited  Harm = "edited"  // It does not prove itself.
	Older   Harm = "older"   // It does, but its witness differs.
	Missing Harm = "missing" // There is only its witness.
)

// A Finding is one damaged row.
type Finding struct {
	Table string    `json:"table"`
	ID    scalar.ID `json:"id"`
	Harm  Harm      `json:"harm"`
	// Remedy is set by a census.
	Remedy Remedy `json:"remedy"`

	// The witness that it has, and the one that it would have if it were sound.
	stored, proper witness
}

func (f Finding) String() string {
	noun := map[string]string{
		"members": "user_id", "api_keys": "API key", "staff": "staff member", "tenants": "the row of tenant", groupsTable: "the row of group",
	}
	what := map[Harm]string{Edited: "is not as mfad wrote it", Older: "differs from its witness", Missing: "is missing"}
	return noun[f.Table] + " " + f.ID.String() + " " + what[f.Harm]
}

// Err is the ErrDamaged of a request that meets the row.
func (f Finding) Err() error { return Damaged("%s; %s", f, Cure) }

// An Extent is how much of a tenant cannot be believed.
type Extent int

// Every extent. Each includes those before it.
const (
	Nothing     Extent = iota
	NamedRows          // the rows in the findings
	Absences           // any answer of "no factor", as members have vanished without a trace
	WholeTenant        // any answer at all
)

// A Census is what a tenant's rows, witnesses and counts say of each other at one moment.
type Census struct {
	Tenant mfa.Tenant
	// Findings may be only the first few. Harmed counts them all.
	Findings []Finding
	Harmed   map[Harm]int
	// Members is how many are known to be, or to have been. Vanished is how many more are counted.
	Members, Vanished int
	// MembersMissing means that some of the rows that are Missing are members'.
	MembersMissing bool
	// Miscounted means that the counts or the digest need correcting.
	Miscounted bool

	limit int
	// These say whether any row proved itself, whether the canary did, and whether the
	// tenant's own row names a key that the keyring lacks.
	proved, canaryProved, keyLost bool

	total  total
	counts map[Profile]int
	// The digest as the sound rows would have it, and as the witnesses do.
	byRows, byWitnesses digest
	witnessed           int
}

// Census reads every row of the tenant that grants access, within Store.ReadSnapshot. It
// keeps up to limit findings, and as many again of older copies.
func (tab Integrity) Census(limit int) (*Census, error) {
	tx := tab.tx
	tenant, err := tx.current()
	if err != nil {
		return nil, err
	} else if tenant.ID.IsZero() {
		return nil, ErrNoTenant
	}
	c := &Census{Tenant: tenant.Tenant, Harmed: map[Harm]int{}, limit: limit, counts: map[Profile]int{}}
	c.keyLost = VersionOf(tenant.Proof) > tx.Keyring().Version()
	lasting, _ := tenant.covered()
	c.note(tx, tenant.finding(tx, "tenants", tenant.ID, lasting))
	var witnesses int
	tx.query(into(&witnesses), "SELECT count(*) FROM witnesses WHERE tenant_id = $1", tx.tenant)
	c.queueMembers(tx, "NOT canary")
	c.queueMembers(tx, "canary AND id = $2", tenant.CanaryID)
	if c.total, err = tx.readTotal(); err != nil {
		return nil, err
	}
	for _, note := range []func(*Tx, *Census) error{noteVouched[APIKey], noteVouched[Staff], noteVouched[groupRow]} {
		if err := note(tx, c); err != nil {
			return nil, err
		}
	}
	if witnesses != c.witnessed {
		c.queueStrayWitnesses(tx)
	}
	if err := tx.flush(); err != nil {
		return nil, err
	}
	for _, n := range c.total.counts {
		c.Vanished += n
	}
	c.Vanished = max(c.Vanished-c.Members, 0)
	c.Miscounted = !c.witnessesAreRight() || !maps.Equal(c.counts, c.total.counts)
	for i := range c.Findings {
		c.Findings[i].Remedy = c.remedy(c.Findings[i])
	}
	return c, nil
}

func (e *Evidence) finding(tx *Tx, table string, id scalar.ID, lasting row) Finding {
	return Finding{Table: table, ID: id, Harm: e.Harm, stored: e.stored(id), proper: tx.witnessOf(table, id, lasting)}
}

// note adds a row, sound or not, to the sums.
func (c *Census) note(tx *Tx, f Finding) {
	share := tx.share(f.stored)
	c.byWitnesses = c.byWitnesses.plus(share)
	if !f.stored.mark.IsZero() {
		c.witnessed++
	}
	switch f.Harm {
	case Sound:
		c.proved, c.byRows = true, c.byRows.plus(share)
		return
	case Older:
		c.proved, c.byRows = true, c.byRows.plus(tx.share(f.proper))
	default:
	}
	c.Harmed[f.Harm]++
	c.MembersMissing = c.MembersMissing || f.Harm == Missing && f.Table == "members"
	if f.Harm == Older && c.Harmed[Older] <= c.limit || len(c.Findings) < c.limit {
		c.Findings = append(c.Findings, f)
	}
}

func (c *Census) queueMembers(tx *Tx, condition string, args ...any) {
	var stored witness
	h := &HeldUser{Tenant: tx.tenant}
	each := tx.scanMembers(func(r *memberRow) {
		h.fill(r)
		f := Finding{Table: "members", ID: r.id, stored: stored, proper: tx.storedWitness(h)}
		if h.Fault != nil {
			f.Harm = Edited
		} else if f.stored != f.proper {
			f.Harm = Older
		}
		c.note(tx, f)
		if !r.canary && (h.Fault == nil || !stored.mark.IsZero()) {
			c.Members++
			c.counts[profileOf(&h.stored)]++
		}
		c.canaryProved = c.canaryProved || r.canary && h.Fault == nil
	}, &stored.foundBy, &stored.id, &stored.mark)
	// On SQLite nothing else would end a statement early.
	tx.query(func(scan func(...any) error) error { return cmp.Or(tx.ctx.Err(), each(scan)) },
		"SELECT "+memberColumns+", found_by, witnessed, mark FROM members LEFT JOIN "+
			"(SELECT found_by, id AS witnessed, mark FROM witnesses WHERE tenant_id = $1) AS w ON found_by = login_id "+
			"WHERE tenant_id = $1 AND "+condition, append([]any{tx.tenant}, args...)...)
}

func noteVouched[Row any, P vouched[Row]](tx *Tx, c *Census) error {
	const page = 1000
	for query := tx.own(); ; {
		rows, err := readVouched[Row, P](tx, query.Limit(page))
		for i := range rows {
			p := P(&rows[i])
			lasting, _ := p.covered()
			c.note(tx, p.evidence().finding(tx, p.TableName(), p.identity(), lasting))
		}
		if err != nil || len(rows) < page {
			return err
		}
		query = tx.own().Where("id > ?", P(&rows[page-1]).identity())
	}
}

// queueStrayWitnesses notes those whose rows the census has not met.
func (c *Census) queueStrayWitnesses(tx *Tx) {
	var w witness
	var hidden scalar.ID
	fields := append(w.cells().fields(), &hidden)
	tx.query(func(scan func(...any) error) error {
		if err := scan(fields...); err != nil {
			return err
		}
		f := Finding{Table: "members", ID: w.id, Harm: Missing, stored: w}
		switch {
		case w.foundBy == w.id && w.id.IsDerived():
			f.Table = groupsTable
		case w.foundBy == w.id: // A key or a staff member whose row is gone grants nothing.
			f.Harm = Sound
		case !hidden.IsZero(): // It claims to be a canary.
			f.ID, f.Harm = hidden, Edited
		}
		c.note(tx, f)
		if f.Harm != Sound && f.Table == "members" && w.id != c.Tenant.CanaryID {
			c.Members++
		}
		return nil
	}, `SELECT w.found_by, w.id, w.mark, m.id FROM witnesses w LEFT JOIN members m ON m.login_id = w.found_by AND m.tenant_id = $1
		WHERE w.tenant_id = $1 AND w.found_by <> $1 AND (m.id IS NULL OR m.canary AND (m.id = $2) IS NOT TRUE)
		  AND NOT EXISTS (SELECT 1 FROM api_keys WHERE id = w.found_by AND tenant_id = $1)
		  AND NOT EXISTS (SELECT 1 FROM staff WHERE id = w.found_by AND tenant_id = $1)
		  AND NOT EXISTS (SELECT 1 FROM tenant_groups WHERE id = w.found_by AND tenant_id = $1)`, tx.tenant, c.Tenant.CanaryID)
}

// RowsAreRight reports whether the digest takes the side of the rows that prove themselves.
// Whatever is wrong is then in the witnesses, or was never mfad's.
func (c *Census) RowsAreRight() bool { return len(c.total.unproved) == 0 && c.total.digest == c.byRows }

func (c *Census) witnessesAreRight() bool {
	return len(c.total.unproved) == 0 && c.total.digest == c.byWitnesses
}

// KeysAreOthers reports whether the fault may lie in the keyring rather than the rows.
func (c *Census) KeysAreOthers() bool { return c.keyLost && !c.canaryProved || !c.proved }

// Unexplained reports whether there is damage beyond the findings. There is none if
// the digest agrees with the rows or with the witnesses.
func (c *Census) Unexplained() bool { return !c.RowsAreRight() && !c.witnessesAreRight() }

// surplus reports whether some profile has more members than are counted, which no loss explains.
func (c *Census) surplus() bool {
	for profile, n := range c.counts {
		if n > c.total.counts[profile] {
			return true
		}
	}
	return false
}

// Extent says how much must be refused.
func (c *Census) Extent() Extent {
	switch {
	case c.Tenant.Damaged, len(c.total.unproved) > 0, c.Harmed[Older] > c.limit:
		return WholeTenant
	case c.Vanished > 0 && !c.surplus():
		return Absences
	case c.Unexplained():
		return WholeTenant
	case len(c.Findings) > 0 || c.Miscounted:
		return NamedRows
	}
	return Nothing
}
