package store

import (
	"context"
	"database/sql"
	"embed"
	"fmt"
	"io/fs"

	"github.com/pressly/goose/v3"
)

const versionTable = "schema_versions"

//go:embed migrations
var migrationFiles embed.FS

func migrations(dialect goose.Dialect, db *sql.DB) (*goose.Provider, error) {
	dir, table := "migrations/sqlite", versionTable
	if dialect == goose.DialectPostgres {
		dir, table = "migrations/postgres", "public."+versionTable
	}
	files, err := fs.Sub(migrationFiles, dir)
	if err != nil {
		return nil, err
	}
	return goose.NewProvider(dialect, db, files, goose.WithTableName(table), goose.WithDisableGlobalRegistry(true))
}

// migrate brings the schema up to date. The caller keeps other processes out.
func migrate(ctx context.Context, dialect goose.Dialect, db *sql.DB) error {
	provider, err := migrations(dialect, db)
	if err != nil {
		return fmt.Errorf("reading the migrations: %w", err)
	}
	version, err := provider.GetDBVersion(ctx)
	if err != nil {
		return fmt.Errorf("reading the schema's version: %w", err)
	}
	if err := refuseNewer(provider, version); err != nil {
		return err
	}
	if _, err := provider.Up(ctx); err != nil {
		return fmt.Errorf("migrating the database: %w", err)
	}
	return nil
}

func newestVersion(provider *goose.Provider) int64 {
	sources := provider.ListSources()
	return sources[len(sources)-1].Version
}

func refuseNewer(provider *goose.Provider, version int64) error {
	if known := newestVersion(provider); version > known {
		return fmt.Errorf("the database has schema version %d, from a newer mfad; this one knows up to %d, and has changed nothing: upgrade mfad",
			version, known)
	}
	return nil
}
