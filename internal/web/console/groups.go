package console

import (
	"cmp"
	"net/url"
	"slices"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/policy"
)

type groupList struct {
	api.Groups
	// Form is the group that is being edited, which has no name if it is a new one.
	Form       api.Group
	Unenrolled choice
	Methods    []option
	Next       string
}

// showGroups edits the group that the query names, or else the staff member's own.
func (v *visit) showGroups() (err error) {
	var list groupList
	wanted := api.ListGroupsRequest{Cursor: v.c.Query("after"), Limit: rowsPerPage}
	if list.Groups, err = v.Groups.List(v.ctx, v.caller, wanted); err != nil {
		return err
	}
	if list.HasMore {
		list.Next = withQuery("groups", url.Values{"after": {list.NextCursor}})
	}
	if name := cmp.Or(v.c.Query("group"), v.caller.Group); v.problem != "" {
		list.Form = v.postedGroup()
	} else if name != "" {
		if list.Form, err = v.Groups.Get(v.ctx, v.caller, name); err != nil {
			return err
		}
	}
	list.Form.Group = cmp.Or(v.caller.Group, list.Form.Group)
	list.Unenrolled = choice{Chosen: list.Form.Unenrolled, Options: policy.UnenrolledChoices()}
	for _, factorType := range api.FactorTypes() {
		list.Methods = append(list.Methods, option{factorType, slices.Contains(list.Form.Methods, factorType)})
	}
	return v.render(page{Template: "groups", Title: "Groups", Self: "groups", Data: list})
}

func (v *visit) postedGroup() api.Group {
	return api.Group{Group: v.field("group"), Demands: api.Demands{
		Unenrolled: v.field("unenrolled"), Methods: v.c.Request.PostForm["method"],
		RememberFor: api.Period(v.field("remember_for")), Grace: api.Period(v.field("grace")), By: v.field("by"),
	}}
}

func (v *visit) setGroup() error {
	g := v.postedGroup()
	if _, err := v.Groups.Set(v.ctx, v.caller, api.SetGroupRequest{Group: g.Group, Demands: g.Demands}); err != nil {
		return err
	}
	return v.done("groups", groupSet)
}

func (v *visit) deleteGroup() error {
	if _, err := v.Groups.Delete(v.ctx, v.caller, api.DeleteGroupRequest{Group: v.field("group")}); err != nil {
		return err
	}
	return v.done("groups", groupDeleted)
}
