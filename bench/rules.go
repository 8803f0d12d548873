package main

import (
	"context"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"sync/atomic"
	"time"
)

const (
	ruleCount = 100
	// censusEach is the wait, for each user, until two new servers have taken their first
	// census. One that ran meanwhile would slow the other server's turns too.
	censusEach = 150 * time.Microsecond
)

func groupName(n int) string { return fmt.Sprintf("org_%032d", n) }

// someRules has each kind of condition in equal parts, and a fifth of them apply to
// everybody. An authenticator passes all that do.
func someRules() string {
	rules := "\nrules:\n"
	for i := range ruleCount {
		rules += fmt.Sprintf("  rule-%d: {%s}\n", i, []string{
			fmt.Sprintf("group: %s, methods: [totp, security_key]", groupName(i)),
			fmt.Sprintf("action: action.%d, methods: [passkey]", i),
			"role_from: admin, methods: [passkey], grace: 14d",
			fmt.Sprintf("tenant: tenant-%d, unenrolled: invite", i),
			fmt.Sprintf("methods: [totp, passkey, security_key], remember_for: %dd", i),
		}[i%5])
	}
	return rules
}

// underRules compares a side with one that has as many users, under rules and in groups.
func (m *measurement) underRules(ctx context.Context, plain *side) error {
	s := m.ruled
	shipped, _, err := s.run(ctx, "config", "default")
	if err != nil {
		return err
	}
	file := filepath.Join(m.dir, "rules.yaml")
	if err := os.WriteFile(file, []byte(shipped+someRules()), 0o600); err != nil {
		return err
	}
	s.env = append(s.env, "MFAD_CONFIG="+file)
	if err := s.addTenant(ctx, &s.people, "update", "default"); err != nil {
		return err
	}
	if _, _, err := s.importUsers(ctx, "default", 0, m.users, 1); err != nil {
		return err
	}
	s.people.grow(m.users)
	s.people.groups = m.groups
	if err := m.serving(ctx, []*side{s}, s.fillGroups); err != nil {
		return err
	}
	return m.serving(ctx, []*side{plain, s}, func(ctx context.Context) error {
		time.Sleep(time.Duration(m.users) * censusEach)
		for _, l := range slices.Repeat(loads, m.runs) {
			if !l.ruled || !m.only.MatchString(l.name) {
				continue
			}
			without, with := &entrant{side: plain, crowd: &plain.people}, &entrant{side: s, crowd: &s.people}
			if err := m.takeTurns(ctx, l, without, with); err != nil {
				return err
			}
			plain.add(l.name+", under rules, a second", with.got.rate())
			plain.add(l.name+", under rules, share kept", with.got.rate()/without.got.rate())
		}
		return nil
	})
}

// fillGroups sets every group, and puts every user in theirs.
func (s *side) fillGroups(ctx context.Context) error {
	admin, _, err := s.run(ctx, "apikey", "create", "--role", "admin")
	if err != nil {
		return err
	}
	var turn atomic.Int64
	return s.repeat(ctx, s.people.groups+len(s.people.order), func(c *conn) error {
		n := int(turn.Add(1)) - 1
		if n >= s.people.groups {
			return s.people.user(n - s.people.groups).decide(c)
		}
		body := fmt.Sprintf(`{"group":%q,"methods":["totp","passkey"],"remember_for":"7d"}`, groupName(n))
		return c.call(admin, "/v1/groups/set", body, http.StatusOK, "passkey")
	})
}
