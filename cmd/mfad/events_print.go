package main

import (
	"bufio"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"

	"github.com/rivo/uniseg"
	"golang.org/x/term"

	"github.com/mfad/mfad/api"
)

const (
	continuation = "    "
	minWidth     = 20
)

// terminalWidth is how many columns standard output has, or 0 if it has no edge.
func terminalWidth() int {
	if columns, err := strconv.Atoi(os.Getenv("COLUMNS")); err == nil && columns > 0 {
		return max(columns, minWidth)
	}
	width, _, err := term.GetSize(int(os.Stdout.Fd()))
	if err != nil {
		return 0
	}
	return max(cmp.Or(width, 80), minWidth)
}

// eventRows is a table with one line for each event, however long.
func eventRows(events []api.Event) [][]string {
	rows := [][]string{row("ID", "AT", "TYPE", "USER ID", "ACTOR", "METHOD", "REASON", "DETAILS")}
	for _, e := range events {
		rows = append(rows, row(e.ID, when(e.At), e.Type, e.UserID, e.Actor, e.Method, e.Reason, eventDetails(e)))
	}
	return rows
}

func eventDetails(e api.Event) string {
	details, _ := json.Marshal(e.EventDetails) // It was read from JSON.
	return strings.Trim(string(details), "{}")
}

// writeEvents needs no column's width in advance, and cuts nothing off. The time,
// type and user fill 80 columns, and what does not fit goes on indented lines.
func writeEvents(w io.Writer, events []api.Event, width int) error {
	out := bufio.NewWriter(w)
	for _, e := range events {
		words := []string{when(e.At), fmt.Sprintf("%-20s", e.Type), fmt.Sprintf("%-36s", cmp.Or(e.UserID, "-"))}
		for _, text := range []string{e.Method, e.Reason, eventDetails(e), "by " + e.Actor, "#" + e.ID} {
			words = append(words, strings.Fields(printable(text))...)
		}
		for _, line := range wrapWords(words, width) {
			_, _ = fmt.Fprintln(out, strings.TrimRight(line, " ")) // Flush reports the error.
		}
	}
	return out.Flush()
}

// wrapWords splits a word only if it is longer than a whole line.
func wrapWords(words []string, width int) (lines []string) {
	line := words[0]
	for _, word := range words[1:] {
		if width == 0 || uniseg.StringWidth(line)+1+uniseg.StringWidth(word) <= width {
			line += " " + word
			continue
		}
		lines, line = append(lines, line), continuation
		used := len(continuation)
		for clusters := uniseg.NewGraphemes(strings.TrimRight(word, " ")); clusters.Next(); {
			used += clusters.Width()
			if used > width {
				lines, line, used = append(lines, line), continuation, len(continuation)+clusters.Width()
			}
			line += clusters.Str()
		}
	}
	return append(lines, line)
}
