package store

import (
	"fmt"
	"strings"
)

// mfad looks only at its own tables, and at what bears on its own role. Each finding
// ends with the SQL that mends it, in backquotes, for which ~ stands here.

// ownRelations names mfad's tables as own. Those within the role's reach that need row
// security are walled, whoever owns them by now.
var ownRelations = `own AS (SELECT c.* FROM pg_class c
		WHERE relnamespace = 'public'::regnamespace AND relkind IN ('r', 'p') AND relname IN ` + ownTableList + `
		  AND (has_any_column_privilege(oid, 'SELECT, INSERT, UPDATE') OR has_table_privilege(oid, 'DELETE, TRUNCATE'))),
	walled AS (SELECT * FROM own WHERE relname = 'users'
		OR EXISTS (SELECT FROM pg_attribute WHERE attrelid = own.oid AND attname = 'tenant_id'))`

// ownPolicies names as wanted the policies that the migrations make, and as applied
// those that hold the role. A restrictive one that holds a table's owner counts too,
// as mfad's functions run as that owner.
//
// PostgreSQL prints a policy back with casts, brackets, aliases and qualifiers that
// may vary with its version. Without those, it must be bare.
const (
	ownPolicies = `wanted AS (SELECT walled.oid, relname, p.* FROM walled JOIN (VALUES
		(false, 'tenant_wall', '*', 'tenant_id=selectnullifcurrent_settingapp.current_tenant_id,true,',
			$$USING (tenant_id = (SELECT nullif(current_setting('app.current_tenant_id', true), '')::uuid))$$),
		(true, 'self_only', '*', 'id=nullifcurrent_settingapp.current_user_id,true,',
			$$USING (id = nullif(current_setting('app.current_user_id', true), '')::uuid)$$),
		(true, 'lookup_function', 'r',
			'selectcurrent_settingapp.looking_up,true=onandpg_get_userbyidrelowner=current_userfrompg_classwhereoid=users',
			$$FOR SELECT USING ((SELECT current_setting('app.looking_up', true) = 'on' AND $$ ||
			$$pg_get_userbyid(relowner) = current_user FROM pg_class WHERE oid = 'public.users'::regclass))$$)
		) p (of_users, name, command, bare, definition) ON of_users = (relname = 'users')),
	applied AS (SELECT polrelid, relname, polname, polpermissive FROM own JOIN pg_policy ON polrelid = own.oid
		WHERE EXISTS (SELECT FROM unnest(polroles) held WHERE CASE WHEN held = 0 THEN true ELSE pg_has_role(held, 'USAGE')
			OR NOT polpermissive AND pg_has_role(relowner, held, 'USAGE')
				AND NOT (SELECT rolsuper OR rolbypassrls FROM pg_roles WHERE oid = relowner) END))`

	barePolicy = `regexp_replace(lower(pg_get_expr(polqual, polrelid)),
		'::\w+| as "?\w+"?|public\.|pg_class\.|[()''\s]', '', 'g')`
)

// policyBreaches are the ways in which row security is not as the migrations left it.
// Permissive policies add up, so a single strange one is enough. One that is
// missing or narrower is no safer: it hides a user, who then skips MFA.
const policyBreaches = `
	SELECT format('table %s does not force row security; run ~ALTER TABLE public.%1$I '
			'ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY~', relname)
		FROM walled WHERE NOT (relforcerowsecurity AND relrowsecurity)
	UNION ALL SELECT format('table %s has row security, which hides it from mfad; '
			'run ~ALTER TABLE public.%1$I DISABLE ROW LEVEL SECURITY~', relname)
		FROM own WHERE relrowsecurity AND oid NOT IN (SELECT oid FROM walled)
		  AND NOT EXISTS (SELECT FROM applied WHERE polrelid = own.oid AND polpermissive)
	UNION ALL SELECT format(CASE WHEN polname IS NULL THEN 'table %1$s has lost its policy %2$s; run ~'
			ELSE 'table %1$s has policy %2$s, which is not as mfad made it; run ~DROP POLICY %2$I ON public.%1$I; ' END
			|| 'CREATE POLICY %2$I ON public.%1$I %3$s~', relname, name, definition)
		FROM wanted LEFT JOIN pg_policy ON polrelid = wanted.oid AND polname = name
		WHERE (polpermissive AND polwithcheck IS NULL AND polroles = '{0}' AND polcmd::text = command
			AND ` + barePolicy + ` = bare) IS NOT TRUE
	UNION ALL SELECT format('table %s has policy %s, which mfad did not make, and which applies to it; '
			'keep it to other roles with TO, or run ~DROP POLICY %2$I ON public.%1$I~', relname, polname)
		FROM applied WHERE polrelid IN (SELECT oid FROM walled)
		  AND NOT EXISTS (SELECT FROM wanted WHERE oid = polrelid AND name = polname)`

// powerBreaches are the powers that would take the role past the wall, each traced to
// the grant that gives it. TRUNCATE pays no heed to row security, and an owner can
// switch it off. A superuser has every power, so one finding says it all.
const powerBreaches = `
	SELECT format('role %s is a superuser or has BYPASSRLS; run ~ALTER ROLE %1$I NOSUPERUSER NOBYPASSRLS~', rolname)
		FROM pg_roles WHERE rolname = current_user AND (rolsuper OR rolbypassrls)
	UNION ALL SELECT finding FROM (
		SELECT format('role %s owns or can truncate %s; run ~ALTER TABLE public.%2$I OWNER TO %s~',
				current_user, relname, (SELECT nspowner::regrole FROM pg_namespace WHERE nspname = 'auth')) AS finding
			FROM walled
			WHERE pg_has_role(relowner, 'USAGE') AND pg_get_userbyid(relowner) IN (current_user, 'pg_database_owner')
		UNION ALL SELECT format('role %s has the rights of %s, and so %s; run ~REVOKE %2$s FROM %4$s~',
				current_user, roleid::regrole, CASE WHEN roleid IN (SELECT relowner FROM walled)
					THEN 'owns or can truncate tables' ELSE 'can edit audit events' END, member::regrole)
			FROM pg_auth_members WHERE pg_has_role(member, 'USAGE') AND pg_has_role(roleid, 'USAGE')
			  AND (roleid IN (SELECT relowner FROM walled) OR roleid = 'pg_write_all_data'::regrole)
		UNION ALL SELECT format('role %s %s; run ~REVOKE %s ON %s FROM %s~', current_user,
				CASE WHEN truncates THEN 'owns or can truncate ' || string_agg(DISTINCT relname, ', ')
					ELSE 'can edit audit events' END,
				CASE WHEN truncates THEN 'TRUNCATE' ELSE 'UPDATE, DELETE' END,
				string_agg(DISTINCT format('public.%I', relname), ', '),
				CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END)
			FROM walled,
				LATERAL (SELECT relacl UNION ALL SELECT attacl FROM pg_attribute WHERE attrelid = walled.oid) acls (acl),
				aclexplode(acl), LATERAL (SELECT privilege_type = 'TRUNCATE') kind (truncates)
			WHERE (truncates OR relname = 'events' AND privilege_type IN ('UPDATE', 'DELETE')) AND grantee <> relowner
			  AND CASE grantee WHEN 0 THEN true ELSE pg_has_role(grantee, 'USAGE') END
			GROUP BY grantee, truncates
	) powers WHERE NOT (SELECT rolsuper FROM pg_roles WHERE rolname = current_user)`

// findings completes a query for them.
func findings(query string) string {
	return "WITH " + ownRelations + ", " + ownPolicies + strings.ReplaceAll(query, "~", "`")
}

// breaches lists, in words, each way in which the catalog leaves the wall open.
var breaches = findings(powerBreaches + " UNION ALL " + policyBreaches)

// faults lists what else hides rows. The lookup function sees users only while it
// belongs to that table's owner. A tgtype of 3 is BEFORE and FOR EACH ROW; the
// triggers of replication and auditing come after.
var faults = findings(`
	SELECT format('the function auth.lookup_user_by_login_hash and the table users have different owners, '
			'so no user can be found; run ~ALTER FUNCTION auth.lookup_user_by_login_hash OWNER TO %s~', relowner::regrole)
		FROM pg_class, pg_proc WHERE pg_class.oid = 'public.users'::regclass AND proowner <> relowner
		  AND pronamespace = 'auth'::regnamespace AND proname = 'lookup_user_by_login_hash'
	UNION ALL SELECT format('the view %s stands in the place of mfad''s table; '
			'drop it and put the table back, or restore a backup', relname)
		FROM pg_class WHERE relnamespace = 'public'::regnamespace AND relkind IN ('v', 'm') AND relname IN ` + ownTableList + `
	UNION ALL SELECT format('table %s has the trigger %s, which can alter or swallow a write; '
			'make it an AFTER trigger, or run ~DROP TRIGGER %2$I ON public.%1$I~', relname, tgname)
		FROM walled JOIN pg_trigger ON tgrelid = walled.oid WHERE tgtype & 3 = 3 AND tgenabled <> 'D'
	UNION ALL SELECT format('table %s has the rule %s, which can alter or swallow a write; '
			'run ~DROP RULE %2$I ON public.%1$I~', relname, rulename)
		FROM walled JOIN pg_rewrite ON ev_class = walled.oid WHERE ev_enabled <> 'D'`)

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

func (*postgres) inspect(tx *Tx) error {
	for _, query := range []string{breaches, faults} {
		if found, err := ask(tx, query); err != nil {
			return err
		} else if found != "" {
			return Damaged("%s", found)
		}
	}
	return nil
}
