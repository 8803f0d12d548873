-- The PostgreSQL migration does the same, and explains the columns.

-- +goose Up
ALTER TABLE members ADD changed_by blob;
ALTER TABLE api_keys ADD issuer_id blob;
ALTER TABLE webhooks ADD issuer_id blob;

ALTER TABLE tenants ADD compromised blob;
-- The logo stays last, so that reading the other columns does not mean reading past it.
ALTER TABLE tenants RENAME logo TO earlier_logo;
ALTER TABLE tenants ADD logo blob;
UPDATE tenants SET logo = earlier_logo;
ALTER TABLE tenants DROP earlier_logo;

CREATE TEMPORARY TABLE made AS
SELECT tenant_id, unhex(details ->> 'object', '-') AS object, unhex(substr(actor, -36), '-') AS issuer
FROM events
WHERE type IN ('apikey.created', 'webhook.created') AND (actor LIKE 'apikey:%' OR actor LIKE 'staff:%') AND json_valid(details);
UPDATE api_keys SET issuer_id = issuer FROM made WHERE made.tenant_id = api_keys.tenant_id AND object = api_keys.id;
UPDATE webhooks SET issuer_id = issuer FROM made WHERE made.tenant_id = webhooks.tenant_id AND object = webhooks.id;
DROP TABLE made;
