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
		('lookup_function', 'selectcurrent_settingapp.looking_up,true=onandpg_get_userbyidrelowner=current_userfrompg_classwhereoid=users')`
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

// checkRowSecurity must run as requests do.
func checkRowSecurity(tx *Tx) error {
	var found []string
	tx.query(appendTo(&found), breaches)
	if err := tx.flush(); err != nil {
		return fmt.Errorf("checking row security: %w", err)
	}
	if len(found) > 0 {
		return fmt.Errorf("refusing to start, as tenants would not be walled off: %s", strings.Join(found, "; "))
	}
	return nil
}
