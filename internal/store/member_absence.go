package store

import (
	"encoding/json"
	"maps"
	"slices"

	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/scalar"
)

// An app lets a user in when mfad finds no factor, so whatever hides rows would
// turn MFA off, silently. Checking for each cause would always miss one. So each
// tenant has a canary: a member whom nobody can name, with a factor and a role.
// A transaction that finds somebody absent must find the canary too, by the same
// statements, database role and keys.

// CanaryRole is the canary's role, which no policy file can define.
const CanaryRole = "(canary)"

// A Canary is where a tenant's canary should be, and then what was found there.
type Canary struct {
	Tenant mfa.Tenant
	Login  Login
	Found  HeldUser

	inUsers bool
}

// ErrNoCanary is the ErrDamaged of a tenant that has been migrated, but has not
// been opened with the keys since.
var ErrNoCanary = Damaged("a tenant has no canary yet; mfad adds one at its next check")

// ProveAbsence vouches for Load, in one round trip. It finds each canary. For
// whoever Load did not find in those tenants, it asks the identity tables too,
// and reads the counters that they have as an unknown user.
func (tab Integrity) ProveAbsence(canaries []*Canary, users []*HeldUser) error {
	slices.SortFunc(canaries, func(a, b *Canary) int { return a.Tenant.ID.Compare(b.Tenant.ID) })
	absent := map[scalar.ID]map[string]*HeldUser{}
	for _, c := range canaries {
		absent[c.Tenant.ID] = map[string]*HeldUser{}
	}
	for _, h := range users {
		if byHash := absent[h.Tenant]; byHash != nil && !h.Member {
			h.proved = true
			for _, hash := range h.Login {
				byHash[hash] = h
			}
		}
	}
	for _, c := range canaries {
		tab.tx.Enter(c.Tenant.ID)
		tab.tx.queueMembersBy("login_id", c.Login.IDs(), false, c.Found.fill)
		tab.tx.queueIdentities(c, absent[c.Tenant.ID])
		tab.tx.queueUnknownCounters(c, absent[c.Tenant.ID])
	}
	checkPolicies := tab.tx.watchPolicies()
	if err := tab.tx.flush(); err != nil {
		return err
	}
	if err := checkPolicies(); err != nil {
		return err
	}
	for _, c := range canaries {
		if err := c.check(tab.tx); err != nil {
			return err
		}
	}
	return nil
}

func (c *Canary) check(tx *Tx) error {
	found := &c.Found
	switch {
	case c.Tenant.CanaryID.IsZero():
		return ErrNoCanary
	case found.ID == c.Tenant.CanaryID && c.inUsers && found.Fault == nil && found.Enrolled() &&
		slices.Equal(found.Roles, []string{CanaryRole}):
		return nil
	}
	// The catalog may name the cause.
	if err := tx.store.engine.inspect(tx); err != nil {
		return err
	}
	return Damaged("a member of tenant %s who is known to exist cannot be found, so others may be hidden too: rows are missing, "+
		"or the keyring belongs to other data; restore a whole backup, made without row security, together with its keyring", c.Tenant.ID)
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

func (tx *Tx) queueIdentities(c *Canary, absent map[string]*HeldUser) {
	users, arg := tx.usersByHash(slices.AppendSeq(slices.Clone(c.Login), maps.Keys(absent)))
	tx.query(func(scan func(...any) error) error {
		var user, member, loginID scalar.ID
		var hash string
		if err := scan(&user, &hash, &member, &loginID); err != nil {
			return err
		}
		h := absent[hash]
		switch {
		case h == nil:
			c.inUsers = c.inUsers || !member.IsZero() && member == c.Tenant.CanaryID
		case member.IsZero():
			h.userID, h.userHash = user, hash
		case slices.Contains(h.Login.IDs(), loginID):
			return ErrConflict // They have joined since Load.
		default:
			h.Fault = Damaged("member %s is in tenant_memberships but not in members; restore the row from a backup", member)
		}
		return nil
	}, `SELECT u.user_id, u.login_hash, m.id, (SELECT login_id FROM members WHERE members.id = m.id)
		FROM `+users+` LEFT JOIN tenant_memberships m ON m.user_id = u.user_id AND m.tenant_id = $1`, tx.tenant, arg)
}

// queueUnknownCounters asks even if nobody is absent, so as to take as long.
func (tx *Tx) queueUnknownCounters(c *Canary, absent map[string]*HeldUser) {
	byID, lock := map[scalar.ID]*HeldUser{}, ""
	for hash, h := range absent {
		byID[Login{hash}.IDs()[0]] = h
		if h.Locked {
			lock = tx.on(" ORDER BY id FOR UPDATE", "")
		}
	}
	var id scalar.ID
	var counters mfa.Counters
	ids := slices.AppendSeq(c.Login.IDs()[:1], maps.Keys(byID))
	tx.selectWhere("stranger_states", "id", ids, lock, append(row{{"id", &id}}, counterCells(&counters)...), func() {
		if h := byID[id]; h != nil {
			h.ID, h.Counters = id, counters
			h.stored = h.User
		}
	})
}

// NewCanary returns a user to be made the canary of the transaction's tenant,
// and saved. It returns nil if the tenant has one. Call it within Store.WriteExclusive.
func (tab Integrity) NewCanary(login Login) (*HeldUser, error) {
	if t, err := tab.tx.Tenants().Current(); err != nil || !t.CanaryID.IsZero() {
		return nil, err
	}
	h := &HeldUser{Tenant: tab.tx.tenant, Login: login, Locked: true, canary: true, proved: true}
	h.Join()
	h.Roles = []string{CanaryRole}
	tab.tx.queue("UPDATE tenants SET canary_id = $2 WHERE id = $1", tab.tx.tenant, h.ID)
	absent := map[string]*HeldUser{}
	for _, hash := range login {
		absent[hash] = h
	}
	tab.tx.queueIdentities(&Canary{}, absent)
	return h, tab.tx.flush()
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
