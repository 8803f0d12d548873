package console

import (
	"cmp"
	"errors"
	"slices"
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/credential"
	"github.com/mfad/mfad/internal/credential/device"
	"github.com/mfad/mfad/internal/factor"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/rbac"
	"github.com/mfad/mfad/internal/scalar"
)

const timelineLength = 25

// A dossier is all that a user's page shows. An unknown user has one too.
type dossier struct {
	api.User
	// Name is the identifier, if it is kept or was typed.
	Name    string
	Devices []api.RememberedDevice
	// Decision is the server's, on a browser that is not remembered.
	Decision mfa.Decision
	// DecidedBy is the rule behind that, and Deferred is as in their mfa.Debt.
	DecidedBy    string
	Deferred     bool
	ByInvitation bool
	Enrolling    bool
	BypassUntil  time.Time
	InReach      bool
	// Shared means that they are in a group besides the staff member's own.
	Shared bool

	Verdict     verdict
	Timeline    timeline
	RoleChoices []option
	Statuses    []string
}

// An option is a check box.
type option struct {
	Name    string
	Checked bool
}

// Locked reports whether there is anything to unlock.
func (d dossier) Locked() bool { return lockText(d.User) != "" }

// HasCodes reports whether a factor shows codes to type.
func (d dossier) HasCodes() bool { return slices.ContainsFunc(d.Factors, showsCodes) }

func showsCodes(f api.Factor) bool { return factor.Of(f.Type).OTP != nil }

func receivesCodes(f api.Factor) bool { return factor.Sent(f.Type) }

func signs(f api.Factor) bool { return factor.Of(f.Type).Begin != nil }

// Invitable reports whether a bypass code is how the user gets to enroll.
func (d dossier) Invitable() bool { return !d.MFAEnabled && d.ByInvitation }

var errNoSuchUser = api.NotFound.Errorf("This tenant has no user with that id. They may have been deleted.")

func (v *visit) readDossier(name, userID string) (d dossier, err error) {
	if userID != "" && scalar.ParseID(userID).IsZero() {
		return d, errNoSuchUser
	}
	err = v.Ledger.View(v.ctx, v.caller.AboutEither(name, userID), func(tx *ledger.UserTx) (err error) {
		ruling := mfa.Decide(tx.User, &tx.Rules, api.MethodNone)
		d = dossier{
			Name: tx.Identifier, InReach: tx.RequireInReach() == nil, Shared: tx.RequireUnshared() != nil,
			Decision: ruling.Decision, DecidedBy: tx.SeenRule(ruling.Rule), Deferred: tx.User.Owes(&tx.Rules).Deferred,
			ByInvitation: tx.Rules.ByInvitation(),
			BypassUntil:  tx.User.BypassUntil(&tx.Rules, tx.Now).UTC(),
			Enrolling: slices.ContainsFunc(tx.User.Factors, func(f mfa.Factor) bool {
				return tx.Judge(tx.User.EnrollmentGrant(&f)).Stands()
			}),
		}
		if d.User, err = credential.Describe(tx); err != nil {
			return err
		}
		d.Devices, err = device.List(tx)
		return err
	})
	if errors.Is(err, api.NotFound) {
		return d, errNoSuchUser
	}
	d.Name = cmp.Or(d.User.User, d.Name, v.rememberedName(userID))
	return d, err
}

// findUser takes an identifier or a user_id. Identifiers are often UUIDs too, so
// it tries the text as one of those first.
func (v *visit) findUser() error {
	typed := v.field("user")
	d, unseen := v.readDossier(typed, "")
	if unseen != nil && !errors.Is(unseen, api.NotFound) {
		return unseen
	}
	if d.UserID != "" {
		v.rememberName(d.UserID, d.Name)
		return v.redirect("users/" + d.UserID)
	}
	if byID, err := v.readDossier("", typed); err == nil {
		return v.redirect("users/" + byID.UserID)
	} else if !errors.Is(err, api.NotFound) {
		return err
	}
	if unseen != nil { // A group's staff get no page for somebody outside it.
		return unseen
	}
	return v.drawUser(d)
}

// subject is whom the path or the form names. Only an unknown user goes by name.
func (v *visit) subject() (name, userID string) {
	return v.field("user"), cmp.Or(v.c.Param("id"), v.field("user_id"))
}

func (v *visit) showUser() error {
	d, err := v.readDossier(v.subject())
	if err != nil {
		return err
	}
	return v.drawUser(d)
}

func (v *visit) drawUser(d dossier) error {
	p := page{Template: "user", Title: "User", Self: "users/" + d.UserID}
	if !v.may(rbac.UsersRead) { // A file may let a role act on users whom it cannot look at.
		return v.render(page{Template: "failure", Title: p.Title})
	}
	search := api.EventSearch{UserID: d.UserID, Limit: timelineLength, Order: api.OrderNewest}
	if d.UserID == "" {
		search.User, p.Title, p.Self = d.Name, "No such user", ""
	}
	var events api.Events
	if v.may(rbac.EventsRead) {
		var err error
		if events, err = v.Events.Search(v.ctx, v.caller, search); err != nil {
			return err
		}
		if d.Timeline, err = v.describeEvents(events, false); err != nil {
			return err
		}
	}
	d.Verdict, d.Statuses = diagnose(d, events.Events, v.Ledger.Now()), mfa.Statuses()
	access := v.policy.Access
	for _, role := range access.Names() {
		if access.Reaches(v.caller.Role, role) {
			d.RoleChoices = append(d.RoleChoices, option{role, slices.Contains(d.Roles, role)})
		}
	}
	p.Data = d
	return v.render(p)
}
