package store

import (
	"cmp"
	"slices"
	"time"

	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/scalar"
)

// unknownKeptFor is how long an unknown user's counters outlast their last wrong
// code or lock. A guesser who waits that long, and sees the count start again,
// learns that nobody is behind the identifier.
const unknownKeptFor = 30 * 24 * time.Hour

// changes gathers the writes for many users, so that each kind is one statement.
type changes struct {
	newUsers, newMemberships, newMembers []row
	members, attempts                    []row
	newUnknown, unknown                  []row
	goneRoles, newRoles                  []row
	goneCredentials, newCredentials      []row
	goneLabels, newLabels                []row
	roleNames                            []string
	testimony
}

// Save queues the writes for whatever has changed, since they were loaded, in
// the users that are Locked. They must all be of the transaction's tenant.
func (tab MemberTable) Save(now scalar.Time, users ...*HeldUser) {
	users = slices.DeleteFunc(slices.Clone(users), func(h *HeldUser) bool { return !h.Locked || h.Fault != nil })
	for _, h := range users {
		if h.Member && !h.stored.Member {
			h.loginID, h.PepperVersion = h.Login.IDs()[0], tab.tx.Keyring().Version()
		}
	}
	// In one order, so that transactions which insert the same rows collide at
	// once instead of deadlocking.
	slices.SortFunc(users, func(a, b *HeldUser) int {
		return cmp.Or(a.loginID, a.ID).Compare(cmp.Or(b.loginID, b.ID))
	})
	var c changes
	for _, h := range slices.Compact(users) {
		switch {
		case !h.Member:
			c.addUnknown(h, now)
			continue
		case !h.stored.Member:
			c.addNew(tab.tx, h, now)
		default:
			c.addChanged(tab.tx, h, now)
		}
		c.addRoles(h, now)
		c.addCredentials(h)
		h.stored = h.Clone()
	}
	tab.tx.insertUsers(now, c.newUsers)
	tab.tx.insert("tenant_memberships", c.newMemberships)
	tab.tx.insert("members", c.newMembers)
	tab.tx.update("members", 1, c.members)
	tab.tx.update("members", 1, c.attempts)
	tab.tx.insert("stranger_states", c.newUnknown)
	tab.tx.update("stranger_states", 1, c.unknown)
	tab.tx.remove("tenant_membership_roles", c.goneRoles)
	tab.tx.queueRoleNames(now, c.roleNames)
	tab.tx.insert("tenant_membership_roles", c.newRoles)
	tab.tx.remove("credential_owners", c.goneCredentials)
	tab.tx.insert("credential_owners", c.newCredentials)
	tab.tx.remove("member_labels", c.goneLabels)
	tab.tx.insert("member_labels", c.newLabels)
	tab.tx.testify(&c.testimony)
}

func (c *changes) addUnknown(h *HeldUser, now scalar.Time) {
	if h.Counters == h.stored.Counters && slices.Equal(h.SentCodes, h.stored.SentCodes) {
		return
	}
	expires := max(now, h.OTP.LockedUntil, h.Sent.LockedUntil).Add(unknownKeptFor)
	r := appendCounters(row{{"id", &h.ID}, {"expires_at", &expires}, {"sent_codes", new(encodeSentCodes(h.SentCodes))}}, &h.Counters)
	if h.hasStrangerRow {
		c.unknown = append(c.unknown, r)
	} else {
		c.newUnknown = append(c.newUnknown, r)
	}
}

func (c *changes) addNew(tx *Tx, h *HeldUser, now scalar.Time) {
	if !h.proved {
		panic("store: a member is being added whose absence was not proved")
	}
	c.newUsers = append(c.newUsers, tx.ensureUser(h, now)...)
	c.newMemberships = append(c.newMemberships, row{{"id", &h.ID}, {"user_id", &h.userID}, {"created_at", &now}, {"updated_at", &now}})
	c.newMembers = append(c.newMembers, h.write(tx, h.encode()).cells())
	c.replace(tx, witness{}, tx.memberWitness(h.Tenant, h.loginID, &h.User))
	c.relabel(tx, h)
	if !h.row.canary {
		c.countMember(&h.stored, &h.User)
	}
}

func (c *changes) addChanged(tx *Tx, h *HeldUser, now scalar.Time) {
	// Moving a member to the newest pepper needs the identifier, so it can only
	// happen when they appear.
	rehash := len(h.Login) > 0 && h.PepperVersion != tx.Keyring().Version()
	if rehash {
		h.loginID, h.PepperVersion = h.Login.IDs()[0], tx.Keyring().Version()
		tx.rehashUserOf(h, now)
	}
	if tx.lastingChange(h) {
		c.move(tx, tx.storedWitness(h), tx.memberWitness(h.Tenant, h.loginID, &h.User))
		c.countMember(&h.stored, &h.User)
		c.relabel(tx, h)
	}
	switch sameKeys := h.loginID == h.row.loginID && h.NextExpiry() == h.row.nextExpiry; {
	case sameKeys && h.Equal(&h.stored) && VersionOf(h.row.proof) == tx.Keyring().Version():
	case sameKeys && onlyAttempted(&h.stored, &h.User):
		// The common case touches no index but members_streak, and goes by the one that is warm.
		r := h.row
		r.factors, r.devices, r.Counters = encodeFactors(h.Factors), encodeDevices(h.Devices), h.Counters
		h.write(tx, &r)
		cells := append(make(row, 0, 7),
			cell{"login_id", &r.loginID}, cell{"factors", &r.factors}, cell{"devices", &r.devices}, cell{"proof", &r.proof})
		c.attempts = append(c.attempts, appendFailures(cells, &r.Counters))
	default:
		c.members = append(c.members, h.write(tx, h.encode()).cells())
	}
}

// write proves a row that is about to be written, and notes it as the user's.
func (h *HeldUser) write(tx *Tx, r *memberRow) *memberRow {
	tx.proveMember(r)
	h.row = *r
	return r
}

// onlyAttempted reports whether all that changed is in the columns of changes.attempts.
func onlyAttempted(before, after *mfa.User) bool {
	rest := *after
	rest.Factors, rest.Devices = before.Factors, before.Devices
	rest.OTP.Failures, rest.OTP.Streak, rest.RecoveryFailures = before.OTP.Failures, before.OTP.Streak, before.RecoveryFailures
	return rest.Equal(before) && after.Enrolled() == before.Enrolled()
}

func (c *changes) addRoles(h *HeldUser, now scalar.Time) {
	if slices.Equal(h.Roles, h.stored.Roles) {
		return
	}
	if len(h.stored.Roles) > 0 {
		c.goneRoles = append(c.goneRoles, row{{"membership_id", &h.ID}})
	}
	for _, role := range h.Roles {
		c.roleNames = append(c.roleNames, role)
		c.newRoles = append(c.newRoles, row{{"membership_id", &h.ID}, {"role_code", &role}, {"created_at", new(now)}})
	}
}

func (c *changes) addCredentials(h *HeldUser) {
	lacks := func(u *mfa.User, id scalar.Blob) bool {
		return id != "" && !slices.ContainsFunc(u.Factors, func(f mfa.Factor) bool { return f.CredentialID == id })
	}
	for i := range h.stored.Factors {
		if id := h.stored.Factors[i].CredentialID; lacks(&h.User, id) {
			c.goneCredentials = append(c.goneCredentials, row{{"credential_id", new(id)}})
		}
	}
	for i := range h.Factors {
		if id := h.Factors[i].CredentialID; lacks(&h.stored, id) {
			c.newCredentials = append(c.newCredentials, row{{"credential_id", new(id)}, {"membership_id", &h.ID}})
		}
	}
}
