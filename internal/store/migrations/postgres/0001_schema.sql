-- The SQLite schema has the same tables and columns. Privileges are not here:
-- they name a role, and are granted afresh after every migration and restore.
--
-- A sealed_ column holds a key version, then AES-256-GCM output.
-- Keys lead with the row's own id. An index that led with tenant_id would tempt
-- the planner, before it has statistics, to scan a whole tenant for one user.

-- +goose Up
SET LOCAL search_path = public;

CREATE TABLE keyring (
    version     integer PRIMARY KEY,
    wrapped_key bytea NOT NULL,
    kdf_salt    bytea,
    created_at  timestamptz NOT NULL
);

CREATE TABLE settings (
    name  text PRIMARY KEY,
    value text NOT NULL
);

CREATE TABLE tenants (
    id         uuid PRIMARY KEY,
    name       text NOT NULL UNIQUE,
    issuer     text NOT NULL,
    exact_ids  boolean NOT NULL,
    origins    text NOT NULL,
    factors    text NOT NULL,
    rp_id      text NOT NULL,
    created_at timestamptz NOT NULL
);

CREATE TABLE api_keys (
    id           uuid PRIMARY KEY,
    tenant_id    uuid NOT NULL REFERENCES tenants,
    token_hash   bytea NOT NULL UNIQUE,
    role         text NOT NULL,
    sealed_name  bytea,
    created_at   timestamptz NOT NULL,
    expires_at   timestamptz,
    last_used_at timestamptz,
    revoked_at   timestamptz
);

CREATE TABLE users (
    id                    uuid PRIMARY KEY,
    login_identifier_hash text COLLATE "C" NOT NULL UNIQUE CHECK (length(login_identifier_hash) = 64),
    created_at            timestamptz NOT NULL,
    updated_at            timestamptz NOT NULL
);

CREATE TABLE tenant_memberships (
    id         uuid NOT NULL,
    tenant_id  uuid NOT NULL REFERENCES tenants,
    user_id    uuid NOT NULL REFERENCES users,
    created_at timestamptz NOT NULL,
    updated_at timestamptz NOT NULL,
    -- Foreign keys ignore row security, so each one includes the tenant.
    PRIMARY KEY (id, tenant_id),
    UNIQUE (user_id, tenant_id)
);

CREATE TABLE roles (
    code       text PRIMARY KEY,
    created_at timestamptz NOT NULL
);

CREATE TABLE tenant_membership_roles (
    tenant_id     uuid NOT NULL,
    membership_id uuid NOT NULL,
    role_code     text NOT NULL REFERENCES roles,
    created_at    timestamptz NOT NULL,
    PRIMARY KEY (membership_id, role_code),
    FOREIGN KEY (membership_id, tenant_id) REFERENCES tenant_memberships ON DELETE CASCADE
);

-- Whoever changes anything of a member's holds the lock on this row.
CREATE TABLE member_states (
    membership_id       uuid PRIMARY KEY,
    tenant_id           uuid NOT NULL,
    status              text NOT NULL CHECK (status IN ('active', 'pending_verification', 'suspended', 'deactivated')),
    epoch               integer NOT NULL,
    pepper_version      integer NOT NULL,
    totp_failures       integer NOT NULL,
    totp_streak         integer NOT NULL,
    totp_locks          integer NOT NULL,
    totp_locked_until   timestamptz,
    rescue_failures     integer NOT NULL,
    rescue_locked_until timestamptz,
    FOREIGN KEY (membership_id, tenant_id) REFERENCES tenant_memberships ON DELETE CASCADE
) WITH (fillfactor = 80);

-- Counters for identifiers that name no member, so that they lock like one.
CREATE TABLE stranger_states (
    id                  uuid NOT NULL,
    tenant_id           uuid NOT NULL,
    totp_failures       integer NOT NULL,
    totp_streak         integer NOT NULL,
    totp_locks          integer NOT NULL,
    totp_locked_until   timestamptz,
    rescue_failures     integer NOT NULL,
    rescue_locked_until timestamptz,
    expires_at          timestamptz NOT NULL,
    PRIMARY KEY (id, tenant_id)
) WITH (fillfactor = 80);
CREATE INDEX stranger_states_expiry ON stranger_states (expires_at);

-- A factor with an expires_at is a pending enrollment.
CREATE TABLE factors (
    membership_id    uuid NOT NULL,
    id               uuid NOT NULL,
    tenant_id        uuid NOT NULL,
    type             text NOT NULL,
    sealed_name      bytea,
    imported         boolean NOT NULL,
    confirm_failures integer NOT NULL,
    created_at       timestamptz NOT NULL,
    expires_at       timestamptz,
    last_used_at     timestamptz,
    -- An authenticator's last accepted time step, or a passkey's sign count.
    counter          bigint NOT NULL,
    sealed_seed      bytea,
    algorithm        text NOT NULL,
    digits           integer NOT NULL,
    period           integer NOT NULL,
    credential_id    bytea,
    public_key       bytea,
    transports       text NOT NULL,
    aaguid           bytea,
    backup_eligible  boolean NOT NULL,
    backup_state     boolean NOT NULL,
    PRIMARY KEY (membership_id, id),
    FOREIGN KEY (membership_id, tenant_id) REFERENCES tenant_memberships ON DELETE CASCADE,
    CHECK (type = 'totp' AND sealed_seed IS NOT NULL AND public_key IS NULL
        OR type = 'passkey' AND sealed_seed IS NULL AND credential_id IS NOT NULL AND coalesce(length(public_key), 0) > 0)
) WITH (fillfactor = 80);
CREATE INDEX factors_expiry ON factors (expires_at) WHERE expires_at IS NOT NULL;
CREATE UNIQUE INDEX factors_credential ON factors (credential_id, tenant_id) WHERE credential_id IS NOT NULL;

-- digests is 32 bytes for each code that is still unused.
CREATE TABLE code_sets (
    membership_id uuid NOT NULL,
    id            uuid NOT NULL,
    tenant_id     uuid NOT NULL,
    kind          text NOT NULL CHECK (kind IN ('recovery', 'pending', 'bypass', 'retired')),
    scheme        integer NOT NULL,
    rounds        integer NOT NULL,
    key_version   integer NOT NULL,
    salt          bytea NOT NULL,
    digests       bytea NOT NULL CHECK (length(digests) % 32 = 0),
    all_digits    boolean NOT NULL,
    expires_at    timestamptz,
    PRIMARY KEY (membership_id, id),
    FOREIGN KEY (membership_id, tenant_id) REFERENCES tenant_memberships ON DELETE CASCADE
);
CREATE INDEX code_sets_expiry ON code_sets (expires_at) WHERE expires_at IS NOT NULL;

CREATE TABLE devices (
    membership_id uuid NOT NULL,
    token_hash    bytea NOT NULL,
    tenant_id     uuid NOT NULL,
    expires_at    timestamptz NOT NULL,
    PRIMARY KEY (membership_id, token_hash),
    FOREIGN KEY (membership_id, tenant_id) REFERENCES tenant_memberships ON DELETE CASCADE
);
CREATE INDEX devices_expiry ON devices (expires_at);

-- Passkey challenges and hosted flows: state that lives for minutes.
CREATE TABLE tickets (
    id           uuid PRIMARY KEY,
    tenant_id    uuid NOT NULL,
    subject_id   uuid NOT NULL,
    kind         text NOT NULL,
    sealed_state bytea NOT NULL,
    expires_at   timestamptz NOT NULL
);
CREATE INDEX tickets_subject ON tickets (subject_id);
CREATE INDEX tickets_expiry ON tickets (expires_at);

-- No foreign keys: events outlive their subject, and every attempt would
-- otherwise queue for a share of the tenant's row.
CREATE TABLE events (
    id          bigint GENERATED ALWAYS AS IDENTITY,
    tenant_id   uuid NOT NULL,
    at          timestamptz NOT NULL,
    type        text NOT NULL,
    subject_id  uuid,
    actor       text NOT NULL,
    reason      text NOT NULL,
    method      text NOT NULL,
    factor_id   uuid,
    details     text NOT NULL,
    ip_hash     bytea,
    sealed_text bytea,
    PRIMARY KEY (tenant_id, id)
);
CREATE INDEX events_time ON events (tenant_id, at);
CREATE INDEX events_subject ON events (subject_id, id) WHERE subject_id IS NOT NULL;
CREATE INDEX events_ip ON events (ip_hash, id) WHERE ip_hash IS NOT NULL;

CREATE TABLE webhooks (
    id                uuid PRIMARY KEY,
    tenant_id         uuid NOT NULL REFERENCES tenants,
    sealed_url        bytea NOT NULL,
    sealed_secret     bytea NOT NULL,
    types             text NOT NULL,
    created_at        timestamptz NOT NULL,
    last_event_id     bigint NOT NULL,
    failures          integer NOT NULL,
    last_error        text NOT NULL,
    last_delivered_at timestamptz,
    next_attempt_at   timestamptz,
    lease_id          uuid,
    leased_until      timestamptz
);

-- Once a transaction that set it has ended, a setting reads as '', not NULL.
-- +goose StatementBegin
DO $$
DECLARE
    walled regclass;
BEGIN
    FOREACH walled IN ARRAY ARRAY[
        'api_keys', 'tenant_memberships', 'tenant_membership_roles', 'member_states', 'stranger_states',
        'factors', 'code_sets', 'devices', 'tickets', 'events', 'webhooks']
    LOOP
        EXECUTE format('ALTER TABLE %s ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY', walled);
        EXECUTE format('CREATE POLICY tenant_wall ON %s USING (tenant_id = '
            '(SELECT nullif(current_setting(''app.current_tenant_id'', true), '''')::uuid))', walled);
    END LOOP;
END $$;
-- +goose StatementEnd

ALTER TABLE users ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE POLICY self_only ON users
    USING (id = nullif(current_setting('app.current_user_id', true), '')::uuid);
-- FORCE filters the owner too, and so the lookup function. This lets that
-- function through: the runtime role can raise the flag, but is not the owner.
CREATE POLICY lookup_function ON users FOR SELECT
    USING ((SELECT current_setting('app.looking_up', true) = 'on' AND pg_get_userbyid(relowner) = current_user
            FROM pg_class WHERE oid = 'public.users'::regclass));

CREATE SCHEMA auth;

-- +goose StatementBegin
CREATE FUNCTION auth.lookup_user_by_login_hash(VARIADIC hashes text[])
RETURNS TABLE (user_id uuid, login_hash text)
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp ROWS 30 AS $$
BEGIN
    PERFORM set_config('app.looking_up', 'on', true);
    RETURN QUERY SELECT u.id, u.login_identifier_hash::text COLLATE "default"
        FROM public.users u WHERE u.login_identifier_hash = ANY (hashes);
    PERFORM set_config('app.looking_up', '', true);
END $$;
-- +goose StatementEnd

-- The runtime role can only add events. These two functions are all the
-- editing it is allowed, and neither can touch a current member's last day.
-- +goose StatementBegin
CREATE FUNCTION auth.purge_events(before timestamptz, most integer) RETURNS bigint
LANGUAGE sql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
    WITH gone AS (
        DELETE FROM public.events
        WHERE tenant_id = current_setting('app.current_tenant_id')::uuid AND id = ANY (ARRAY(
            SELECT id FROM public.events
            WHERE tenant_id = current_setting('app.current_tenant_id')::uuid
              AND at < least(before, now() - interval '1 day')
            ORDER BY at LIMIT most))
        RETURNING 1)
    SELECT count(*) FROM gone
$$;
-- +goose StatementEnd

-- Only a stranger's id, a UUID of version 8, may be dropped. Otherwise deleting
-- a member would be a way to hide whose events these were.
-- +goose StatementBegin
CREATE FUNCTION auth.forget_subject(subject uuid, keep_id boolean) RETURNS void
LANGUAGE sql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
    UPDATE public.events
    SET ip_hash = NULL, sealed_text = NULL, subject_id = CASE WHEN keep_id THEN subject END
    WHERE tenant_id = current_setting('app.current_tenant_id')::uuid AND subject_id = subject
      AND NOT EXISTS (SELECT FROM public.tenant_memberships WHERE id = subject)
      AND (keep_id OR substr(subject::text, 15, 1) = '8')
$$;
-- +goose StatementEnd
