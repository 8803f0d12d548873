package main

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"text/tabwriter"
)

// figures holds each run's value of everything that was measured on one store.
type figures map[string][]float64

// What is measured.
const (
	baselineRate  = "pgbench baseline, a second"
	httpRate      = "HTTP alone, a second"
	rightRate     = "right codes a second"
	rightP99      = "right codes, p99 ms"
	wrongRate     = "wrong codes a second"
	unknownRate   = "unknown users a second"
	enrollRate    = "enrollments a second"
	aloneMedian   = "one connection, median ms"
	knownMedian   = "wrong code, enrolled, median ms"
	unknownMedian = "wrong code, unknown, median ms"
	idleMemory    = "idle, MiB"
	verifyMemory  = "peak with right codes, MiB"
	loadedMemory  = "peak under all loads, MiB"
	importSeconds = "import, seconds"
	importMemory  = "import, peak MiB"
	importMedian  = "right code during it, median ms"
	importWorst   = "right code during it, worst ms"
	largeRate     = "large store, right codes a second"
	largeMemory   = "large store, peak MiB"
)

// lines is the order of the report, each with the figure that it is held against.
var lines = [][2]string{
	{baselineRate}, {httpRate, baselineRate},
	{rightRate, baselineRate}, {rightP99}, {wrongRate, rightRate}, {unknownRate, rightRate},
	{enrollRate, baselineRate}, {aloneMedian}, {knownMedian}, {unknownMedian, knownMedian},
	{idleMemory}, {verifyMemory}, {loadedMemory},
	{importSeconds}, {importMemory}, {importMedian}, {importWorst},
	{largeRate, rightRate}, {largeMemory, verifyMemory},
}

func (f figures) add(name string, value float64) {
	fmt.Fprintf(os.Stderr, "  %s: %s\n", name, number(value))
	f[name] = append(f[name], value)
}

func (f figures) median(name string) float64 {
	return slices.Sorted(slices.Values(f[name]))[len(f[name])/2]
}

func (f figures) print(store string) error {
	w := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	_, _ = fmt.Fprintf(w, "\n%s\tmedian\truns\tratio\n", store)
	for _, line := range lines {
		name, against := line[0], line[1]
		if len(f[name]) == 0 {
			continue
		}
		var runs []string
		for _, value := range f[name] {
			runs = append(runs, number(value))
		}
		ratio := ""
		if len(f[against]) > 0 {
			ratio = fmt.Sprintf("%.3f × %s", f.median(name)/f.median(against), against)
		}
		_, _ = fmt.Fprintf(w, "%s\t%s\t%s\t%s\n", name, number(f.median(name)), strings.Join(runs, " "), ratio)
	}
	return w.Flush()
}

func number(value float64) string {
	if value >= 100 {
		return fmt.Sprintf("%.0f", value)
	}
	return fmt.Sprintf("%.3g", value)
}
