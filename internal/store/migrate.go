package store

import (
	"context"
	"database/sql"
	"embed"
	"fmt"
	"io/fs"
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
