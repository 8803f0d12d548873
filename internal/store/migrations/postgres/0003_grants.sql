-- What a grant rests on, and who issued it. Those in a member's lists need no column.

-- +goose Up
SET LOCAL search_path = public;
SET LOCAL lock_timeout = 0;
SET LOCAL statement_timeout = 0;
-- With row security off, a query that a policy would filter fails instead.
SET LOCAL row_security = off;
-- Every transaction reads the keyring first, so none is left half-way.
LOCK TABLE keyring, tenants, members, api_keys, webhooks, events;

-- The pass with which a factor was last removed, or the recovery codes replaced.
ALTER TABLE members ADD changed_by uuid;
-- The ids of the keys and staff that were revoked as compromised, one after another.
ALTER TABLE tenants ADD compromised bytea;
ALTER TABLE api_keys ADD issuer_id uuid, NO FORCE ROW LEVEL SECURITY;
ALTER TABLE webhooks ADD issuer_id uuid, NO FORCE ROW LEVEL SECURITY;
ALTER TABLE events NO FORCE ROW LEVEL SECURITY;

-- The log knows who made the keys and webhooks so far, unless that has been purged.
CREATE TEMPORARY TABLE made ON COMMIT DROP AS
SELECT tenant_id, substring(details FROM '"object":"([0-9a-f-]{36})"') AS object, right(actor, 36) AS issuer
FROM events
WHERE type IN ('apikey.created', 'webhook.created') AND actor ~ '^(apikey|staff):[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$';
UPDATE api_keys k SET issuer_id = issuer::uuid FROM made WHERE made.tenant_id = k.tenant_id AND object = k.id::text;
UPDATE webhooks w SET issuer_id = issuer::uuid FROM made WHERE made.tenant_id = w.tenant_id AND object = w.id::text;

ALTER TABLE api_keys FORCE ROW LEVEL SECURITY;
ALTER TABLE webhooks FORCE ROW LEVEL SECURITY;
ALTER TABLE events FORCE ROW LEVEL SECURITY;
