package transfer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/audit"
	"github.com/mfad/mfad/internal/credential"
	"github.com/mfad/mfad/internal/factor"
	"github.com/mfad/mfad/internal/importfile"
	"github.com/mfad/mfad/internal/ledger"
)

// ExportSummary counts what an export carried, and what it could not.
type ExportSummary struct {
	Users   int `json:"users"`
	Factors int `json:"factors"`
	// Unnamed users have a factor, but are not in the list, or have no kept name.
	Unnamed int `json:"unnamed_users"`
	// NotFound counts names in the list that have no authenticator.
	NotFound int `json:"not_found"`
	// Accounts counts those of them whose status and roles were written even so.
	Accounts int `json:"accounts_without_factor"`
	// WithoutFactor are the users who have factors, none of which can be carried.
	WithoutFactor []ExportedUser `json:"users_without_factor"`
	// UnnamedAccounts are users with no factor who could not be named. They may
	// have a status or roles.
	UnnamedAccounts int `json:"unnamed_accounts"`
	// LeftOut are the users whose identifiers an import would reject.
	LeftOut []ExportedUser `json:"users_left_out,omitzero"`
	// A passkey belongs to its domain, recovery codes are only hashes, and the
	// format has no place for an address.
	PasskeysLeft      int `json:"passkeys_not_carried"`
	AddressesLeft     int `json:"addresses_not_carried,omitzero"`
	RecoveryCodesLeft int `json:"recovery_codes_not_carried"`
}

// An ExportedUser points to a user without naming them.
type ExportedUser struct {
	UserID string `json:"user_id"`
	// Line is theirs in the list, if there was one.
	Line int `json:"line,omitzero"`
}

// Export writes the authenticators, status, roles and groups of the users in a list, whose
// blank lines are passed over, as JSON Lines. The store has only hashes of
// identifiers, unless the tenant keeps names: see ExportAll.
func (s *Service) Export(
	ctx context.Context, c ledger.Caller, list []string, w io.Writer, encrypted bool,
) (ExportSummary, error) {
	users, err := namesIn(c, list)
	if err != nil {
		return ExportSummary{}, err
	}
	return s.exporting(ctx, c, len(users), w, encrypted, func(write func(exported) error) error {
		written := map[string]bool{}
		for names := range slices.Chunk(users, fileBatch) {
			people, err := s.read(ctx, c, names)
			if err != nil {
				return err
			}
			for i, p := range people {
				if written[p.who.UserID] { // under another of their spellings
					continue
				} else if names[i].ambiguous && p.member {
					written[p.who.UserID] = true
				}
				p.who.Line = names[i].line
				if err := write(p); err != nil {
					return fmt.Errorf("writing the user on line %d of the list: %w", names[i].line, err)
				}
			}
		}
		return nil
	})
}

// exporting writes and counts whoever walk gives it, between the two events of an export.
func (s *Service) exporting(
	ctx context.Context, c ledger.Caller, users int, w io.Writer, encrypted bool, walk func(write func(exported) error) error,
) (sum ExportSummary, err error) {
	sum.WithoutFactor = []ExportedUser{}
	kind := "plain"
	if encrypted {
		kind = "encrypted"
	}
	// This commits before the first seed leaves.
	if err := s.audit(ctx, c, api.EventExportStarted, api.EventDetails{Kind: kind, Count: users}); err != nil {
		return sum, err
	}
	encoder := importfile.NewEncoder(w)
	var enrolledLeftOut int
	err = walk(func(p exported) error {
		if err := p.write(encoder); !errors.Is(err, importfile.ErrUnreadable) {
			sum.count(p)
			return err
		}
		// Users may choose their identifiers, and one must not be able to stop an export.
		sum.LeftOut = append(sum.LeftOut, p.who)
		enrolledLeftOut += min(1, len(p.records)+len(p.notCarried))
		return nil
	})
	if err != nil {
		return sum, err
	}
	err = s.Ledger.Read(ctx, c, func(tx *ledger.Tx) error {
		enrolled, others, err := countMembers(tx)
		enrolled, others = enrolled-enrolledLeftOut, others-(len(sum.LeftOut)-enrolledLeftOut)
		sum.Unnamed = max(0, enrolled-sum.Users-len(sum.WithoutFactor))
		sum.UnnamedAccounts = max(0, others-sum.Accounts+len(sum.WithoutFactor))
		return err
	})
	if err != nil {
		return sum, err
	}
	return sum, s.audit(ctx, c, api.EventExportFinished, api.EventDetails{Kind: kind, Count: sum.Factors})
}

func countMembers(tx *ledger.Tx) (enrolled, others int, err error) {
	counts, err := tx.Counts().Sums()
	for profile, n := range counts {
		if profile.FactorTypes != "" {
			enrolled += n
		} else {
			others += n
		}
	}
	return enrolled, others, err
}

func (sum *ExportSummary) count(p exported) {
	if len(p.records) > 0 {
		sum.Users++
	} else {
		sum.NotFound++
	}
	if len(p.records) == 0 && p.member {
		sum.Accounts++
		if len(p.notCarried) > 0 {
			sum.WithoutFactor = append(sum.WithoutFactor, p.who)
		}
	}
	sum.Factors += len(p.records)
	for _, factorType := range p.notCarried {
		if factor.Sent(factorType) {
			sum.AddressesLeft++
		} else {
			sum.PasskeysLeft++
		}
	}
	sum.RecoveryCodesLeft += p.recoveryCodes
}

type listed struct {
	line     int
	spelling string
	// ambiguous is set if other spellings of the name may be this member, or may be another.
	ambiguous bool
}

// namesIn returns each user of a list once, as first spelled.
func namesIn(c ledger.Caller, list []string) ([]listed, error) {
	var users []listed
	seen := map[string]bool{}
	for i, line := range list {
		user := listed{line: i + 1, spelling: strings.TrimSpace(line)}
		if user.spelling == "" {
			continue
		}
		identifier, err := c.Identify("user", user.spelling)
		if err != nil {
			return nil, fmt.Errorf("line %d of the list of users: %w", user.line, err)
		}
		if spellings := c.Spellings(user.spelling); spellings != nil {
			identifier, user.ambiguous = spellings[0], true
		}
		if !seen[identifier] {
			seen[identifier], users = true, append(users, user)
		}
	}
	return users, nil
}

type exported struct {
	who     ExportedUser
	member  bool
	account importfile.Record
	records []importfile.Record
	// notCarried has the type of each factor that has no seed.
	notCarried    []string
	recoveryCodes int
}

func (p exported) write(encoder *importfile.Encoder) error {
	if p.member && len(p.records) == 0 {
		return encoder.EncodeAccount(p.account, p.notCarried)
	}
	for _, record := range p.records {
		if err := encoder.Encode(record); err != nil {
			return err
		}
	}
	return nil
}

func (s *Service) read(ctx context.Context, c ledger.Caller, users []listed) ([]exported, error) {
	requests := make([]*ledger.Request, len(users))
	for i, user := range users {
		requests[i] = c.About(user.spelling)
	}
	people := make([]exported, len(users))
	err := s.Ledger.Read(ctx, c, func(tx *ledger.Tx) error {
		found, err := tx.Find(requests...)
		for i := 0; err == nil && i < len(found); i++ {
			people[i], err = export(found[i], users[i].spelling)
			if err != nil {
				return fmt.Errorf("reading the user on line %d of the list: %w; reset them, or leave them out", users[i].line, err)
			}
		}
		return err
	})
	return people, err
}

func export(u *ledger.UserTx, user string) (exported, error) {
	p := exported{
		who: ExportedUser{UserID: u.User.UserID()}, member: u.User.Member, recoveryCodes: u.User.RecoveryCodesLeft(),
		account: importfile.Record{User: user, Status: u.User.Status, Roles: u.User.Roles, Groups: u.User.Groups},
	}
	for _, f := range u.User.ActiveFactors() {
		if factor.Of(f.Type).OTP == nil {
			p.notCarried = append(p.notCarried, f.Type)
			continue
		}
		key, keyErr := credential.Key(u, f)
		name, nameErr := credential.Name(u, f)
		if err := cmp.Or(keyErr, nameErr); err != nil {
			return p, err
		}
		record := p.account
		record.Key, record.Name, record.HOTP = key, oneLine(name), f.Type == api.MethodHOTP
		if record.HOTP {
			record.Counter = f.Counter
		} else {
			record.LastStep = f.Counter
		}
		p.records = append(p.records, record)
	}
	return p, nil
}

// oneLine drops from a factor's name what an import would reject. Users choose
// those names, and one of them must not be able to stop an export.
func oneLine(name string) string {
	return strings.Join(strings.FieldsFunc(name,
		func(r rune) bool { return unicode.IsControl(r) || r == unicode.ReplacementChar }), " ")
}

// Backup copies a live SQLite store, of all tenants, to a new file.
func (s *Service) Backup(ctx context.Context, c ledger.Caller, path string) error {
	if err := s.Ledger.Store.CanBackUp(path); err != nil {
		return err
	}
	err := s.Ledger.Write(ctx, c, func(tx *ledger.Tx) error { return tx.AuditEverywhere(audit.Entry{Type: api.EventBackupStarted}) })
	if err != nil {
		return err
	}
	return s.Ledger.Store.Backup(ctx, path)
}

func (s *Service) audit(ctx context.Context, c ledger.Caller, event string, details api.EventDetails) error {
	return s.Ledger.Write(ctx, c, func(tx *ledger.Tx) error {
		tx.Audit(audit.Entry{Type: event, Details: &details})
		return nil
	})
}
