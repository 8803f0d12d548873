package store

import (
	"encoding/json"
	"maps"
	"slices"

	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/scalar"
)

// An app lets a user in when mfad finds no factor, so that answer needs the user's
// witness to agree. Whatever hid both would still turn MFA off. So each tenant has a
// canary: a member whom nobody can name, and whom the same statements must find.

// A Canary is where a tenant's canary should be.
type Canary struct {
	Tenant mfa.Tenant
	Login  Login
	// Fault is set if it was not there.
	Fault error

	found     HeldUser
	witnesses map[scalar.ID]witness
}

// ProveAbsence vouches for users whom Load found with no factor, or did not find, and
// gives the others a Fault. It takes one round trip, in which it also reads the
// counters of unknown users. There must be a canary for each of their tenants.
func (tab Integrity) ProveAbsence(canaries []*Canary, users []*HeldUser) error {
	tx := tab.tx
	slices.SortFunc(canaries, func(a, b *Canary) int { return a.Tenant.ID.Compare(b.Tenant.ID) })
	byTenant := map[scalar.ID][]*HeldUser{}
	for _, h := range users {
		byTenant[h.Tenant] = append(byTenant[h.Tenant], h)
	}
	for _, c := range canaries {
		tx.Enter(c.Tenant.ID)
		tx.queueAbsence(c, byTenant[c.Tenant.ID])
	}
	if err := tx.flush(); err != nil {
		return err
	}
	for _, c := range canaries {
		if f := &c.found; f.ID != c.Tenant.CanaryID || !f.Member || f.Fault != nil || tx.contradiction(f, c.witnesses) != nil {
			c.Fault = Damaged("a member who is known to exist cannot be found, so others may be hidden too; %s", Cure)
			continue
		}
		for _, h := range byTenant[c.Tenant.ID] {
			if err := tx.hearWitness(h, c.witnesses); err != nil {
				return err
			}
		}
	}
	return nil
}

func (tx *Tx) queueAbsence(c *Canary, users []*HeldUser) {
	c.found, c.witnesses = HeldUser{Tenant: c.Tenant.ID}, map[scalar.ID]witness{}
	loginIDs, absent := c.Login.IDs(), map[string]*HeldUser{}
	for _, h := range users {
		loginIDs = append(loginIDs, h.loginIDs()...)
		if !h.Member {
			for _, hash := range h.Login {
				absent[hash] = h
			}
		}
	}
	tx.queueMembersBy("login_id", c.Login.IDs(), false, c.found.fill)
	tx.queueWitnesses(c.witnesses, loginIDs...)
	tx.queueIdentities(c.Login, absent)
	tx.queueUnknownCounters(c.Login, absent)
}

// loginIDs are where the user's row and witness may be.
func (h *HeldUser) loginIDs() []scalar.ID {
	if h.stored.Member {
		return []scalar.ID{h.row.loginID}
	}
	return h.Login.IDs()
}

// contradiction returns what the witnesses have against a user, or nil.
func (tx *Tx) contradiction(h *HeldUser, witnesses map[scalar.ID]witness) *Finding {
	if h.stored.Member {
		if witnesses[h.row.loginID] == tx.storedWitness(h) {
			return nil
		}
		return &Finding{Table: "members", ID: h.stored.ID, Harm: Older}
	}
	for _, id := range h.loginIDs() {
		if w, ok := witnesses[id]; ok {
			return &Finding{Table: "members", ID: w.id, Harm: Missing}
		}
	}
	if !h.membership.IsZero() {
		return &Finding{Table: "members", ID: h.membership, Harm: Missing}
	}
	return nil
}

// Confront condemns those of some locked members whom their witnesses contradict. Work on
// many members calls it first, or one older copy would fail the whole transaction.
func (tab MemberTable) Confront(members ...*HeldUser) error {
	loginIDs, witnesses := map[scalar.ID][]scalar.ID{}, map[scalar.ID]map[scalar.ID]witness{}
	for _, h := range members {
		loginIDs[h.Tenant] = append(loginIDs[h.Tenant], h.loginIDs()...)
	}
	for tenant, ids := range loginIDs {
		witnesses[tenant] = map[scalar.ID]witness{}
		tab.tx.Enter(tenant)
		tab.tx.queueWitnesses(witnesses[tenant], ids...)
	}
	if err := tab.tx.flush(); err != nil {
		return err
	}
	for _, h := range members {
		if finding := tab.tx.contradiction(h, witnesses[h.Tenant]); finding != nil && h.Fault == nil {
			h.Condemn(*finding)
		}
	}
	return nil
}

// hearWitness returns ErrConflict if the user has merely changed since Load.
func (tx *Tx) hearWitness(h *HeldUser, witnesses map[scalar.ID]witness) error {
	finding := tx.contradiction(h, witnesses)
	if finding == nil {
		h.proved = true
		return nil
	}
	var proof scalar.Blob
	tx.Enter(h.Tenant)
	tx.queueMembersBy("login_id", h.loginIDs(), false, func(r *memberRow) { proof = r.proof })
	if err := tx.flush(); err != nil {
		return err
	} else if proof != h.row.proof {
		return ErrConflict
	}
	h.Condemn(*finding)
	return nil
}

// usersByHash is SQL for the table u (user_id, login_hash), and its argument, $2.
func (tx *Tx) usersByHash(hashes []string) (string, any) {
	if tx.postgres() {
		return "auth.lookup_user_by_login_hash(VARIADIC $2::text[]) AS u", hashes
	}
	array, _ := json.Marshal(hashes) // Strings cannot fail.
	return `(SELECT id AS user_id, login_identifier_hash AS login_hash FROM users
		WHERE login_identifier_hash IN (SELECT value FROM json_each($2))) AS u`, string(array)
}

// queueIdentities finds the rows of users that the absent would need in order to join.
// Like queueUnknownCounters it asks about a decoy too, so as to take as long if nobody is.
func (tx *Tx) queueIdentities(decoy Login, absent map[string]*HeldUser) {
	users, arg := tx.usersByHash(slices.AppendSeq(slices.Clone(decoy), maps.Keys(absent)))
	tx.query(func(scan func(...any) error) error {
		var user, membership scalar.ID
		var hash string
		err := scan(&user, &hash, &membership)
		if h := absent[hash]; h != nil && h.membership.IsZero() {
			h.userID, h.userHash, h.membership = user, hash, membership
		}
		return err
	}, "SELECT u.user_id, u.login_hash, m.id FROM "+users+
		" LEFT JOIN tenant_memberships m ON m.user_id = u.user_id AND m.tenant_id = $1", tx.tenant, arg)
}

func (tx *Tx) queueUnknownCounters(decoy Login, absent map[string]*HeldUser) {
	byID, lock := map[scalar.ID]*HeldUser{}, ""
	for hash, h := range absent {
		byID[Login{hash}.IDs()[0]] = h
		if h.Locked {
			lock = tx.on(" ORDER BY id FOR UPDATE", "")
		}
	}
	var id scalar.ID
	var counters mfa.Counters
	var sentCodes scalar.Blob
	ids := slices.AppendSeq(decoy.IDs()[:1], maps.Keys(byID))
	tx.selectWhere("stranger_states", "id", ids, lock, appendCounters(row{{"id", &id}, {"sent_codes", &sentCodes}}, &counters), func() {
		if h := byID[id]; h != nil {
			h.ID, h.Counters, h.hasStrangerRow = id, counters, true
			h.SentCodes, _ = decodeSentCodes(sentCodes) // They stand for nothing that could pass.
			h.stored = h.Clone()
		}
	})
}

// PlantCanary gives the transaction's tenant a canary, unless it has one by either of its
// logins. Call it within Store.WriteExclusive, and only if no row can be hidden.
func (tab Integrity) PlantCanary(now scalar.Time, login, other Login) error {
	t, err := tab.tx.Tenants().Current()
	if err != nil {
		return err
	}
	found, err := tab.tx.Members().Load([]Query{{Tenant: t.ID, Login: login}, {Tenant: t.ID, Login: other}})
	if err != nil || found[0].Member && found[0].ID == t.CanaryID {
		return err
	}
	// One that is there knows better than the tenant's row did, before its repair.
	for i, h := range found {
		if h.Member && h.Fault == nil {
			t.CanaryID, t.ExactIDs = h.ID, t.ExactIDs != (i == 1)
			return tab.tx.Tenants().Update(t)
		}
	}
	h := &HeldUser{Tenant: t.ID, Login: login, Locked: true, proved: true, row: memberRow{canary: true}}
	absent := map[string]*HeldUser{}
	for _, hash := range login {
		absent[hash] = h
	}
	tab.tx.queueIdentities(nil, absent)
	if err := tab.tx.flush(); err != nil {
		return err
	}
	h.Join()
	tab.tx.Members().Save(now, h)
	t.CanaryID = h.ID
	return tab.tx.Tenants().Update(t)
}

// Inspect returns ErrDamaged if the schema is not the one that this program
// knows, or is set up so as to hide rows.
func (tab Integrity) Inspect() error {
	var version int64
	tab.tx.query(into(&version), "SELECT max(version_id) FROM "+versionTable)
	if err := tab.tx.store.engine.inspect(tab.tx); err != nil {
		return err
	}
	if version != schemaVersion() {
		return Damaged("the schema is at version %d, and this mfad needs %d; "+
			"after an upgrade replace this server, and after a restore restart it",
			version, schemaVersion())
	}
	return nil
}
