package damage

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/mfad/mfad/internal/testkit/mfatest"
)

// No transaction of mfad's may run under any of these.
var pinnedAway = map[string]string{
	"search_path": "app", "row_security": "off", "app.current_user_id": "42", "app.current_tenant_id": "42",
	"standard_conforming_strings": "off", "quote_all_identifiers": "on", "exit_on_error": "on",
	"statement_timeout": "900ms", "transaction_timeout": "900ms", "lock_timeout": "1ms",
	"idle_in_transaction_session_timeout": "900ms", "synchronous_commit": "local", "client_min_messages": "error",
	"default_transaction_isolation": "serializable", "plan_cache_mode": "force_custom_plan",
	"enable_indexscan": "off", "enable_indexonlyscan": "off", "enable_bitmapscan": "off", "enable_nestloop": "off",
}

// These make no difference to mfad.
var ignored = map[string]string{
	"TimeZone": "Pacific/Chatham", "DateStyle": "German", "IntervalStyle": "iso_8601", "bytea_output": "escape",
	"client_encoding": "LATIN1", "array_nulls": "off", "backslash_quote": "off", "transform_null_equals": "on",
	"extra_float_digits": "-5", "check_function_bodies": "off", "work_mem": "64kB",
}

// The schema app has tables with mfad's names and other columns. A statement that was
// parsed under the login's search path would find them.
const decoys = `CREATE SCHEMA app; GRANT ALL ON SCHEMA app TO PUBLIC;
	CREATE TABLE app.keyring (); CREATE TABLE app.settings (); CREATE TABLE app.members ()`

// setAll makes every one of those a default of "ROLE $login" or the like.
func (d *dba) setAll(of string) {
	d.t.Helper()
	hasTimeout := d.admin.Count(d.t, "pg_settings WHERE name = 'transaction_timeout'") > 0
	var script strings.Builder
	for _, settings := range []map[string]string{pinnedAway, ignored} {
		for name, value := range settings {
			if name != "transaction_timeout" || hasTimeout {
				fmt.Fprintf(&script, "ALTER %s SET %s = '%s';", of, name, value)
			}
		}
	}
	d.do(script.String())
}

// spy makes a function that fails under any of the settings that mfad must pin.
func (d *dba) spy(name, returns, result string) {
	d.t.Helper()
	var pairs []string
	for name, value := range pinnedAway {
		pairs = append(pairs, fmt.Sprintf("('%s', '%s')", strings.TrimPrefix(name, "default_"), value))
	}
	d.do(`CREATE FUNCTION app.` + name + `() RETURNS ` + returns + ` LANGUAGE plpgsql AS $$
		DECLARE unpinned text := (SELECT string_agg(name, ', ') FROM (VALUES ` + strings.Join(pairs, ", ") + `) s (name, value)
			WHERE current_setting(name, true) = value);
		BEGIN
			IF unpinned IS NOT NULL THEN RAISE 'not pinned: %', unpinned; END IF;
			RETURN ` + result + `;
		END $$`)
}

// spyOnMigrations catches them as they begin, before they set anything for themselves.
func (d *dba) spyOnMigrations() {
	d.t.Helper()
	d.spy("spy_on_ddl", "event_trigger", "")
	d.do("CREATE EVENT TRIGGER spy ON ddl_command_start WHEN TAG IN ('CREATE SCHEMA', 'GRANT') " +
		"EXECUTE FUNCTION app.spy_on_ddl()")
}

func TestSettingsOfARoleOrDatabaseChangeNothingUnderAServer(t *testing.T) {
	t.Parallel()
	for way, of := range map[string]string{
		asSuperuser: "ROLE $login", asOwner: "DATABASE $db", asOwnLogin: "ROLE $login IN DATABASE $db",
	} {
		t.Run(way, func(t *testing.T) {
			t.Parallel()
			d := postgresDBA(t, way)
			s := d.start()
			ada := s.Enroll("ada")
			d.do(decoys)
			d.spy("spy", "trigger", "NULL")
			d.do("CREATE TRIGGER spy AFTER INSERT ON events EXECUTE FUNCTION app.spy()")
			d.setAll(of)
			d.reconnect()
			// A connection that died as it sent a commit cannot be retried.
			mfatest.Eventually(t, "ada is found", func() bool {
				return s.Post("/v1/users/lookup", mfatest.M{"user": "ada"}).Status == http.StatusOK
			})
			wantAllServed(t, s)
			s.Verify("ada", ada.Next()).Want(http.StatusOK)
			d.server.Run(t, "repair")
		})
	}
}

func TestSettingsOfADatabaseChangeNoMigrationOrCopy(t *testing.T) {
	t.Parallel()
	for release, way := range map[string]string{"none": asOwner, "v1": asOwnLogin, "v2": asSuperuser} {
		t.Run(release, func(t *testing.T) {
			t.Parallel()
			source, target := postgresDBA(t, way), postgresDBA(t, asOwner)
			if release != "none" {
				source.restoreRelease(release)
			}
			for _, d := range []*dba{source, target} {
				d.do(decoys)
				d.spyOnMigrations()
				d.setAll("DATABASE $db")
			}
			s := source.start()
			wantAllServed(t, s)
			ada := s.Enroll("somebody who moves")

			source.server.Run(t, "copy", "--to-database-url", target.owner.URL)
			target.server.MasterKey = source.server.MasterKey
			moved := mfatest.Start(t, target.server, mfatest.Options{Clock: s.Clock})
			moved.Verify(ada.Name, ada.Next()).Want(http.StatusOK)
			source.server.Run(t, "reopen", "--accept-loss")
		})
	}
}

// Under that setting PostgreSQL runs no trigger, and so enforces no foreign key.
func TestReplicationRoleIsPinnedWhereTheLoginMay(t *testing.T) {
	t.Parallel()
	for way, may := range map[string]bool{asSuperuser: true, asOwner: true, asOwnLogin: false} {
		t.Run(way, func(t *testing.T) {
			t.Parallel()
			d := postgresDBA(t, way)
			if way == asOwner {
				d.do("GRANT SET ON PARAMETER session_replication_role TO $login")
			}
			d.do("ALTER ROLE $login SET session_replication_role = replica")
			s := d.start()
			d.do(`ALTER TABLE events ADD written_as text;
				ALTER TABLE events ALTER written_as SET DEFAULT current_setting('session_replication_role')`)
			s.Verify("ada", s.Enroll("ada").Next()).Want(http.StatusOK)
			s.Do(http.MethodGet, "/readyz", nil).Want(http.StatusOK)
			if pinned := d.admin.Count(t, "events WHERE written_as = 'replica'") == 0; pinned != may {
				t.Errorf("pinned is %t, want %t", pinned, may)
			}
		})
	}
}
