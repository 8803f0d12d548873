package main

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/mfad/mfad/api"
)

func (c *cli) userCommand() *cobra.Command {
	return group("user", "Find and look at users, or act for support",
		c.userListCommand(), c.userStatsCommand(), c.userShowCommand(), c.userDevicesCommand(),
		c.supportCommand("unlock USER", "Clear a user's locks", func(ctx context.Context, s session, req api.SupportRequest) error {
			return c.done("Unlocked")(s.Accounts.Unlock(ctx, s.caller, req))
		}),
		c.supportCommand("reset USER", "Remove all of a user's factors, codes and devices",
			func(ctx context.Context, s session, req api.SupportRequest) error {
				return c.done("Reset")(s.Accounts.Reset(ctx, s.caller, req))
			}),
		c.userBypassCommand(), c.userResyncCommand(),
		c.aboutUser("forget-device USER DEVICE_ID", "Make one remembered device ask for a factor again",
			func(ctx context.Context, s session, who target, args []string) error {
				return c.done("Forgot that device of")(s.Accounts.ForgetDevice(ctx, s.caller,
					api.ForgetDeviceRequest{User: who.User, UserID: who.UserID, DeviceID: args[0]}))
			}),
		c.aboutUser("signout USER", "Forget all of a user's devices, and void their proofs",
			func(ctx context.Context, s session, who target, _ []string) error {
				subject, err := s.Accounts.SignOut(ctx, s.caller, api.UserRequest(who))
				if err == nil && subject.UserID == "" {
					err = api.NotFound
				}
				return c.done("Signed out")(subject, err)
			}),
		c.aboutUser("status USER STATUS", "Set the status: active, pending_verification, suspended or deactivated",
			func(ctx context.Context, s session, who target, args []string) error {
				return c.done("Set the status of")(mayCreate(ctx, s, who, func() (api.Subject, error) {
					return s.Accounts.SetStatus(ctx, s.caller, api.StatusRequest{User: who.User, UserID: who.UserID, Status: args[0]})
				}))
			}),
		c.aboutUser("roles USER ROLE...", `Replace a user's roles; "" removes them all`,
			func(ctx context.Context, s session, who target, args []string) error {
				roles := strings.Fields(strings.ReplaceAll(strings.Join(args, " "), ",", " "))
				return c.done("Set the roles of")(mayCreate(ctx, s, who, func() (api.Subject, error) {
					return s.Accounts.SetRoles(ctx, s.caller, api.RolesRequest{User: who.User, UserID: who.UserID, Roles: roles})
				}))
			}),
		c.aboutUser("groups USER GROUP...", `Replace a user's groups; "" removes them all`,
			func(ctx context.Context, s session, who target, args []string) error {
				groups := slices.DeleteFunc(args, func(name string) bool { return name == "" })
				return c.done("Set the groups of")(mayCreate(ctx, s, who, func() (api.Subject, error) {
					return s.Accounts.SetGroups(ctx, s.caller, api.UserGroupsRequest{User: who.User, UserID: who.UserID, Groups: groups})
				}))
			}),
		c.aboutUser("rename USER NEW_USER", "Move a user to a new identifier",
			func(ctx context.Context, s session, who target, args []string) error {
				return c.erased(ctx, s, "Renamed")(s.Accounts.Rename(ctx, s.caller, api.RenameUserRequest{
					User: who.User, UserID: who.UserID, NewUser: args[0],
				}))
			}),
		c.aboutUser("delete USER", "Erase a user from the tenant", func(ctx context.Context, s session, who target, _ []string) error {
			return c.erased(ctx, s, "Deleted")(s.Accounts.Delete(ctx, s.caller, api.UserRequest(who)))
		}),
	)
}

// done returns what prints a result that is only that the thing was done.
func (c *cli) done(what string) func(api.Subject, error) error {
	return func(subject api.Subject, err error) error {
		if err != nil {
			return err
		}
		return c.print(subject, row(what+" user_id "+subject.UserID+"."))
	}
}

// erased is done for what may leave some of a user's events to be erased. There may be no server to do that.
func (c *cli) erased(ctx context.Context, s session, what string) func(api.Subject, error) error {
	return func(subject api.Subject, err error) error {
		if err := c.done(what)(subject, err); err != nil {
			return err
		}
		if err := s.Events.FinishErasures(ctx, s.caller); err != nil {
			return fmt.Errorf("not all of the events are erased yet, and a server will go on with that: %w", err)
		}
		return nil
	}
}

func (c *cli) supportCommand(
	use, short string, run func(context.Context, session, api.SupportRequest) error,
) *cobra.Command {
	var reason string
	return withReason(&reason, c.aboutUser(use, short, func(ctx context.Context, s session, who target, _ []string) error {
		return run(ctx, s, api.SupportRequest{User: who.User, UserID: who.UserID, Reason: reason})
	}))
}

func withReason(reason *string, cmd *cobra.Command) *cobra.Command {
	cmd.Flags().StringVar(reason, "reason", "", "why, for the audit log")
	return cmd
}

func (c *cli) userBypassCommand() *cobra.Command {
	var life duration
	cmd := c.supportCommand("bypass USER", "Print a code that is good once",
		func(ctx context.Context, s session, req api.SupportRequest) error {
			req.ExpiresIn = api.Duration(life)
			bypass, err := mayCreate(ctx, s, target{User: req.User, UserID: req.UserID}, func() (api.BypassCode, error) {
				return s.Recovery.Bypass(ctx, s.caller, req)
			})
			if err != nil {
				return err
			}
			notef("This code works once, until %s.", when(bypass.ExpiresAt))
			return c.print(bypass, row(string(bypass.Code)))
		})
	cmd.Long = cmd.Short + `.

Where users enroll by invitation (--unenrolled invite), this code is the
invitation, and may be for somebody whom mfad has not met.`
	cmd.Flags().Var(&life, "expires-in", "how long it lasts, such as 72h, up to 7d (default 1h)")
	return cmd
}

func (c *cli) userResyncCommand() *cobra.Command {
	var reason string
	return withReason(&reason,
		c.aboutUser("resync USER CODE CODE", "Correct a token's drift or counter, from two of its codes in a row",
			func(ctx context.Context, s session, who target, args []string) error {
				codes := []api.Secret{api.Secret(args[0]), api.Secret(args[1])}
				resync, err := s.Accounts.Resync(ctx, s.caller, api.ResyncRequest{
					User: who.User, UserID: who.UserID, Codes: codes, Reason: reason,
				})
				if err != nil {
					return err
				}
				return c.print(resync, row("Resynced factor "+resync.FactorID+". Its next code will pass, unless the user is locked."))
			}))
}
