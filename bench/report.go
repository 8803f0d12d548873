package main

import (
	"cmp"
	"fmt"
	"os"
	"slices"
	"strings"
	"text/tabwriter"
)

// figures holds each run's value of everything that was measured on one side.
type figures struct {
	// commit is empty for the working tree.
	commit string
	names  []string // in the order of their first value
	values map[string][]float64
}

func (f *figures) add(name string, value float64) {
	fmt.Fprintf(os.Stderr, "  %-8s %s: %s\n", cmp.Or(f.commit, "now"), name, number(value))
	if f.values == nil {
		f.values = map[string][]float64{}
	}
	if f.values[name] == nil {
		f.names = append(f.names, name)
	}
	f.values[name] = append(f.values[name], value)
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

func (f *figures) median(name string) float64 { return median(f.values[name]) }

// ratio compares each run with the other side's that took turns with it.
func (f *figures) ratio(name string, to *figures) float64 {
	ratios := slices.Clone(f.values[name])
	for run := range ratios {
		ratios[run] /= to.values[name][run]
	}
	return median(ratios)
}

func (f *figures) runs(name string) string {
	var runs []string
	for _, value := range f.values[name] {
		runs = append(runs, number(value))
	}
	return strings.Join(runs, " ")
}

func (m *measurement) print(store string) error {
	now, then := m.sides[0], m.sides[len(m.sides)-1]
	w := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	_, _ = fmt.Fprintf(w, "\n%s\tmedian\truns\t%s\truns\tratio\n", store, m.against)
	for _, name := range now.names {
		compared := "\t\t"
		if then != now && then.values[name] != nil {
			compared = fmt.Sprintf("%s\t%s\t%.2f", number(then.median(name)), then.runs(name), now.ratio(name, &then.figures))
		}
		_, _ = fmt.Fprintf(w, "%s\t%s\t%s\t%s\n", name, number(now.median(name)), now.runs(name), compared)
	}
	return w.Flush()
}

func number(value float64) string {
	if value >= 100 {
		return fmt.Sprintf("%.0f", value)
	}
	return fmt.Sprintf("%.3g", value)
}
