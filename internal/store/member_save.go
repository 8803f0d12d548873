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
	roleNames                            []string
	counts                               map[Profile]int
}

// Save queues the writes for whatever has changed, since they were loaded, in
// the users that are Locked. They must all be of the transaction's tenant.
func (tab MemberTable) Save(now scalar.Time, users ...*HeldUser) {
	users = slices.DeleteFunc(slices.Clone(users), func(s *HeldUser) bool { return !s.Locked || s.Fault != nil })
	for _, s := range users {
		if s.Member && !s.stored.Member {
			s.loginID, s.PepperVersion = s.Login.IDs()[0], tab.tx.Keyring().Version()
		}
	}
	// In one order, so that transactions which insert the same rows collide at
	// once instead of deadlocking.
	slices.SortFunc(users, func(a, b *HeldUser) int {
		return cmp.Or(a.loginID, a.ID).Compare(cmp.Or(b.loginID, b.ID))
	})
	var c changes
	for _, s := range slices.Compact(users) {
		switch {
		case !s.Member:
			c.addUnknown(s, now)
			continue
		case !s.stored.Member:
			c.addNew(tab.tx, s, now)
		default:
			c.addChanged(tab.tx, s, now)
		}
		if !s.canary {
			c.addRoles(s, now)
			c.addCredentials(s)
			c.count(&s.stored, &s.User)
		}
		s.stored, s.nextExpiry = s.Clone(), s.NextExpiry()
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
	tab.tx.addCounts(c.counts)
}

func (c *changes) addUnknown(s *HeldUser, now scalar.Time) {
	if s.Counters == s.stored.Counters || s.Counters == (mfa.Counters{}) {
		return
	}
	expires := max(now, s.OTPLockedUntil).Add(unknownKeptFor)
	r := append(row{{"id", &s.ID}, {"expires_at", &expires}}, counterCells(&s.Counters)...)
	if s.stored.Counters == (mfa.Counters{}) {
		c.newUnknown = append(c.newUnknown, r)
	} else {
		c.unknown = append(c.unknown, r)
	}
}

func (c *changes) addNew(tx *Tx, s *HeldUser, now scalar.Time) {
	if !s.proved {
		panic("store: a member is being added whose absence was not proved")
	}
	c.newUsers = append(c.newUsers, tx.ensureUser(s, now)...)
	c.newMemberships = append(c.newMemberships, row{{"id", &s.ID}, {"user_id", &s.userID}, {"created_at", &now}, {"updated_at", &now}})
	c.newMembers = append(c.newMembers, s.row().cells())
}

func (c *changes) addChanged(tx *Tx, s *HeldUser, now scalar.Time) {
	// Moving a member to the newest pepper needs the identifier, so it can only
	// happen when they appear.
	rehash := len(s.Login) > 0 && s.PepperVersion != tx.Keyring().Version()
	if rehash {
		s.loginID, s.PepperVersion = s.Login.IDs()[0], tx.Keyring().Version()
		tx.rehashUserOf(s, now)
	}
	switch sameKeys := !rehash && s.NextExpiry() == s.nextExpiry; {
	case sameKeys && s.Equal(&s.stored):
	case sameKeys && onlyAttempted(&s.stored, &s.User):
		// The common case touches no index but members_streak, and goes by the one that is warm.
		factors, devices := encodeFactors(s.Factors), encodeDevices(s.Devices)
		c.attempts = append(c.attempts,
			append(row{{"login_id", &s.loginID}, {"factors", &factors}, {"devices", &devices}}, failureCells(&s.Counters)...))
	default:
		c.members = append(c.members, s.row().cells())
	}
}

// onlyAttempted reports whether all that changed is in the columns of changes.attempts.
func onlyAttempted(before, after *mfa.User) bool {
	rest := *after
	rest.Factors, rest.Devices = before.Factors, before.Devices
	rest.OTPFailures, rest.OTPStreak, rest.RecoveryFailures = before.OTPFailures, before.OTPStreak, before.RecoveryFailures
	return rest.Equal(before) && after.Enrolled() == before.Enrolled()
}

func (c *changes) addRoles(s *HeldUser, now scalar.Time) {
	if slices.Equal(s.Roles, s.stored.Roles) {
		return
	}
	if len(s.stored.Roles) > 0 {
		c.goneRoles = append(c.goneRoles, row{{"membership_id", &s.ID}})
	}
	for _, role := range s.Roles {
		c.roleNames = append(c.roleNames, role)
		c.newRoles = append(c.newRoles, row{{"membership_id", &s.ID}, {"role_code", &role}, {"created_at", new(now)}})
	}
}

func (c *changes) addCredentials(s *HeldUser) {
	lacks := func(p *mfa.User, id scalar.Blob) bool {
		return id != "" && !slices.ContainsFunc(p.Factors, func(f mfa.Factor) bool { return f.CredentialID == id })
	}
	for i := range s.stored.Factors {
		if id := s.stored.Factors[i].CredentialID; lacks(&s.User, id) {
			c.goneCredentials = append(c.goneCredentials, row{{"credential_id", new(id)}})
		}
	}
	for i := range s.Factors {
		if id := s.Factors[i].CredentialID; lacks(&s.stored, id) {
			c.newCredentials = append(c.newCredentials, row{{"credential_id", new(id)}, {"membership_id", &s.ID}})
		}
	}
}
