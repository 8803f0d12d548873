package ledger

import (
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/mfad/mfad/internal/store"
)

// Greek has one capital sigma and two small ones: ς ends a word, and σ stands elsewhere. So
// a name in lower case depends on how it was typed. A new member is stored under its proper
// spelling, but earlier releases hashed it as it came, and such a member may be under any.

// maxSigmas bounds the spellings that are tried, at 32.
const maxSigmas = 5

// lower is all that earlier releases did to a name that was trimmed and composed.
func lower(name string) string { return norm.NFC.String(strings.ToLower(name)) }

func isSigma(r rune) bool { return r == 'σ' || r == 'ς' }

// proper gives each sigma of a name in lower case the form that its place calls for.
func proper(name string) string {
	if !strings.ContainsFunc(name, isSigma) {
		return name
	}
	runes := []rune(name)
	inWord := func(i int) bool {
		return i >= 0 && i < len(runes) && unicode.In(runes[i], unicode.Letter, unicode.Mark)
	}
	for i, r := range runes {
		if isSigma(r) && inWord(i-1) && !inWord(i+1) {
			runes[i] = 'ς'
		} else if isSigma(r) {
			runes[i] = 'σ'
		}
	}
	return string(runes)
}

// Spellings returns all that a user may be stored under, the one that was given first.
// It returns nothing for a name that has only one. The name must have passed Identify.
func (c Caller) Spellings(given string) []string {
	if c.Tenant.ExactIDs || !strings.ContainsAny(given, "Σσς") {
		return nil
	}
	name := lower(norm.NFC.String(strings.TrimSpace(given)))
	plain := strings.ReplaceAll(name, "ς", "σ")
	all, parts := []string{plain, proper(name)}, strings.Split(plain, "σ")
	if len(parts) <= maxSigmas+1 {
		all = parts[:1]
		for _, part := range parts[1:] {
			var longer []string
			for _, start := range all {
				longer = append(longer, start+"σ"+part, start+"ς"+part)
			}
			all = longer
		}
	}
	return slices.Insert(slices.DeleteFunc(all, func(other string) bool { return other == name }), 0, name)
}

// names returns the identifiers to look a user up by. One who is asked for by id has an empty one.
func (u *UserTx) names() []string {
	if u.spellings == nil {
		return []string{u.Identifier}
	}
	return u.spellings
}

// choose takes up the user among what was found under each of their names. Where an earlier
// release made two members of one name, a factor counts first, and then the spelling that was given.
func (u *UserTx) choose(found []*store.HeldUser) {
	i := slices.IndexFunc(found, func(h *store.HeldUser) bool { return h.Fault != nil || h.Enrolled() })
	if i < 0 {
		i = slices.IndexFunc(found, func(h *store.HeldUser) bool { return h.Member })
	}
	names := u.names()
	if i < 0 {
		i = slices.Index(names, u.Identifier)
	}
	u.Identifier, u.found = names[i], found
	u.hold(found[i])
}
