-- No service that commits each attempt with its audit event can ask less of
-- PostgreSQL than this: one statement that updates a row and inserts another.
\set who random(1, 100000)
WITH spent AS (
    UPDATE authenticators SET step = step + 1, failures = 0, used_at = now() WHERE id = :who RETURNING id
)
INSERT INTO attempts (authenticator, outcome) SELECT id, 'verify.succeeded' FROM spent;
