package ledger

import (
	"context"

	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/scalar"
	"github.com/mfad/mfad/internal/store"
)

// namesAtOnce is how many names one transaction erases, while sign-ins may wait.
const namesAtOnce = 500

// keepName makes a member's row follow the tenant's setting.
func (u *UserTx) keepName() {
	if !u.Caller.Tenant.KeepNames {
		u.User.SealedName = ""
	} else if u.User.Member && u.User.SealedName == "" {
		u.User.SealedName = u.SealText(mfa.NameField, u.User.ID, u.Identifier)
	}
}

// KeptName is the user's identifier, if the tenant keeps names and has theirs.
func (u *UserTx) KeptName() (string, error) {
	switch {
	case !u.Caller.Tenant.KeepNames || !u.User.Member:
		return "", nil
	case u.Identifier != "": // It is kept by this very request, if not before.
		return u.Identifier, nil
	}
	return u.OpenText(mfa.NameField, u.User.ID, u.User.SealedName)
}

// recallLogin lets the erasure of a member who was asked for by id reach all that
// it would by name, if their name is kept and opens.
func (u *UserTx) recallLogin() {
	if name, _ := u.KeptName(); name != "" {
		u.held.Login = u.Keys.Login(name)
	}
}

// erasureSetting holds an id while a tenant may have names that it no longer keeps.
func (tx *Tx) erasureSetting() string { return "erasure " + tx.Tenant().String() }

// OweErasure notes that the tenant has stopped keeping names, for EraseNames.
func (tx *Tx) OweErasure() error { return tx.Settings().Write(tx.erasureSetting(), scalar.NewID()) }

// An erasure is a walk over a tenant's members. It can miss only one who is
// changed meanwhile, and that change has erased their name: see keepName.
type erasure struct {
	id scalar.ID
	at store.MemberCursor
}

// EraseNames erases the names of the caller's tenant, if that is owed. If it is
// cut short, it stays owed.
func (l *Ledger) EraseNames(ctx context.Context, c Caller) (err error) {
	for e, next := (erasure{}), (erasure{}); err == nil && !e.at.Done; e = next {
		err = l.Write(ctx, c, func(tx *Tx) (err error) {
			next, err = e.step(tx)
			return err
		})
	}
	return err
}

func (e erasure) step(tx *Tx) (erasure, error) {
	next := erasure{at: store.MemberCursor{Done: true}}
	if _, err := tx.Settings().Read(tx.erasureSetting(), &next.id); err != nil || next.id.IsZero() {
		return next, err
	}
	if next.id != e.id { // Names may have been kept again since this walk began.
		e.at = store.MemberCursor{}
	}
	t, err := tx.Tenants().Current()
	if err != nil {
		return next, err
	}
	if !t.KeepNames {
		var members []*store.HeldUser
		members, next.at, err = tx.Members().Walk(e.at, namesAtOnce, false)
		tx.Members().EraseNames(members)
	}
	if err != nil || !next.at.Done {
		return next, err
	}
	return next, tx.Settings().Write(tx.erasureSetting(), scalar.ID{})
}
