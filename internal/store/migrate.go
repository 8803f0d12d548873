package store

import (
	"context"
	"database/sql"
	"embed"
	"fmt"
	"io/fs"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/pressly/goose/v3"
)

const versionTable = "schema_versions"

//go:embed migrations
var migrationFiles embed.FS

// migrate brings the schema up to date. The caller keeps other processes out.
func migrate(ctx context.Context, dialect goose.Dialect, db *sql.DB) error {
	dir, table := "migrations/sqlite", versionTable
	if dialect == goose.DialectPostgres {
		dir, table = "migrations/postgres", "public."+versionTable
	}
	files, _ := fs.Sub(migrationFiles, dir) // The path is valid.
	provider, err := goose.NewProvider(dialect, db, files, goose.WithTableName(table), goose.WithDisableGlobalRegistry(true))
	if err != nil {
		return fmt.Errorf("reading the migrations: %w", err)
	}
	version, err := provider.GetDBVersion(ctx)
	if err != nil {
		return fmt.Errorf("reading the schema's version: %w", err)
	}
	if err := refuseNewer(version); err != nil {
		return err
	}
	if _, err := provider.Up(ctx); err != nil {
		return fmt.Errorf("migrating the database: %w", err)
	}
	return nil
}

// schemaVersion is the number of the last migration.
var schemaVersion = sync.OnceValue(func() int64 {
	files, _ := fs.Glob(migrationFiles, "migrations/sqlite/*.sql") // The pattern is valid.
	version, _ := goose.NumericComponent(files[len(files)-1])
	return version
})

func refuseNewer(version int64) error {
	if known := schemaVersion(); version > known {
		return fmt.Errorf("the database has schema version %d, from a newer mfad; "+
			"this one knows up to %d, and has changed nothing: upgrade mfad",
			version, known)
	}
	return nil
}

var changesRelation = regexp.MustCompile(`(?m)^(CREATE|DROP) (?:UNIQUE )?(TABLE|INDEX|SEQUENCE|VIEW) (\w+(?:, \w+)*)`)

// relationChanges are the verb, the kind and the names of each statement with which the
// migrations create or drop something in the schema public, after the whole match.
func relationChanges() (changes [][]string) {
	paths, _ := fs.Glob(migrationFiles, "migrations/postgres/*.sql") // The pattern is valid.
	for _, path := range paths {
		text, _ := migrationFiles.ReadFile(path) // It is embedded.
		changes = append(changes, changesRelation.FindAllStringSubmatch(string(text), -1)...)
	}
	return changes
}

// relationNames lists all that the migrations create, even for a while.
func relationNames() (names []string) {
	for _, change := range relationChanges() {
		if change[1] == "CREATE" {
			names = append(names, change[3])
		}
	}
	return names
}

// ownTableNames lists the tables that the migrations leave, in either store. Any
// other is the operator's, and none of mfad's business.
var ownTableNames = sync.OnceValue(func() []string {
	names := []string{versionTable}
	for _, change := range relationChanges() {
		verb, kind, changed := change[1], change[2], strings.Split(change[3], ", ")
		if verb == "DROP" {
			names = slices.DeleteFunc(names, func(name string) bool { return slices.Contains(changed, name) })
		} else if kind == "TABLE" {
			names = append(names, changed...)
		}
	}
	return names
})

// ownTableList is those names as SQL, to follow IN.
var ownTableList = "('" + strings.Join(ownTableNames(), "', '") + "')"
