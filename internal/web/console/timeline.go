package console

import (
	"cmp"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/admin/staff"
	"github.com/mfad/mfad/internal/credential/device"
	"github.com/mfad/mfad/internal/rbac"
	"github.com/mfad/mfad/internal/scalar"
)

// A timeline is a page of events, in words.
type timeline struct {
	Rows      []eventRow
	More      bool
	WithUsers bool
	// Actors has the name of each that the staff member may know of.
	Actors map[string]string
}

type eventRow struct {
	api.Event
	Tone tone
	// Who is the user, and By the actor.
	Who, By string
	Facts   string
	// Note is support's own words.
	Note, Browser string
}

var tones = map[string]tone{
	api.EventVerifySucceeded: good, api.EventSigninAllowed: good, api.EventDeviceAccepted: good, api.EventFactorEnrolled: good,
	api.EventVerifyFailed: warning, api.EventEnrollmentFailed: warning, api.EventDeviceRefused: warning, api.EventFlowRefused: warning,
	api.EventFactorResyncFailed: warning, api.EventSigninRefused: bad, api.EventUserLocked: bad, api.EventStaffRefused: bad,
	api.EventWebhookDisabled: bad, api.EventMessageFailed: bad,
}

// noted are the types of event whose reason somebody typed.
var noted = []string{api.EventUserUnlocked, api.EventUserReset, api.EventBypassIssued, api.EventFactorResynced}

func (v *visit) describeEvents(found api.Events, withUsers bool) (timeline, error) {
	t := timeline{More: found.HasMore, WithUsers: withUsers}
	names, err := v.actorNames()
	if err != nil {
		return t, err
	}
	t.Actors = maps.Clone(names)
	maps.DeleteFunc(t.Actors, func(key, _ string) bool { return !scalar.ParseID(key).IsZero() })
	var users map[string]string
	if withUsers {
		users = v.userLabels(found.Events)
	}
	for _, e := range found.Events {
		row := eventRow{Event: e, Tone: tones[e.Type], By: cmp.Or(names[e.Actor], actorKind(e.Actor)), Browser: device.Name(e.UserAgent)}
		if slices.Contains(noted, e.Type) {
			row.Note, e.Reason = e.Reason, ""
		}
		row.Facts = facts(e, names)
		row.Who = users[e.UserID]
		t.Rows = append(t.Rows, row)
	}
	return t, nil
}

// actorNames has the names of staff, and of keys for those who may list them.
func (v *visit) actorNames() (map[string]string, error) {
	names := map[string]string{"cli": "Command line", "system": "mfad"}
	members, err := v.Staff.List(v.ctx, v.caller)
	for _, m := range members {
		names[staff.ActorPrefix+m.ID], names[m.ID] = m.Name+" (staff)", m.Name
	}
	if err != nil || !v.may(rbac.APIKeysManage) {
		return names, err
	}
	keys, err := v.APIKeys.List(v.ctx, v.caller, api.Empty{})
	for _, key := range keys.APIKeys {
		if key.Name != "" {
			names["apikey:"+key.ID], names[key.ID] = key.Name+" (key)", key.Name
		}
	}
	return names, err
}

func actorKind(actor string) string {
	switch kind, id, _ := strings.Cut(actor, ":"); kind {
	case "apikey":
		return "Key " + tail(id)
	case "flow":
		return "Hosted page"
	case "staff":
		return "Staff " + tail(id)
	}
	return actor
}

// tail shortens an id. Its start is only the time at which it was made.
func tail(id string) string { return "…" + id[max(len(id)-8, 0):] }

// userLabels asks for the names all at once, so that they share a transaction. A
// name that cannot be read leaves the id: one damaged user must not hide the log.
func (v *visit) userLabels(events []api.Event) map[string]string {
	labels := map[string]string{}
	for _, e := range events {
		if e.UserID != "" {
			labels[e.UserID] = tail(e.UserID)
		}
	}
	if !v.caller.Tenant.KeepNames || !v.may(rbac.UsersRead) {
		return labels
	}
	var (
		lookups sync.WaitGroup
		mu      sync.Mutex
	)
	for _, id := range slices.Collect(maps.Keys(labels)) {
		lookups.Go(func() {
			user, _ := v.Accounts.Lookup(v.ctx, v.caller, api.UserRequest{UserID: id})
			mu.Lock()
			defer mu.Unlock()
			labels[id] = cmp.Or(user.User, labels[id])
		})
	}
	lookups.Wait()
	return labels
}

func facts(e api.Event, names map[string]string) string {
	var all []string
	add := func(has bool, fact string) {
		if has {
			all = append(all, fact)
		}
	}
	// A code that matches no factor is filed under totp, whatever the user holds.
	anyCode := e.Method == api.MethodTOTP && e.FactorID == ""
	add(anyCode, "Code")
	add(e.Method != "" && !anyCode, kindName(e.Method))
	add(e.Reason != "", spaced(e.Reason))
	add(e.Purpose != "", "for "+e.Purpose)
	add(e.Cause != "", e.Cause)
	add(e.ClockOffsetMinutes != 0, clockOffset(e))
	add(!e.LockedUntil.IsZero(), "for "+span(e.LockedUntil.Sub(e.At)))
	add(e.Status != "", spaced(e.Status))
	add(e.Object != "", cmp.Or(names[e.Object], tail(e.Object)))
	add(len(e.Roles) > 0 || e.Type == api.EventUserRolesChanged, cmp.Or(strings.Join(e.Roles, ", "), "no role"))
	add(e.Kind != "", e.Kind)
	add(e.Action != "", "action "+e.Action)
	add(e.Rule != "", "rule "+e.Rule)
	add(!e.EnrollBy.IsZero(), "enroll by "+utc(e.EnrollBy))
	add(e.Group != "", "group "+e.Group)
	add(e.Type == api.EventUserGroupsChanged, cmp.Or(strings.Join(e.Groups, ", "), "no group"))
	add(e.OnBehalfOf != "", "on behalf of "+e.OnBehalfOf)
	add(len(e.Changes) > 0, strings.Join(e.Changes, "; "))
	add(e.KeyVersion != 0, "key version "+number(e.KeyVersion))
	add(e.Count != 0, "count "+number(e.Count))
	return strings.Join(all, " · ")
}
