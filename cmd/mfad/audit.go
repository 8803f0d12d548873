package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"

	"github.com/mfad/mfad/internal/admin/eventlog"
	"github.com/mfad/mfad/internal/logtree"
)

func (c *cli) auditCommand() *cobra.Command {
	return group("audit", "Show that the audit log has not been tampered with",
		c.storeCommand("checkpoint", "Seal the tenant's log up to now, and print a signed checkpoint to keep elsewhere", cobra.NoArgs,
			func(ctx context.Context, s session, _ []string) error {
				point, err := s.Events.Checkpoint(ctx, s.caller)
				if err != nil {
					return err
				} else if c.json {
					return c.print(point)
				}
				_, err = fmt.Print(point.Note)
				return err
			}),
		c.auditVerifyCommand(),
		c.storeCommand("key", "Print the public key with which an auditor checks checkpoints", cobra.NoArgs,
			func(ctx context.Context, s session, _ []string) error {
				key, err := s.Events.PublicKey(ctx)
				if err != nil {
					return err
				}
				return c.print(map[string]string{"key": key}, row(key))
			}),
	)
}

func (c *cli) auditVerifyCommand() *cobra.Command {
	var path string
	var cmd *cobra.Command
	cmd = c.storeCommand("verify", "Name each sealed event that was changed, added or removed", cobra.NoArgs,
		func(ctx context.Context, s session, _ []string) error {
			if !cmd.Flags().Changed("checkpoint") {
				return c.verify(ctx, s, nil)
			}
			against, err := readCheckpoint(ctx, s, path)
			if err != nil {
				return err
			}
			return c.verify(ctx, s, against)
		})
	cmd.Flags().StringVar(&path, "checkpoint", "", "a `FILE` from audit checkpoint, which the log must still agree with")
	return cmd
}

func readCheckpoint(ctx context.Context, s session, path string) (*logtree.Checkpoint, error) {
	note, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var printed eventlog.Checkpoint
	if json.Unmarshal(note, &printed) == nil { // It was made with --json.
		note = []byte(printed.Note)
	}
	// A ticket or a mail may have changed the ends of its lines.
	text := strings.TrimSpace(strings.ReplaceAll(string(note), "\r\n", "\n")) + "\n"
	return s.Events.OpenCheckpoint(ctx, s.caller, []byte(text))
}

func (c *cli) verify(ctx context.Context, s session, against *logtree.Checkpoint) error {
	var bar *progressbar.ProgressBar
	report, err := s.Events.Verify(ctx, s.caller, against, func(done, total int64) {
		if bar == nil {
			bar = newBar("Verifying", int(max(total, 1)))
		}
		_ = bar.Set64(done)
	})
	if err != nil && report.Findings() == 0 {
		return err
	}
	if !report.OK {
		err = errors.Join(err, fmt.Errorf("the audit log of the tenant %s is not as it was sealed; "+
			"keep a copy of the store, and find out who can write to it", s.caller.Tenant.Name))
	}
	var rows [][]string
	for _, line := range describeReport(report) {
		rows = append(rows, row(line))
	}
	return errors.Join(c.print(report, rows...), err)
}

var (
	headFaults = map[string]string{
		eventlog.HeadUnproved: "The head of the log is missing or altered, so no event can be checked. " +
			"Restore a whole backup, or run `mfad repair`.",
		eventlog.HeadOverrun: "There are seals beyond the head of the log, so an older head has been put back. " +
			"Restore a whole backup, or run `mfad repair`.",
		eventlog.HeadDiffers: "The seals do not add up to the head of the log, so they are from different histories.",
	}
	checkpointResults = map[string]string{
		eventlog.CheckpointMatches:   "The seals agree with the checkpoint.",
		eventlog.CheckpointPurged:    "All that the checkpoint covers has been purged, so it proves nothing now. Use a later one.",
		eventlog.CheckpointAhead:     "The log is shorter than it was at the checkpoint.",
		eventlog.CheckpointDiffers:   "The log is not the one that the checkpoint was made of.",
		eventlog.CheckpointUnchecked: "The checkpoint cannot be compared with seals that are damaged.",
	}
)

func describeReport(r eventlog.Report) (lines []string) {
	if r.Head != eventlog.HeadUnproved {
		lines = append(lines, fmt.Sprintf("Of %s, %d are intact and %d purged.", count(int(r.Sealed), "sealed event"), r.Intact, r.Purged))
	}
	id := func(id eventlog.EventID) string { return fmt.Sprint("#", int64(id)) }
	gap := func(g eventlog.Gap) string { return id(g.First) + " to " + id(g.Last) }
	for _, line := range []string{
		describeListing("Changed", "event", r.Changed, id),
		describeListing("Added", "event", r.Added, id),
		describeListing("Removed", "event", r.Removed, id),
		describeListing("Seals missing or altered", "run", r.Gaps, gap),
		headFaults[r.Head], checkpointResults[r.Checkpoint],
	} {
		if line != "" {
			lines = append(lines, line)
		}
	}
	if r.Unsealed == eventlog.MaxUnsealed {
		lines = append(lines, fmt.Sprintf("Not sealed yet, and so not checked: %d events or more.", r.Unsealed))
	} else if r.Unsealed > 0 {
		lines = append(lines, "Not sealed yet, and so not checked: "+count(int(r.Unsealed), "event")+".")
	}
	return lines
}

func describeListing[T any](what, noun string, l eventlog.Listing[T], name func(T) string) string {
	if l.Count == 0 {
		return ""
	}
	names := make([]string, len(l.Listed))
	for i, item := range l.Listed {
		names[i] = name(item)
	}
	if last := len(names) - 1; l.Count > int64(len(names)) {
		names[last] = "... " + names[last]
	}
	return fmt.Sprintf("%s, %s: %s", what, count(int(l.Count), noun), strings.Join(names, " "))
}
