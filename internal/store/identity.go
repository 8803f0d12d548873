package store

import (
	"errors"
	"slices"

	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/scalar"
)

// The identity tables (users, tenant_memberships, roles and
// tenant_membership_roles) are the record of who exists. A row of users is
// shared by every tenant that has its identifier.

// MirrorRoles records role names, for members' roles to refer to.
func (tab MemberTable) MirrorRoles(now scalar.Time, names []string) error {
	tab.tx.queueRoleNames(now, names)
	return tab.tx.flush()
}

func (tx *Tx) queueRoleNames(now scalar.Time, names []string) {
	for _, name := range slices.Compact(slices.Sorted(slices.Values(names))) {
		tx.queue("INSERT INTO roles (code, created_at) VALUES ($1, $2) ON CONFLICT DO NOTHING", name, now)
	}
}

// ensureUser gives a user from ProveAbsence a row of users under the newest
// pepper. It returns that row if it has yet to be inserted.
func (tx *Tx) ensureUser(h *HeldUser, now scalar.Time) []row {
	switch {
	case h.userID.IsZero():
		h.userID = scalar.NewID()
		return []row{{{"id", &h.userID}, {"hash", &h.Login[0]}}}
	case h.userHash != h.Login[0]:
		tx.become(h.userID)
		tx.queue("UPDATE users SET login_identifier_hash = $1, updated_at = $2 WHERE id = $3", h.Login[0], now, h.userID)
	}
	return nil
}

func (tx *Tx) insertUsers(now scalar.Time, rows []row) {
	const insert = "INSERT INTO users (id, login_identifier_hash, created_at, updated_at) "
	if !tx.postgres() {
		for _, r := range rows {
			tx.queue(insert+"VALUES (?1, ?2, ?3, ?3)", driverValue(r[0].field), driverValue(r[1].field), int64(now))
		}
	} else if len(rows) > 0 {
		// The self-only policy checks each row as it is produced, so producing
		// a row's id also makes it the current user.
		source, args := unnest(now, rows)
		tx.queue(insert+"SELECT set_config('app.current_user_id', id::text, true)::uuid, hash, $1::timestamptz, $1 FROM "+source, args...)
	}
}

// become lets the statements that follow see one row of users.
func (tx *Tx) become(user scalar.ID) {
	if tx.postgres() {
		tx.queue("SELECT set_config('app.current_user_id', $1, true)", user.String())
	}
}

const userOfMember = "(SELECT user_id FROM tenant_memberships WHERE id = $1)"

func (tx *Tx) rehashUserOf(h *HeldUser, now scalar.Time) {
	if tx.postgres() {
		tx.queue("SELECT set_config('app.current_user_id', "+userOfMember+"::text, true)", h.ID)
	}
	tx.queue("UPDATE users SET login_identifier_hash = $2, updated_at = $3 WHERE id = "+userOfMember+" AND login_identifier_hash <> $2",
		h.ID, h.Login[0], now)
}

func (tx *Tx) userOf(h *HeldUser) (user scalar.ID, err error) {
	tx.query(into(&user), "SELECT "+userOfMember, h.ID)
	err = tx.flush()
	return user, err
}

// Rename moves a locked member to the login of somebody who has been proved
// absent. The member's other tenants keep the old one.
func (tab MemberTable) Rename(now scalar.Time, h, to *HeldUser) error {
	oldUser, err := tab.tx.userOf(h)
	if err != nil {
		return err
	}
	// After this nothing would lead to what lies under the old identifier.
	for _, id := range h.EventIDs() {
		tab.tx.remove("tickets", []row{{{"subject_id", &id}}})
		if id != h.ID {
			if err := tab.tx.forgetSubject(id, false); err != nil {
				return err
			}
		}
	}
	tab.tx.insertUsers(now, tab.tx.ensureUser(to, now))
	h.Login, h.loginID, h.PepperVersion = to.Login, to.Login.IDs()[0], tab.tx.Keyring().Version()
	tab.tx.update("tenant_memberships", 1, []row{{{"id", &h.ID}, {"user_id", &to.userID}, {"updated_at", &now}}})
	tab.Save(now, h)
	return tab.tx.dropUserIfUnused(oldUser)
}

// Erase deletes a locked member, with all that hangs off the membership, and
// leaves h an unknown user. Their events stay, without text or IP address.
func (tab MemberTable) Erase(h *HeldUser) error {
	witnesses := map[scalar.ID]witness{}
	tab.tx.queueWitnesses(witnesses, h.row.loginID)
	user, err := tab.tx.userOf(h)
	if err != nil {
		return err
	}
	tab.tx.dropMembers(h.ID)
	tab.tx.remove("member_labels", tab.tx.labelsOf(&h.stored, &mfa.User{}))
	for _, id := range h.EventIDs() {
		tab.tx.remove("tickets", []row{{{"subject_id", &id}}})
		// An id that is derived from the identifier goes as well.
		if err := tab.tx.forgetSubject(id, id == h.ID); err != nil {
			return err
		}
	}
	var t testimony
	if w := witnesses[h.row.loginID]; w.id == h.ID {
		t.replace(tab.tx, w, witness{})
		profile := profileOf(&h.stored)
		if w != tab.tx.storedWitness(h) { // The row no longer says how they were counted.
			profile = lost
		}
		t.count(profile, -1)
	}
	tab.tx.testify(&t)
	*h = HeldUser{Tenant: h.Tenant, Login: h.Login}
	return tab.tx.dropUserIfUnused(user)
}

// dropMembers deletes memberships and all that hangs off them, but for their witnesses.
// It does not leave that to the foreign keys, which a session can have switched off.
func (tx *Tx) dropMembers(ids ...scalar.ID) {
	for _, by := range []struct{ table, column string }{
		{"credential_owners", "membership_id"}, {"tenant_membership_roles", "membership_id"}, {"outbox", "subject_id"},
		{"members", "id"}, {"tenant_memberships", "id"},
	} {
		tx.removeBy(by.table, by.column, ids)
	}
}

// dropUserIfUnused deletes a row of users that no tenant refers to. Row
// security hides the other tenants, but the foreign key sees them, unless it is switched off.
func (tx *Tx) dropUserIfUnused(user scalar.ID) error {
	if !tx.postgres() {
		tx.queue("DELETE FROM users WHERE id = $1 AND NOT EXISTS (SELECT 1 FROM tenant_memberships WHERE user_id = $1)", user)
		return nil
	}
	tx.become(user)
	tx.queue("SAVEPOINT drop_user")
	if err := tx.flush(); err != nil {
		return err
	}
	tx.queue("DELETE FROM users WHERE id = $1 AND current_setting('session_replication_role') <> 'replica'", user)
	if err := tx.flush(); !errors.Is(tx.explain(err), ErrConflict) {
		return err
	}
	tx.queue("ROLLBACK TO drop_user")
	return tx.flush() // Until then PostgreSQL would not so much as parse another statement.
}
