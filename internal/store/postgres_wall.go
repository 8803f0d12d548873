package store

import (
	"fmt"
	"strings"
)

// walledTables are the tables within the role's reach that need row security,
// whoever owns them by now.
const walledTables = `SELECT c.* FROM pg_class c
	WHERE c.relnamespace = 'public'::regnamespace AND c.relkind IN ('r', 'p')
	  AND (has_any_column_privilege(c.oid, 'SELECT, INSERT, UPDATE') OR has_table_privilege(c.oid, 'DELETE, TRUNCATE'))
	  AND (c.relname = 'users' OR EXISTS (SELECT FROM pg_attribute WHERE attrelid = c.oid AND attname = 'tenant_id'))`

// PostgreSQL prints a policy back with casts, brackets, aliases and qualifiers
// that may vary with its version. Without those, it must be the migration's.
const (
	barePolicy = `regexp_replace(lower(pg_get_expr(polqual, polrelid)), '::\w+| as "?\w+"?|public\.|pg_class\.|[()''\s]', '', 'g')`

	ownPolicies = `VALUES
		('tenant_wall', 'tenant_id=selectnullifcurrent_settingapp.current_tenant_id,true,'),
		('self_only', 'id=nullifcurrent_settingapp.current_user_id,true,'),
		('lookup_function',
			'selectcurrent_settingapp.looking_up,true=onandpg_get_userbyidrelowner=current_userfrompg_classwhereoid=users')`
)

// breaches lists, in words, each way in which the catalog leaves the wall open.
// Permissive policies add up, so a single strange one is enough. One that is
// missing or narrower is no safer: it hides a user, who then skips MFA.
// TRUNCATE pays no heed to row security, and an owner can switch it off.
const breaches = `WITH walled AS (` + walledTables + `)
	SELECT format('role %s is a superuser or has BYPASSRLS', rolname)
		FROM pg_roles WHERE rolname = current_user AND (rolsuper OR rolbypassrls)
	UNION ALL SELECT 'the setting row_security is off' WHERE current_setting('row_security') = 'off'
	UNION ALL SELECT format('role %s can edit audit events', current_user)
		WHERE has_table_privilege('public.events', 'DELETE, TRUNCATE') OR has_any_column_privilege('public.events', 'UPDATE')
	UNION ALL SELECT format('role %s owns or can truncate %s', current_user, string_agg(relname, ', ' ORDER BY relname))
		FROM walled WHERE pg_has_role(relowner, 'USAGE') OR has_table_privilege(oid, 'TRUNCATE') HAVING count(*) > 0
	UNION ALL SELECT format('table %s does not force row security', relname)
		FROM walled WHERE NOT (relforcerowsecurity AND relrowsecurity)
	UNION ALL SELECT format('table %s has lost its policy', relname)
		FROM walled WHERE NOT EXISTS (SELECT FROM pg_policy WHERE polrelid = walled.oid AND polname IN ('tenant_wall', 'self_only'))
	UNION ALL SELECT 'table users has lost its policy lookup_function'
		WHERE NOT EXISTS (SELECT FROM pg_policy WHERE polrelid = 'public.users'::regclass AND polname = 'lookup_function')
	UNION ALL SELECT format('table %s has policy %s, which is not as mfad made it', relname, polname)
		FROM walled JOIN pg_policy ON polrelid = walled.oid
		WHERE NOT (polpermissive AND polwithcheck IS NULL AND polroles = '{0}'
			AND polcmd = CASE polname WHEN 'lookup_function' THEN 'r' ELSE '*' END::"char"
			AND (polname::text, coalesce(` + barePolicy + `, '')) IN (` + ownPolicies + `))`

// faults lists what else hides rows, each with its cure. The lookup function
// sees users only while it belongs to that table's owner. A tgtype of 3 is
// BEFORE and FOR EACH ROW; the triggers of replication and auditing come after.
const faults = `SELECT format(
		'the function auth.lookup_user_by_login_hash and the table users have different owners, so no user can be found; '
		'run ALTER FUNCTION auth.lookup_user_by_login_hash OWNER TO %I', pg_get_userbyid(relowner))
	FROM pg_class, pg_proc
	WHERE pg_class.oid = 'public.users'::regclass AND pronamespace = 'auth'::regnamespace AND proname = 'lookup_user_by_login_hash'
	  AND proowner <> relowner
	UNION ALL SELECT format('table %s has the trigger %s, which can alter or swallow a write; drop that', tgrelid::regclass, tgname)
		FROM pg_trigger WHERE tgrelid IN (SELECT oid FROM (` + walledTables + `) walled) AND tgtype & 3 = 3 AND tgenabled <> 'D'
	UNION ALL SELECT format('table %s has the rule %s, which can alter or swallow a write; drop that', ev_class::regclass, rulename)
		FROM pg_rewrite WHERE ev_class IN (SELECT oid FROM (` + walledTables + `) walled)`

// policyVersions changes whenever any policy does, and is cheap enough to ask
// with every answer of "no factor".
const policyVersions = "SELECT coalesce(string_agg(oid || ':' || xmin::text, ' ' ORDER BY oid), '') FROM pg_policy"

func ask(tx *Tx, query string) (string, error) {
	var found []string
	tx.query(appendTo(&found), query)
	err := tx.flush()
	return strings.Join(found, "; "), err
}

// requireWall must run as requests do.
func requireWall(tx *Tx) error {
	found, err := ask(tx, breaches)
	if err != nil {
		return fmt.Errorf("checking row security: %w", err)
	} else if found != "" {
		return fmt.Errorf("refusing to start, as tenants would not be walled off: %s", found)
	}
	return nil
}

func (pg *postgres) inspect(tx *Tx) error {
	var policies string
	tx.query(into(&policies), policyVersions)
	if found, err := ask(tx, breaches); err != nil {
		return err
	} else if found != "" {
		return Damaged("%s; put the roles and policies back as mfad made them", found)
	}
	if found, err := ask(tx, faults); err != nil {
		return err
	} else if found != "" {
		return Damaged("%s", found)
	}
	pg.inspected.Store(&policies)
	return nil
}

// watchPolicies queues a look at the policies. Its result, to call after the next
// flush, inspects the catalog if they have changed since it was last found sound.
func (tx *Tx) watchPolicies() func() error {
	pg, ok := tx.store.engine.(*postgres)
	if !ok {
		return func() error { return nil }
	}
	var policies string
	tx.query(into(&policies), policyVersions)
	return func() error {
		if last := pg.inspected.Load(); last != nil && *last == policies {
			return nil
		}
		return pg.inspect(tx)
	}
}
