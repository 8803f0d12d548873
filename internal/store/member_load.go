package store

import (
	"slices"

	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/scalar"
)

// A Query asks for one user, by Login or else by a member's ID.
type Query struct {
	Tenant scalar.ID
	Login  Login
	ID     scalar.ID
	Lock   bool
}

// Load returns the user behind each query, in one round trip. Queries for one
// user get the same HeldUser. Whoever is not found comes back as an unknown
// user, which means nothing until ProveAbsence has passed.
//
// Rows are locked by tenant and then by id, so that two batches do not deadlock.
// An unknown user with no row yet cannot be locked: of two transactions that
// save one, the second meets ErrConflict and is run again.
func (tab MemberTable) Load(queries []Query) ([]*HeldUser, error) {
	users := make([]*HeldUser, len(queries))
	wanted := map[scalar.ID]*wantedUsers{}
	var tenants []scalar.ID
	for i, q := range queries {
		w := wanted[q.Tenant]
		if w == nil {
			w = &wantedUsers{byKey: map[scalar.ID]*HeldUser{}}
			wanted[q.Tenant], tenants = w, append(tenants, q.Tenant)
		}
		users[i] = w.add(q)
	}
	slices.SortFunc(tenants, scalar.ID.Compare)
	for _, tenant := range tenants {
		tab.tx.Enter(tenant)
		wanted[tenant].queue(tab.tx)
	}
	if err := tab.tx.flush(); err != nil {
		return nil, err
	}
	mergeTwins(users)
	return users, nil
}

// wantedUsers are those asked for in one tenant.
type wantedUsers struct {
	// byKey has each under all their login ids, or under the member's id.
	byKey map[scalar.ID]*HeldUser
	byID  []scalar.ID
}

func (w *wantedUsers) add(q Query) *HeldUser {
	keys := q.Login.IDs()
	if len(keys) == 0 {
		keys = append(keys, q.ID)
	}
	h := w.byKey[keys[0]]
	if h == nil || len(h.Login) != len(q.Login) {
		h = &HeldUser{User: mfa.Unknown(keys[0]), Tenant: q.Tenant, Login: q.Login}
		h.stored = h.User
		if len(q.Login) == 0 {
			if q.ID.IsDerived() || q.ID.IsZero() {
				return h // No member has such an id.
			}
			w.byID = append(w.byID, q.ID)
		}
		for _, key := range keys {
			w.byKey[key] = h
		}
	}
	h.Locked = h.Locked || q.Lock
	return h
}

func (w *wantedUsers) queue(tx *Tx) {
	var locked, unlocked []scalar.ID
	lockByID := false
	for key, h := range w.byKey {
		switch {
		case len(h.Login) == 0:
			lockByID = lockByID || h.Locked
		case h.Locked:
			locked = append(locked, key)
		default:
			unlocked = append(unlocked, key)
		}
	}
	byLogin := func(r *memberRow) { w.byKey[r.loginID].fill(r) }
	tx.queueMembersBy("login_id", locked, true, byLogin)
	tx.queueMembersBy("login_id", unlocked, false, byLogin)
	tx.queueMembersBy("id", w.byID, lockByID, func(r *memberRow) {
		if !r.canary {
			w.byKey[r.id].fill(r)
		}
	})
}

func (tx *Tx) queueMembersBy(column string, ids []scalar.ID, lock bool, found func(*memberRow)) {
	if len(ids) == 0 {
		return
	}
	condition, arg := tx.store.engine.anyOf(ids)
	if lock {
		condition += tx.on(" ORDER BY id FOR UPDATE", "")
	}
	tx.queueMembers(found, column+condition, arg)
}

// mergeTwins leaves one HeldUser for a member who was asked for both by login and
// by id. The one with the lock is the one that is up to date.
func mergeTwins(users []*HeldUser) {
	for _, byID := range users {
		if len(byID.Login) > 0 || !byID.Member {
			continue
		}
		i := slices.IndexFunc(users, func(h *HeldUser) bool { return h.ID == byID.ID && len(h.Login) > 0 })
		if i < 0 {
			continue
		}
		twin := users[i]
		if byID.Locked && !twin.Locked {
			byID.Login = twin.Login
			*twin = *byID
		}
		for j, h := range users {
			if h == byID {
				users[j] = twin
			}
		}
	}
}
