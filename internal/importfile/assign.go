package importfile

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
)

// Assignments say who has each token.
type Assignments struct {
	bySerial map[string]assignment
}

type assignment struct {
	line int
	user string
}

// ReadAssignments reads rows of a serial and a user, with or without a header.
// Any faulty row is an error, since its user would go without their token.
func ReadAssignments(r io.Reader) (*Assignments, error) {
	text, err := newText(r, "")
	if err != nil {
		return nil, err
	}
	h, serialAt, userAt, err := assignmentColumns(text.head)
	if err != nil {
		return nil, err
	}
	a := &Assignments{bySerial: map[string]assignment{}}
	return a, eachRow(&lineReader{r: text.Reader}, h.line, h.delimiter, func(row line, cells []string, fault error) error {
		switch columns := max(len(h.names), 2); {
		case fault != nil:
		case h.isRepeatedBy(cells), isComment(cellText(cells[0])) && !isSpreadsheetError(cellText(cells[0])):
		case len(cells) > columns:
			fault = errShifted(len(cells), columns)
		default:
			cells = append(cells, make([]string, columns-len(cells))...)
			fault = a.add(row.number, cellText(cells[serialAt]), cellText(cells[userAt]))
		}
		if fault != nil {
			return fmt.Errorf("line %d: %w", row.number, fault)
		}
		return nil
	})
}

func assignmentColumns(head []byte) (h header, serialAt, userAt int, err error) {
	isSerial := func(name string) bool { return knownColumns[name] == fieldSerial }
	if h, found := findRow(head, func(h header) bool { return slices.ContainsFunc(h.names, isSerial) }); found {
		serialAt = slices.IndexFunc(h.names, isSerial)
		switch users := userCandidates(CSV, h.names); {
		case len(users) == 1:
			return h, serialAt, slices.Index(h.names, fieldName(users[0])), nil
		case len(h.names) == 2:
			return h, serialAt, 1 - serialAt, nil
		}
		return h, 0, 0, fmt.Errorf("line %d: the header needs one column named user", h.line)
	}
	first, found := findRow(head, func(h header) bool { return !isComment(h.titles[0]) })
	if !found {
		return h, 0, 0, errors.New("each row needs a serial and a user, as in 0012345,ann")
	}
	return header{line: first.line - 1, delimiter: first.delimiter}, 0, 1, nil
}

func (a *Assignments) add(line int, serial, user string) error {
	if user == "" {
		return nil // a spare token
	}
	if err := cmp.Or(checkCell("serial", serial), checkCell("user", user), checkUser(user)); err != nil {
		return err
	}
	switch earlier, twice := a.bySerial[serial]; {
	case serial == "":
		return errors.New("serial is empty")
	case twice && earlier.user != user:
		return fmt.Errorf("line %d gives the same serial to another user", earlier.line)
	}
	a.bySerial[serial] = assignment{line, user}
	return nil
}

var (
	errNoOwners = errors.New("the file has tokens, but names no user; " +
		"give --assign FILE with rows of serial,user, or take the serial as the user with --user-field serial")

	errUnassigned = skip{cause: "token is not in --assign"}
	errUnclaimed  = skip{cause: "--assign has a serial, on this line of its own file, that no token has", lost: true}
)

// chooseOwners settles whose the tokens are, in a format that names no user.
func (r *Reader) chooseOwners() error {
	switch {
	case r.Assign != nil:
		r.userField = "--assign"
	case fieldName(r.userField) != fieldSerial:
		return errNoOwners
	}
	return nil
}

// owner returns the user who has a token.
func (r *Reader) owner(serial string) (string, error) {
	if serial == "" {
		return "", errors.New("token has no serial")
	}
	if r.Assign == nil {
		return serial, nil
	}
	assigned, ok := r.Assign.bySerial[serial]
	if !ok {
		return "", errUnassigned
	}
	r.claimed[serial] = true
	return assigned.user, nil
}

// unclaimed returns an entry for each assignment whose token never came.
func (r *Reader) unclaimed() (entries []Entry) {
	// A google-authenticator file has one user, whatever the list has.
	if r.Assign == nil || r.format == GoogleAuthenticator {
		return nil
	}
	for serial, assigned := range r.Assign.bySerial {
		if !r.claimed[serial] {
			entries = append(entries, judge(assigned.line, Record{User: assigned.user}, errUnclaimed))
		}
	}
	slices.SortFunc(entries, func(a, b Entry) int { return a.Line - b.Line })
	return entries
}

// tokenName lets support and the user tell a token by the number on its back.
func tokenName(serial string) string {
	const longestSerial = 100
	if serial == "" || len(serial) > longestSerial || checkCell("serial", serial) != nil || checkText("serial", serial) != nil {
		return ""
	}
	return "Token " + serial
}
