package main

import (
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/mfad/mfad/internal/admin/transfer"
	"github.com/mfad/mfad/internal/importfile"
)

// maxListed bounds each list in the JSON. All of it goes to standard error.
const maxListed = 10_000

type importSummary struct {
	// WithoutFactor counts the file's users who have no factor afterwards, and
	// LostFactor those of them who had one.
	WithoutFactor int            `json:"users_without_factor"`
	LostFactor    int            `json:"users_who_lose_their_factor"`
	DryRun        bool           `json:"dry_run"`
	Format        string         `json:"format"`
	Encoding      string         `json:"encoding"`
	UserField     string         `json:"user_field"`
	Imported      int            `json:"imported"`
	Skipped       int            `json:"skipped"`
	Rejected      int            `json:"rejected"`
	Rejections    []recordNote   `json:"rejections"`
	Skips         map[string]int `json:"skips"`
	Warnings      map[string]int `json:"warnings"`
	// Accounts counts the records that have a status and roles, and no factor.
	Accounts int          `json:"accounts"`
	Losses   []recordNote `json:"losses"`
}

type recordNote struct {
	Line    int    `json:"line"`
	Record  int    `json:"record"`
	Message string `json:"message"`
}

func newImportSummary(dryRun bool) *importSummary {
	return &importSummary{
		DryRun: dryRun, Rejections: []recordNote{}, Losses: []recordNote{}, Skips: map[string]int{}, Warnings: map[string]int{},
	}
}

func (s *importSummary) count(entry importfile.Entry) {
	switch entry.Kind {
	case importfile.Accepted:
		s.Imported++
	case importfile.Account:
		s.Accounts++
	case importfile.Skipped:
		s.Skipped++
		s.Skips[entry.Cause]++
		return
	case importfile.Rejected:
		s.Rejected++
		if s.Rejected <= maxListed {
			s.Rejections = append(s.Rejections, recordNote{entry.Line, entry.Number, entry.Cause})
		}
		return
	}
	for _, note := range entry.Record.Notes {
		s.Warnings[note]++
	}
}

// finish adds what is known only at the end, and reports each user who loses
// their factor, unless a rejection has done so.
func (s *importSummary) finish(reader *importfile.Reader, importer *transfer.Importer) (losses []transfer.Loss) {
	s.Format, s.Encoding, s.UserField = string(reader.Format()), reader.Encoding(), reader.UserField()
	for _, warning := range reader.Warnings() {
		s.Warnings[warning]++
	}
	slices.SortFunc(s.Rejections, func(a, b recordNote) int { return a.Record - b.Record })
	s.WithoutFactor, losses = importer.WithoutFactor()
	s.LostFactor = len(losses)
	for i, loss := range losses {
		if !loss.Rejected {
			notef("line %d (record %d): its user %s with no factor: %s", loss.Line, loss.Number, s.arrive(1), loss.Cause)
		}
		if i < maxListed {
			s.Losses = append(s.Losses, recordNote{loss.Line, loss.Number, loss.Cause})
		}
	}
	return losses
}

func (s *importSummary) arrive(users int) string {
	switch {
	case s.DryRun:
		return "would arrive"
	case users == 1:
		return "arrives"
	}
	return "arrive"
}

func (s *importSummary) rows() [][]string {
	lead := fmt.Sprintf("%s %s with no factor", count(s.WithoutFactor, "user"), s.arrive(s.WithoutFactor))
	if s.WithoutFactor > 0 {
		lead += fmt.Sprintf(": %d had one that is not carried, and %d had none", s.LostFactor, s.WithoutFactor-s.LostFactor)
	}
	read := fmt.Sprintf("Read as %s in %s", s.Format, s.Encoding)
	if s.UserField != "" {
		read += ", with users from " + s.UserField
	}
	rows := [][]string{
		row(lead + "."), row(read + "."), row(fmt.Sprintf("%d imported, %d skipped, %d rejected.", s.Imported, s.Skipped, s.Rejected)),
	}
	if s.Accounts > 0 {
		rows = append(rows, row(fmt.Sprintf("  status and roles only (%d)", s.Accounts)))
	}
	tally := func(label string, counts map[string]int) {
		for _, text := range slices.Sorted(maps.Keys(counts)) {
			rows = append(rows, row(fmt.Sprintf("  %s (%d): %s", label, counts[text], text)))
		}
	}
	tally("skipped", s.Skips)
	tally("warning", s.Warnings)
	if s.DryRun {
		rows = append(rows, row("This was a dry run: nothing was written."))
	}
	return rows
}

// writeLosses lists the users who lose their factor, one to a line, in a private file.
func writeLosses(path string, losses []transfer.Loss) error {
	if path == "" {
		return nil
	}
	return writeWhole(path, nil, func(w io.Writer) error {
		for _, loss := range losses {
			if loss.User == "" {
				continue
			}
			if _, err := fmt.Fprintln(w, loss.User); err != nil {
				return err
			}
		}
		return nil
	})
}
