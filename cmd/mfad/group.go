package main

import (
	"context"
	"strings"

	"github.com/spf13/cobra"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/policy"
)

func (c *cli) groupCommand() *cobra.Command {
	var demands api.Demands
	set := c.storeCommand("set GROUP", "Create a group, or replace all of its settings", cobra.ExactArgs(1),
		func(ctx context.Context, s session, args []string) error {
			saved, err := s.Groups.Set(ctx, s.caller, api.SetGroupRequest{Group: args[0], Demands: demands})
			if err != nil {
				return err
			}
			return c.print(saved, groupRows(saved)...)
		})
	f := set.Flags()
	f.StringVar(&demands.Unenrolled, "unenrolled", "", "for a member with no factor: allow, offer, enroll or invite")
	f.StringSliceVar(&demands.Methods, "methods", nil, "the types of factor that count (default all)")
	f.StringVar((*string)(&demands.RememberFor), "remember-for", "", "the longest that a device is remembered, such as 7d or 0s")
	f.StringVar((*string)(&demands.Grace), "grace", "", "only prompt for this long after each member's first sign-in, such as 14d")
	f.StringVar(&demands.By, "by", "", "only prompt until this date, in UTC, such as 2030-01-31")

	list := c.storeCommand("list", "List the groups that have been set", cobra.NoArgs, c.listGroups)
	remove := c.storeCommand("delete GROUP", "Delete a group's settings; its members stay in it", cobra.ExactArgs(1),
		func(ctx context.Context, s session, args []string) error {
			reply, err := s.Groups.Delete(ctx, s.caller, api.DeleteGroupRequest{Group: args[0]})
			if err != nil {
				return err
			}
			return c.print(reply, row("Deleted the group's settings."))
		})
	return group("group", "Set what each organisation or team demands of its members", set, list, remove)
}

func (c *cli) listGroups(ctx context.Context, s session, _ []string) (err error) {
	all := []api.Group{}
	for page := (api.Groups{HasMore: true}); page.HasMore; all = append(all, page.Groups...) {
		if page, err = s.Groups.List(ctx, s.caller, api.ListGroupsRequest{Cursor: page.NextCursor}); err != nil {
			return err
		}
	}
	return c.print(map[string][]api.Group{"groups": all}, groupRows(all...)...)
}

func groupRows(groups ...api.Group) [][]string {
	rows := [][]string{row("GROUP", "DEMANDS")}
	for _, g := range groups {
		rows = append(rows, row(g.Group, strings.Join(policy.Spell(g.Demands), ", ")))
	}
	return rows
}
