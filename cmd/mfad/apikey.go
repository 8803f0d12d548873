package main

import (
	"context"
	"time"

	"github.com/spf13/cobra"

	"github.com/mfad/mfad/api"
)

func (c *cli) apikeyCommand() *cobra.Command {
	var (
		req     api.APIKeyRequest
		expires duration
	)
	create := c.storeCommand("create --role ROLE", "Create a key and print it, once", cobra.NoArgs,
		func(ctx context.Context, s session, _ []string) error {
			if expires != 0 {
				req.ExpiresAt = time.Now().Add(time.Duration(expires))
			}
			key, err := s.APIKeys.Create(ctx, s.caller, req)
			if err != nil {
				return err
			}
			notef("Created key %s with the role %s. It is not shown again.", key.ID, key.Role)
			return c.print(key, row(string(key.Key)))
		})
	create.Flags().StringVar(&req.Role, "role", "", "role from the policy file")
	create.Flags().StringVar(&req.Name, "name", "", "what the key is for")
	create.Flags().StringVar(&req.Group, "group", "", "the one group that it sees (default the whole tenant)")
	create.Flags().Var(&expires, "expires", "how long it lasts, such as 90d (default for ever)")
	cobra.CheckErr(create.MarkFlagRequired("role"))

	list := c.storeCommand("list", "List the tenant's keys", cobra.NoArgs, func(ctx context.Context, s session, _ []string) error {
		keys, err := s.APIKeys.List(ctx, s.caller, api.Empty{})
		if err != nil {
			return err
		}
		return c.print(keys, apikeyRows(keys.APIKeys...)...)
	})

	var compromised bool
	revoke := c.storeCommand("revoke ID", "Revoke a key, and say what it has issued", cobra.ExactArgs(1),
		func(ctx context.Context, s session, args []string) error {
			key, err := s.APIKeys.Revoke(ctx, s.caller, api.RevokeRequest{ID: args[0], Compromised: compromised})
			if err != nil {
				return err
			}
			return c.printRevoked(key, key.ID, apikeyRows(key), key.Issued)
		})
	addCompromisedFlag(revoke, &compromised)
	return group("apikey", "Create, list and revoke API keys", create, list, revoke)
}

func apikeyRows(keys ...api.APIKey) [][]string {
	rows := [][]string{row("ID", "ROLE", "NAME", "CREATED", "EXPIRES", "LAST USED", "REVOKED")}
	for _, k := range keys {
		cells := row(k.ID, k.Role, k.Name, when(k.CreatedAt), when(k.ExpiresAt), when(k.LastUsedAt), when(k.RevokedAt))
		rows = append(rows, remark(cells, "only the group", k.Group))
	}
	return rows
}
