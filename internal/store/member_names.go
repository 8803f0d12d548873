package store

import (
	"slices"

	"github.com/mfad/mfad/internal/scalar"
)

// EraseNames removes the kept names of members, locked or not, and damaged or not.
func (tab MemberTable) EraseNames(members []*HeldUser) {
	var rows []row
	// In the order that every transaction locks them in.
	for _, m := range slices.SortedFunc(slices.Values(members), func(a, b *HeldUser) int { return a.ID.Compare(b.ID) }) {
		if m.SealedName != "" {
			rows = append(rows, row{{"id", &m.ID}, {"sealed_name", new(scalar.Blob)}})
		}
	}
	tab.tx.update("members", 1, rows)
}
