-- The baseline's tables: one row to update for each user, and a log.
CREATE TABLE authenticators (
    id       integer PRIMARY KEY,
    step     bigint NOT NULL DEFAULT 0,
    failures integer NOT NULL DEFAULT 0,
    used_at  timestamptz
);
CREATE TABLE attempts (
    id            bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    authenticator integer NOT NULL,
    outcome       text NOT NULL,
    at            timestamptz NOT NULL DEFAULT now()
);
INSERT INTO authenticators (id) SELECT n FROM generate_series(1, 100000) AS n;
VACUUM ANALYZE authenticators;
