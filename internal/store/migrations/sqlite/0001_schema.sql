-- The PostgreSQL schema has the same tables and columns, and explains them.
-- Here an id is 16 bytes, and a time is milliseconds since 1970.

-- +goose Up
CREATE TABLE keyring (
    version     integer PRIMARY KEY,
    wrapped_key blob NOT NULL,
    kdf_salt    blob,
    created_at  integer NOT NULL
) STRICT, WITHOUT ROWID;

CREATE TABLE settings (
    name  text PRIMARY KEY,
    value text NOT NULL
) STRICT, WITHOUT ROWID;

CREATE TABLE tenants (
    id         blob PRIMARY KEY,
    name       text NOT NULL UNIQUE,
    issuer     text NOT NULL,
    exact_ids  integer NOT NULL,
    origins    text NOT NULL,
    factors    text NOT NULL,
    rp_id      text NOT NULL,
    created_at integer NOT NULL
) STRICT, WITHOUT ROWID;

CREATE TABLE api_keys (
    id           blob PRIMARY KEY,
    tenant_id    blob NOT NULL REFERENCES tenants,
    token_hash   blob NOT NULL UNIQUE,
    role         text NOT NULL,
    sealed_name  blob,
    created_at   integer NOT NULL,
    expires_at   integer,
    last_used_at integer,
    revoked_at   integer
) STRICT, WITHOUT ROWID;

CREATE TABLE users (
    id                    blob PRIMARY KEY,
    login_identifier_hash text NOT NULL UNIQUE CHECK (length(login_identifier_hash) = 64),
    created_at            integer NOT NULL,
    updated_at            integer NOT NULL
) STRICT, WITHOUT ROWID;

CREATE TABLE tenant_memberships (
    id         blob NOT NULL,
    tenant_id  blob NOT NULL REFERENCES tenants,
    user_id    blob NOT NULL REFERENCES users,
    created_at integer NOT NULL,
    updated_at integer NOT NULL,
    PRIMARY KEY (id, tenant_id),
    UNIQUE (user_id, tenant_id)
) STRICT, WITHOUT ROWID;

CREATE TABLE roles (
    code       text PRIMARY KEY,
    created_at integer NOT NULL
) STRICT, WITHOUT ROWID;

CREATE TABLE tenant_membership_roles (
    tenant_id     blob NOT NULL,
    membership_id blob NOT NULL,
    role_code     text NOT NULL REFERENCES roles,
    created_at    integer NOT NULL,
    PRIMARY KEY (membership_id, role_code),
    FOREIGN KEY (membership_id, tenant_id) REFERENCES tenant_memberships ON DELETE CASCADE
) STRICT, WITHOUT ROWID;

CREATE TABLE member_states (
    membership_id       blob PRIMARY KEY,
    tenant_id           blob NOT NULL,
    status              text NOT NULL CHECK (status IN ('active', 'pending_verification', 'suspended', 'deactivated')),
    epoch               integer NOT NULL,
    pepper_version      integer NOT NULL,
    totp_failures       integer NOT NULL,
    totp_streak         integer NOT NULL,
    totp_locks          integer NOT NULL,
    totp_locked_until   integer,
    rescue_failures     integer NOT NULL,
    rescue_locked_until integer,
    FOREIGN KEY (membership_id, tenant_id) REFERENCES tenant_memberships ON DELETE CASCADE
) STRICT, WITHOUT ROWID;

CREATE TABLE stranger_states (
    id                  blob NOT NULL,
    tenant_id           blob NOT NULL,
    totp_failures       integer NOT NULL,
    totp_streak         integer NOT NULL,
    totp_locks          integer NOT NULL,
    totp_locked_until   integer,
    rescue_failures     integer NOT NULL,
    rescue_locked_until integer,
    expires_at          integer NOT NULL,
    PRIMARY KEY (id, tenant_id)
) STRICT, WITHOUT ROWID;
CREATE INDEX stranger_states_expiry ON stranger_states (expires_at);

CREATE TABLE factors (
    membership_id    blob NOT NULL,
    id               blob NOT NULL,
    tenant_id        blob NOT NULL,
    type             text NOT NULL,
    sealed_name      blob,
    imported         integer NOT NULL,
    confirm_failures integer NOT NULL,
    created_at       integer NOT NULL,
    expires_at       integer,
    last_used_at     integer,
    counter          integer NOT NULL,
    sealed_seed      blob,
    algorithm        text NOT NULL,
    digits           integer NOT NULL,
    period           integer NOT NULL,
    credential_id    blob,
    public_key       blob,
    transports       text NOT NULL,
    aaguid           blob,
    backup_eligible  integer NOT NULL,
    backup_state     integer NOT NULL,
    PRIMARY KEY (membership_id, id),
    FOREIGN KEY (membership_id, tenant_id) REFERENCES tenant_memberships ON DELETE CASCADE,
    CHECK (type = 'totp' AND sealed_seed IS NOT NULL AND public_key IS NULL
        OR type = 'passkey' AND sealed_seed IS NULL AND credential_id IS NOT NULL AND coalesce(length(public_key), 0) > 0)
) STRICT, WITHOUT ROWID;
CREATE INDEX factors_expiry ON factors (expires_at) WHERE expires_at IS NOT NULL;
CREATE UNIQUE INDEX factors_credential ON factors (credential_id, tenant_id) WHERE credential_id IS NOT NULL;

CREATE TABLE code_sets (
    membership_id blob NOT NULL,
    id            blob NOT NULL,
    tenant_id     blob NOT NULL,
    kind          text NOT NULL CHECK (kind IN ('recovery', 'pending', 'bypass', 'retired')),
    scheme        integer NOT NULL,
    rounds        integer NOT NULL,
    key_version   integer NOT NULL,
    salt          blob NOT NULL,
    digests       blob NOT NULL CHECK (length(digests) % 32 = 0),
    all_digits    integer NOT NULL,
    expires_at    integer,
    PRIMARY KEY (membership_id, id),
    FOREIGN KEY (membership_id, tenant_id) REFERENCES tenant_memberships ON DELETE CASCADE
) STRICT, WITHOUT ROWID;
CREATE INDEX code_sets_expiry ON code_sets (expires_at) WHERE expires_at IS NOT NULL;

CREATE TABLE devices (
    membership_id blob NOT NULL,
    token_hash    blob NOT NULL,
    tenant_id     blob NOT NULL,
    expires_at    integer NOT NULL,
    PRIMARY KEY (membership_id, token_hash),
    FOREIGN KEY (membership_id, tenant_id) REFERENCES tenant_memberships ON DELETE CASCADE
) STRICT, WITHOUT ROWID;
CREATE INDEX devices_expiry ON devices (expires_at);

CREATE TABLE tickets (
    id           blob PRIMARY KEY,
    tenant_id    blob NOT NULL,
    subject_id   blob NOT NULL,
    kind         text NOT NULL,
    sealed_state blob NOT NULL,
    expires_at   integer NOT NULL
) STRICT, WITHOUT ROWID;
CREATE INDEX tickets_subject ON tickets (subject_id);
CREATE INDEX tickets_expiry ON tickets (expires_at);

CREATE TABLE events (
    id          integer PRIMARY KEY AUTOINCREMENT,
    tenant_id   blob NOT NULL,
    at          integer NOT NULL,
    type        text NOT NULL,
    subject_id  blob,
    actor       text NOT NULL,
    reason      text NOT NULL,
    method      text NOT NULL,
    factor_id   blob,
    details     text NOT NULL,
    ip_hash     blob,
    sealed_text blob
) STRICT;
CREATE INDEX events_time ON events (at);
CREATE INDEX events_subject ON events (subject_id) WHERE subject_id IS NOT NULL;
CREATE INDEX events_ip ON events (ip_hash) WHERE ip_hash IS NOT NULL;

CREATE TABLE webhooks (
    id                blob PRIMARY KEY,
    tenant_id         blob NOT NULL REFERENCES tenants,
    sealed_url        blob NOT NULL,
    sealed_secret     blob NOT NULL,
    types             text NOT NULL,
    created_at        integer NOT NULL,
    last_event_id     integer NOT NULL,
    failures          integer NOT NULL,
    last_error        text NOT NULL,
    last_delivered_at integer,
    next_attempt_at   integer,
    lease_id          blob,
    leased_until      integer
) STRICT, WITHOUT ROWID;
