package importfile

import (
	"errors"
	"slices"
	"strings"
)

// maxTitleLines is how many lines of text may stand above a header.
const maxTitleLines = 50

var errNoHeader = errors.New("found no header row; add one that names a user column and a secret or otpauth_uri column, " +
	"or name your own with --column secret=NAME")

// A header is the row that names a table's columns.
type header struct {
	line      int
	delimiter string
	// titles are as written, and names have been through fieldName. The last of
	// names is not empty.
	titles, names []string
}

// findRow returns the first row near the top, of two cells or more, that fits.
// Trying each delimiter on that row alone keeps the data from having a say.
func findRow(head []byte, fits func(header) bool) (header, bool) {
	delimiters := []string{",", ";", "\t", "|"}
	number, titles := 0, 0
	for row := range strings.Lines(string(head)) {
		number++
		row = strings.TrimSuffix(row, "\n")
		if fieldName(row) == "" {
			continue
		}
		if declared, ok := declaredDelimiter(row); ok {
			delimiters = append([]string{declared}, delimiters[len(delimiters)-4:]...)
			continue
		}
		for _, delimiter := range delimiters {
			cells, err := splitRow(nil, row, delimiter)
			h := header{line: number, delimiter: delimiter}
			for _, cell := range cells {
				h.titles, h.names = append(h.titles, cellText(cell)), append(h.names, fieldName(cellText(cell)))
			}
			h.names = dropEmptyTail(h.names)
			if err == nil && len(h.names) >= 2 && len(h.names) <= maxColumns && fits(h) {
				return h, true
			}
		}
		titles++
		if titles > maxTitleLines {
			break
		}
	}
	return header{}, false
}

// findHeader returns the first row that has columns for secrets and users, or
// else the first with one for secrets.
func (r *Reader) findHeader() (header, bool) {
	hasSecrets := func(h header) bool { return slices.ContainsFunc(h.names, r.namesSecret) }
	h, found := findRow(r.text.head, func(h header) bool {
		_, err := r.userColumn(h.names)
		return hasSecrets(h) && (err == nil || errors.Is(err, errNoOwners))
	})
	if found {
		return h, true
	}
	return findRow(r.text.head, hasSecrets)
}

func (h header) has(names ...string) bool {
	return !slices.ContainsFunc(names, func(name string) bool { return !slices.Contains(h.names, name) })
}

// system returns the format whose table this is, or CSV.
func (h header) system() Format {
	switch {
	case len(h.names) == len(autheliaColumns) && h.has(autheliaColumns...):
		return Authelia
	case h.has("userid", "factortype", "status", "secret"):
		return Supabase
	case h.has("serialnumber", "secretkey"):
		return Entra
	}
	return CSV
}

// samples returns a column's values in the first rows.
func (h header) samples(head []byte) func(column int) []string {
	const enough = 100
	var rows [][]string
	lines := strings.SplitN(string(head), "\n", h.line+enough+1)
	for _, row := range lines[min(h.line, len(lines)):min(h.line+enough, len(lines))] {
		if cells, err := splitRow(nil, row, h.delimiter); err == nil {
			rows = append(rows, cells)
		}
	}
	return func(column int) (values []string) {
		for _, cells := range rows {
			if column < len(cells) && !isNull(cellText(cells[column])) {
				values = append(values, cellText(cells[column]))
			}
		}
		return values
	}
}

// declaredDelimiter reads the "sep=;" line that Excel obeys.
func declaredDelimiter(row string) (string, bool) {
	rest, ok := strings.CutPrefix(strings.ToLower(strings.TrimLeft(row, `" `)), "sep=")
	if !ok || rest == "" {
		return "", false
	}
	return rest[:1], true
}

func dropEmptyTail(cells []string) []string {
	for len(cells) > 0 && trim(cells[len(cells)-1]) == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}
