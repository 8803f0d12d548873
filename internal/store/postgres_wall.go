package store

import (
	"fmt"
	"strings"
)

// walledTables are mfad's own tables that need row security.
const walledTables = `SELECT c.* FROM pg_class c
	WHERE c.relnamespace = 'public'::regnamespace AND c.relkind IN ('r', 'p')
	  AND c.relowner = (SELECT relowner FROM pg_class WHERE oid = 'public.users'::regclass)
	  AND (c.relname = 'users' OR EXISTS (SELECT FROM pg_attribute WHERE attrelid = c.oid AND attname = 'tenant_id'))`

// breaches lists, in words, each way in which the catalog leaves the wall open.
// Permissive policies add up, so a single strange one is enough.
const breaches = `WITH walled AS (` + walledTables + `)
	SELECT format('role %s is a superuser or has BYPASSRLS', rolname)
		FROM pg_roles WHERE rolname = current_user AND (rolsuper OR rolbypassrls)
	UNION ALL SELECT format('role %s can edit audit events', current_user)
		WHERE has_table_privilege('public.events', 'DELETE, TRUNCATE') OR has_any_column_privilege('public.events', 'UPDATE')
	UNION ALL SELECT format('table %s does not force row security', relname)
		FROM walled WHERE NOT (relforcerowsecurity AND row_security_active(oid))
	UNION ALL SELECT format('table %s has lost its policy', relname)
		FROM walled WHERE NOT EXISTS (SELECT FROM pg_policy WHERE polrelid = walled.oid AND polname IN ('tenant_wall', 'self_only'))
	UNION ALL SELECT format('table %s has policy %s, which is not as mfad made it', relname, polname)
		FROM walled JOIN pg_policy ON polrelid = walled.oid, pg_get_expr(polqual, polrelid) AS qual
		WHERE polpermissive AND NOT coalesce(polwithcheck IS NULL AND qual NOT LIKE '% OR %' AND qual LIKE CASE polname
			WHEN 'tenant_wall' THEN '(tenant_id = %app.current_tenant_id%'
			WHEN 'self_only' THEN '(id = %app.current_user_id%'
			WHEN 'lookup_function' THEN '%app.looking_up%relowner%'
		END, false)`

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
