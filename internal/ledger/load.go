package ledger

import (
	"cmp"
	"maps"
	"slices"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/scalar"
	"github.com/mfad/mfad/internal/store"
)

// Lock returns the user of each request, locked. Requests about one user share
// them. What changes in them is saved, with their events, by the commit.
func (tx *Tx) Lock(requests ...*Request) ([]*UserTx, error) { return tx.find(updating, requests) }

// Find is Lock without the lock, for reading.
func (tx *Tx) Find(requests ...*Request) ([]*UserTx, error) { return tx.find(viewing, requests) }

func (tx *Tx) find(may access, requests []*Request) ([]*UserTx, error) {
	if err := tx.ledger.Fault(); err != nil {
		return nil, err
	}
	users := make([]*UserTx, len(requests))
	for i, r := range requests {
		users[i] = tx.newUser(r, may)
		if r.err != nil {
			return nil, r.err
		}
	}
	if _, err := tx.load(users); err != nil {
		return nil, err
	}
	for _, u := range users {
		if u.outcome != nil {
			return nil, u.outcome
		}
		u.prepare()
	}
	return users, nil
}

// Users returns members that the store has listed, for work that does not go by their rules.
func (tx *Tx) Users(members []*store.HeldUser) []*UserTx {
	users := tx.holdAll(members)
	for _, u := range users {
		u.prepare()
	}
	return users
}

func (tx *Tx) holdAll(members []*store.HeldUser) []*UserTx {
	users := make([]*UserTx, len(members))
	for i, member := range members {
		users[i] = tx.newUser(&Request{Caller: tx.Caller, id: member.ID}, updating)
		tx.ledger.verdictOn(member.Tenant).condemn(member)
		users[i].hold(member)
	}
	tx.users = append(tx.users, users...)
	return users
}

// UsersWithRules is Users for work that does. It fails if any of them is damaged.
func (tx *Tx) UsersWithRules(members []*store.HeldUser) ([]*UserTx, error) {
	users := tx.holdAll(members)
	tenant, err := tx.Tenants().Current()
	if err != nil {
		return nil, err
	}
	if err := tx.loadGroups(users, map[scalar.ID]*mfa.Tenant{tenant.ID: &tenant}); err != nil {
		return nil, err
	}
	for _, u := range users {
		if fault := cmp.Or(u.held.Fault, u.groupFault()); fault != nil {
			return nil, fault
		}
		u.prepare()
	}
	return users, nil
}

func (tx *Tx) newUser(r *Request, may access) *UserTx {
	u := &UserTx{Scope: tx.Scope, Identifier: r.identifier, spellings: r.spellings, From: r.From, tx: tx, request: r, may: may}
	u.Caller, u.Ticket = r.Caller, Ticket{&u.Scope, &store.HeldTicket{}}
	return u
}

// load fills in each user, with their tenant as it is now and their ticket, or
// else gives them an outcome. It reports whether it had to prove an absence.
func (tx *Tx) load(users []*UserTx) (proved bool, err error) {
	tenants := map[scalar.ID]*mfa.Tenant{}
	for _, u := range users {
		if id := u.Caller.Tenant.ID; tenants[id] == nil {
			tenants[id] = &mfa.Tenant{}
		}
	}
	tx.Tenants().Load(tenants)
	tx.loadTickets(users)
	if err := tx.findOwners(users, tenants); err != nil {
		return false, err
	}
	users = slices.DeleteFunc(slices.Clone(users), func(u *UserTx) bool { return u.outcome != nil })
	queries := make([]store.Query, 0, len(users))
	for _, u := range users {
		for _, name := range u.names() {
			query := store.Query{Tenant: u.Caller.Tenant.ID, ID: u.request.id, Lock: u.may == updating}
			if name != "" {
				query.Login = tx.Keys.Login(name)
			}
			queries = append(queries, query)
		}
	}
	held, err := tx.Members().Load(queries)
	if err != nil {
		return false, err
	}
	if err := tx.checkKeys(); err != nil {
		return false, err
	}
	var absent []*UserTx
	for _, u := range users {
		n := len(u.names())
		u.choose(held[:n])
		held = held[n:]
		u.outcome = tx.admit(u, tenants[u.Caller.Tenant.ID])
		if u.outcome == nil && u.held.Fault == nil && !u.User.Enrolled() {
			absent = append(absent, u)
		}
	}
	if err := tx.proveAbsence(absent); err != nil {
		return false, err
	}
	if err := tx.loadGroups(users, tenants); err != nil {
		return false, err
	}
	for _, u := range users {
		switch {
		case u.outcome != nil:
		case u.hidden():
			u.outcome = errNotInGroup
		case u.held.Fault != nil && (!u.User.Member || !u.request.EvenIfDamaged || u.Caller.Group != ""):
			u.outcome = inTenant(&u.Caller.Tenant, u.held.Fault)
		case !u.request.EvenIfDamaged && u.groupFault() != nil:
			u.outcome = u.groupFault()
		case u.Identifier == "" && !u.User.Member:
			u.outcome = api.NotFound.Errorf("This tenant has no user with that user_id.")
		default:
			tx.users = append(tx.users, u)
		}
	}
	return len(absent) > 0, tx.lockCountsOf(users)
}

// admit gives a user's caller the tenant as it now is, or refuses them for its sake.
func (tx *Tx) admit(u *UserTx, t *mfa.Tenant) error {
	v := tx.ledger.verdictOn(t.ID)
	if err := cmp.Or(store.TenantFault(t), inTenant(t, v.at(store.WholeTenant))); err != nil {
		return err
	}
	// The identifier was spelled by the caller's copy of the tenant.
	if t.ExactIDs != u.Caller.Tenant.ExactIDs {
		return store.ErrNoTenant
	}
	v.condemn(u.held)
	u.Caller.Tenant = *t
	return u.Caller.RequireTrusted(t)
}

// checkKeys starts the transaction again unless it has the store's present keys.
func (tx *Tx) checkKeys() error {
	keys, err := tx.ledger.Keyring.In(tx.Tx)
	if err == nil && keys != tx.Keys {
		return store.ErrConflict
	}
	return err
}

func (tx *Tx) loadTickets(users []*UserTx) {
	byTenant := map[scalar.ID]map[scalar.ID]*store.HeldTicket{}
	for _, u := range users {
		id, tenant := u.request.Ticket, u.Caller.Tenant.ID
		if id.IsZero() {
			continue
		}
		if byTenant[tenant] == nil {
			byTenant[tenant] = map[scalar.ID]*store.HeldTicket{}
		}
		if byTenant[tenant][id] == nil {
			byTenant[tenant][id] = u.Ticket.held
		}
		u.Ticket.held = byTenant[tenant][id]
	}
	for _, tenant := range inOrder(byTenant) {
		tx.Enter(tenant)
		tx.Tickets().Load(byTenant[tenant])
	}
}

// inOrder gives tenants the one order in which every transaction locks their rows.
func inOrder[T any](byTenant map[scalar.ID]T) []scalar.ID {
	return slices.SortedFunc(maps.Keys(byTenant), scalar.ID.Compare)
}

// findOwners costs a round trip, if any user is known only by their ticket.
func (tx *Tx) findOwners(users []*UserTx, tenants map[scalar.ID]*mfa.Tenant) error {
	if !slices.ContainsFunc(users, func(u *UserTx) bool { return u.request.owner != nil }) {
		return nil
	}
	if err := tx.Flush(); err != nil {
		return err
	}
	if err := tx.checkKeys(); err != nil {
		return err
	}
	for _, u := range users {
		if u.request.owner == nil {
			continue
		}
		if t := tenants[u.Caller.Tenant.ID]; t.Damaged {
			u.outcome = store.TenantFault(t)
			continue
		} else if !t.ID.IsZero() {
			u.Caller.Tenant = *t
		}
		var user string
		user, u.outcome = u.request.owner(u.Scope, u.Ticket)
		if u.outcome == nil {
			u.Identifier, u.outcome = u.Caller.Identify("user", user)
			u.spellings = u.Caller.Spellings(user)
		}
	}
	return nil
}

// save writes the tickets and users so far, and ends the work on them.
func (tx *Tx) save() {
	tx.Tickets().Save(tx.tickets)
	tx.tickets = nil
	tx.saveCounts()
	byTenant := map[scalar.ID][]*UserTx{}
	for _, u := range tx.users {
		byTenant[u.Caller.Tenant.ID] = append(byTenant[u.Caller.Tenant.ID], u)
	}
	tx.users = nil
	for _, tenant := range inOrder(byTenant) {
		var (
			held    []*store.HeldUser
			tickets []*store.HeldTicket
			events  []store.Event
			posted  []store.Envelope
		)
		for _, u := range byTenant[tenant] {
			if u.may == viewing {
				continue
			}
			if u.held.Locked && u.outcome == nil {
				u.keepName()
			}
			held, events = append(held, u.held), append(events, u.events...)
			posted = append(posted, u.posted...)
			tickets = append(append(tickets, u.Ticket.held), u.issued...)
		}
		if len(held) > 0 {
			tx.Enter(tenant)
			tx.Members().Save(tx.Now, held...)
			tx.Tickets().Save(tickets)
			tx.Outbox().Add(posted)
			tx.Events().Record(events...)
		}
		for _, u := range byTenant[tenant] {
			for _, kind := range u.dropped {
				tx.Tickets().Drop(u.held, kind)
			}
		}
	}
}

// Rename moves a member to the identifier of an unknown user.
func (tx *Tx) Rename(u, to *UserTx) error {
	u.recallLogin()
	u.Identifier, u.User.SealedName = to.Identifier, ""
	return tx.Members().Rename(tx.Now, u.held, to.held)
}

// Erase deletes a member.
func (tx *Tx) Erase(u *UserTx) error {
	u.recallLogin()
	return tx.Members().Erase(u.held)
}
