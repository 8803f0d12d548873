package policy

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/agnivade/levenshtein"
)

// A file with more problems than this is the wrong file, and the rest would
// only flood the log.
const maxProblems = 50

// A position counts lines and characters from 1.
type position struct{ line, col int }

var startOfFile = position{1, 1}

type problem struct {
	at      position
	message string
}

// problems collects what is wrong, so that one run shows all there is to fix.
type problems []problem

func (ps *problems) add(at position, format string, args ...any) {
	*ps = append(*ps, problem{at, fmt.Sprintf(format, args...)})
}

// err gives one line for each problem, in the order of the file.
func (ps problems) err(name string) error {
	slices.SortStableFunc(ps, func(a, b problem) int {
		return cmp.Or(cmp.Compare(a.at.line, b.at.line), cmp.Compare(a.at.col, b.at.col))
	})
	var errs []error
	for i, p := range ps {
		if i == maxProblems {
			errs = append(errs, fmt.Errorf("%s:%d:%d: more problems follow from here", name, p.at.line, p.at.col))
			break
		}
		errs = append(errs, fmt.Errorf("%s:%d:%d: %s", name, p.at.line, p.at.col, p.message))
	}
	return errors.Join(errs...)
}

// quote makes text from the file short and safe enough to log.
func quote(text string) string {
	return strconv.Quote(shorten(text, 64))
}

func shorten(text string, most int) string {
	if runes := []rune(text); len(runes) > most {
		return string(runes[:most]) + "…"
	}
	return text
}

// suggest names the choice that typed is probably a slip for, or else lists
// the choices.
func suggest(typed string, choices []string) string {
	typed = shorten(typed, maxRoleName)
	best, least := "", min(max(2, len(typed)/3), len(typed)-1)+1
	for _, choice := range choices {
		if distance := levenshtein.ComputeDistance(typed, choice); distance < least {
			best, least = choice, distance
		}
	}
	if best != "" {
		return fmt.Sprintf("did you mean %q?", best)
	}
	return "choose from " + shorten(strings.Join(choices, ", "), 200)
}
