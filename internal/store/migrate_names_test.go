package store

import (
	"slices"
	"testing"
)

// A table that the list missed would go unwatched, and keep its default privileges.
func TestTablesNamedInTheMigrationsAreThoseThatTheyMake(t *testing.T) {
	t.Parallel()
	tables, err := ownTables(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	made := []string{versionTable}
	for _, table := range tables {
		made = append(made, table.name)
	}
	slices.Sort(made)
	if named := slices.Sorted(slices.Values(ownTableNames())); !slices.Equal(named, made) {
		t.Errorf("the text names %q, and running it makes %q", named, made)
	}
}
