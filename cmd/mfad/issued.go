package main

import (
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/mfad/mfad/api"
)

func addCompromisedFlag(revoke *cobra.Command, compromised *bool) {
	revoke.Flags().BoolVar(compromised, "compromised", false,
		"also end all that they issued, and list the users for whom they added a factor")
}

// printRevoked prints a key or a staff member, and then what they had issued.
func (c *cli) printRevoked(result any, id string, rows [][]string, issued *api.Issued) error {
	if err := c.print(result, rows...); err != nil || c.json {
		return err
	}
	heading := "STILL LIVE"
	if issued.Ended {
		heading = "ENDED"
	}
	rows, total := [][]string{nil, row(heading, "COUNT", "IDS")}, 0
	add := func(what string, count int, ids ...string) {
		rows, total = append(rows, row(what, strconv.Itoa(count), strings.Join(ids, " "))), total+count
	}
	add("flows", issued.Flows)
	add("bypass codes", issued.BypassCodes)
	add("pending enrollments", issued.Enrollments)
	add("remembered devices", issued.Devices)
	add("API keys", len(issued.APIKeys), issued.APIKeys...)
	add("webhooks", len(issued.Webhooks), issued.Webhooks...)
	if len(issued.Users) > 0 {
		rows = append(rows, nil, row("USERS FOR WHOM THEY ADDED A FACTOR"))
	}
	for _, user := range issued.Users {
		rows = append(rows, row(user))
	}
	err := c.print(nil, rows...)
	switch {
	case !issued.Ended && total > 0:
		notef("What they issued still works. If it is not to be trusted, revoke %s again with --compromised.", id)
	case issued.UserCount > 0:
		notef("The factors that they added for %s still work. Check with each, or reset them.", count(issued.UserCount, "user"))
	}
	if issued.UserCount > len(issued.Users) {
		notef("Only the latest %d are listed.", len(issued.Users))
	}
	return err
}
