package main

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"filippo.io/age"
	"github.com/spf13/cobra"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/mfad/mfad/internal/admin/transfer"
)

type exportOptions struct {
	users, output     string
	recipients        []string
	passphrase, plain bool
	listed            bool
}

func (c *cli) exportCommand() *cobra.Command {
	var o exportOptions
	var cmd *cobra.Command
	cmd = command("export [--users FILE] (--recipient KEY | --passphrase | --plaintext)",
		"Export authenticators as encrypted JSON Lines", cobra.NoArgs,
		func(ctx context.Context, _ []string) error {
			o.listed = cmd.Flags().Changed("users")
			return c.export(ctx, o)
		})
	cmd.Long = cmd.Short + `.

mfad stores only hashes of user identifiers, so it cannot name its users: --users
lists them, one to a line. A tenant with --keep-names needs no list. The summary
counts the users that were left out, as the list or the store lacked their names.
Recovery codes are hashes too, and passkeys are tied to their domain, so neither
is exported. Nor are email addresses and phone numbers. "mfad import" reads the
result. To move a whole store with nothing left behind, use "mfad copy".`
	f := cmd.Flags()
	f.StringVar(&o.users, "users", "", "file of user identifiers, one to a line (default all whose names are kept)")
	f.StringVarP(&o.output, "output", "o", "", "new file to write (default standard output)")
	f.StringArrayVar(&o.recipients, "recipient", nil, "age public key to encrypt to; may be repeated")
	f.BoolVar(&o.passphrase, "passphrase", false, "encrypt with a passphrase, from "+passphraseVariable+" or the terminal")
	f.BoolVar(&o.plain, "plaintext", false, "write the seeds unencrypted")
	cmd.MarkFlagsMutuallyExclusive("recipient", "passphrase", "plaintext")
	return cmd
}

func (c *cli) export(ctx context.Context, o exportOptions) (err error) {
	switch {
	case o.users == "" && o.listed:
		return misusef("--users is empty; it must name a file")
	case len(o.recipients) == 0 && !o.passphrase && !o.plain:
		return misusef("an export holds every seed: give --recipient or --passphrase to encrypt it, or --plaintext not to")
	case o.output == "" && !o.plain && isTerminal(os.Stdout):
		return misusef("an encrypted export is not text; give --output FILE")
	}
	var users []string
	if o.listed {
		if users, err = readUsers(o.users); err != nil {
			return err
		}
	}
	var sum transfer.ExportSummary
	err = c.withApp(ctx, func(s session) error {
		if !o.listed && !s.caller.Tenant.KeepNames {
			return misusef("%w, so --users FILE must supply them, one to a line; see also `mfad tenant update --keep-names`",
				transfer.ErrNoNames)
		}
		var recipients []age.Recipient
		if !o.plain {
			if recipients, err = recipientsFor(ctx, o.recipients); err != nil {
				return err
			}
		}
		return writeWhole(o.output, recipients, func(w io.Writer) (err error) {
			if o.listed {
				sum, err = s.Transfer.Export(ctx, s.caller, users, w, !o.plain)
			} else {
				sum, err = s.Transfer.ExportAll(ctx, s.caller, w, !o.plain)
			}
			return err
		})
	})
	if err != nil {
		return err
	}
	if c.json && o.output == "" {
		return printJSON(os.Stderr, sum)
	}
	warnOf(sum.WithoutFactor, "would arrive with no factor, as passkeys, security keys and addresses are not carried.")
	warnOf(sum.LeftOut, "is left out, as their identifier has a character that cannot be seen or read. Rename them, and export again.")
	if c.json {
		return c.print(sum)
	}
	what := count(sum.Factors, "authenticator") + " of " + count(sum.Users, "user")
	if o.listed {
		notef("Exported %s. The list has %s with none.", what, count(sum.NotFound, "name"))
		notef("%s could not be named: identifiers are stored only as hashes, so only those in --users are found.",
			count(sum.Unnamed, "user"))
	} else {
		notef("Exported %s.", what)
	}
	if !o.listed && sum.Unnamed > 0 {
		notef("%s could not be named, as they have not appeared since --keep-names was set. Export them with --users.",
			count(sum.Unnamed, "user"))
	}
	if sum.Accounts > 0 {
		notef("Exported the status and roles of %s with no authenticator.", count(sum.Accounts, "user"))
	}
	if sum.UnnamedAccounts > 0 {
		notef("Nor are the status and roles exported of %s with no factor, who could not be named.", count(sum.UnnamedAccounts, "user"))
	}
	notef("Not carried: %s and %s.", count(sum.RecoveryCodesLeft, "recovery code"), count(sum.PasskeysLeft, "passkey"))
	if sum.AddressesLeft > 0 {
		notef("Nor are the email addresses and phone numbers that get codes: %d in all.", sum.AddressesLeft)
	}
	return nil
}

func warnOf(users []transfer.ExportedUser, what string) {
	for _, user := range users {
		who := "user_id " + user.UserID
		if user.Line > 0 {
			who += fmt.Sprintf(", on line %d of --users,", user.Line)
		}
		notef("Warning: %s %s", who, what)
	}
}

func readUsers(path string) (users []string, err error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	lines := bufio.NewScanner(transform.NewReader(file, unicode.BOMOverride(encoding.Nop.NewDecoder())))
	for lines.Scan() {
		users = append(users, lines.Text())
	}
	if err := lines.Err(); err != nil {
		return nil, fmt.Errorf("reading --users, which has one user to a line: %w", err)
	}
	return users, nil
}

// writeWhole writes to a new private file, or standard output, through age if
// there are recipients. After a failure it leaves no file behind.
func writeWhole(path string, recipients []age.Recipient, write func(io.Writer) error) (err error) {
	file := os.Stdout
	if path != "" {
		if file, err = os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600); err != nil {
			return fmt.Errorf("%w; the output must be a new file", err)
		}
		defer func() {
			if err = errors.Join(err, file.Sync(), file.Close()); err != nil {
				_ = os.Remove(path)
			}
		}()
	}
	if recipients == nil {
		buffered := bufio.NewWriter(file)
		return cmp.Or(write(buffered), buffered.Flush())
	}
	encrypted, err := age.Encrypt(file, recipients...)
	if err != nil {
		return err
	}
	if err := write(encrypted); err != nil {
		return err // Left unclosed, the stream does not decrypt as if it were whole.
	}
	return encrypted.Close()
}
