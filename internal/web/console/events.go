package console

import (
	"errors"
	"maps"
	"net/url"
	"slices"
	"time"

	"github.com/mfad/mfad/api"
)

type auditLog struct {
	Timeline timeline
	Type     choice
	// Filter is the search as it was typed.
	Filter url.Values
	// UserID is set on the log of one user.
	UserID string
	// Private means that the search names a person or an address, and so is posted.
	Private bool
	// Cursor and Older lead to the next page, if there is one.
	Cursor, Older string
}

// showEvents reads a person or an address only from a posted form.
func (v *visit) showEvents() error {
	log := auditLog{Filter: url.Values{}, UserID: v.c.Param("id"), Private: v.field("user")+v.field("client_ip")+v.field("actor") != ""}
	read, fields, self := v.c.Query, []string{"type", "from", "to", "group"}, "events"
	if v.posted() {
		read, fields = v.field, append(fields, "user", "client_ip", "actor")
	}
	for _, name := range fields {
		if value := read(name); value != "" {
			log.Filter.Set(name, value)
		}
	}
	if v.posted() && !log.Private { // Such a search can be bookmarked.
		return v.redirect(withQuery(self, log.Filter))
	} else if log.UserID != "" {
		self = "users/" + url.PathEscape(log.UserID) + "/events"
	}
	log.Type = choice{
		Name: "type", Label: "Type", Chosen: log.Filter.Get("type"), Options: slices.Sorted(slices.Values(api.EventTypes())),
	}

	found, err := v.searchEvents(log, read("cursor"))
	if errors.Is(err, api.InvalidRequest) || errors.Is(err, api.NotFound) && log.UserID == "" {
		v.status, v.problem = v.explain(err)
	} else if err != nil {
		return err
	}
	if log.Timeline, err = v.describeEvents(found, log.UserID == ""); err != nil {
		return err
	}
	log.Cursor = found.NextCursor
	if !log.Private {
		older := maps.Clone(log.Filter)
		older.Set("cursor", log.Cursor)
		log.Older = withQuery(self, older)
	}
	return v.render(page{Template: "events", Title: "Audit log", Self: self, Data: log})
}

func (v *visit) searchEvents(log auditLog, cursor string) (found api.Events, err error) {
	search := api.EventSearch{
		User: log.Filter.Get("user"), UserID: log.UserID, ClientIP: log.Filter.Get("client_ip"), Type: log.Filter.Get("type"),
		Group: log.Filter.Get("group"), Actor: log.Filter.Get("actor"),
		Cursor: cursor, Limit: rowsPerPage, Order: api.OrderNewest,
	}
	if search.Since, err = readDay(log.Filter.Get("from"), 0); err != nil {
		return found, err
	}
	if search.Until, err = readDay(log.Filter.Get("to"), 1); err != nil {
		return found, err
	}
	if !search.Until.IsZero() && !search.Until.After(search.Since) {
		return found, api.InvalidRequest.Errorf("The last day is before the first.")
	}
	found, err = v.Events.Search(v.ctx, v.caller, search)
	if err != nil && !errors.Is(err, api.NotFound) || search.User == "" || len(found.Events) > 0 {
		return found, err
	}
	// What was typed may be a user_id.
	search.User, search.UserID = "", search.User
	if byID, err := v.Events.Search(v.ctx, v.caller, search); !errors.Is(err, api.NotFound) && !errors.Is(err, api.InvalidRequest) {
		return byID, err
	}
	return found, err
}

// readDay returns the start of the day that is so many after a date, in UTC.
func readDay(date string, after int) (time.Time, error) {
	if date == "" {
		return time.Time{}, nil
	}
	day, err := time.Parse(time.DateOnly, date)
	if err != nil {
		return day, api.InvalidRequest.Errorf("A day must be written as in 2030-12-31.")
	}
	return day.AddDate(0, 0, after), nil
}
