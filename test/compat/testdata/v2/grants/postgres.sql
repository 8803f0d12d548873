SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;
CREATE SCHEMA auth;
CREATE FUNCTION auth.forget_subject(subject uuid, keep_id boolean) RETURNS void
    LANGUAGE sql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
    UPDATE public.events
    SET ip_hash = NULL, sealed_text = NULL, subject_id = CASE WHEN keep_id THEN subject END
    WHERE tenant_id = current_setting('app.current_tenant_id')::uuid AND subject_id = subject
      AND NOT EXISTS (SELECT FROM public.tenant_memberships WHERE id = subject)
      AND (keep_id OR substr(subject::text, 15, 1) = '8')
$$;
CREATE FUNCTION auth.lookup_user_by_login_hash(VARIADIC hashes text[]) RETURNS TABLE(user_id uuid, login_hash text)
    LANGUAGE plpgsql SECURITY DEFINER ROWS 30
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
BEGIN
    PERFORM set_config('app.looking_up', 'on', true);
    RETURN QUERY SELECT u.id, u.login_identifier_hash::text COLLATE "default"
        FROM public.users u WHERE u.login_identifier_hash = ANY (hashes);
    PERFORM set_config('app.looking_up', '', true);
END $$;
CREATE FUNCTION auth.purge_events(before timestamp with time zone, most integer, first_id bigint DEFAULT 0, last_id bigint DEFAULT '9223372036854775807'::bigint) RETURNS bigint
    LANGUAGE sql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
    WITH gone AS (
        DELETE FROM public.events
        WHERE tenant_id = current_setting('app.current_tenant_id')::uuid AND id = ANY (ARRAY(
            SELECT id FROM public.events
            WHERE tenant_id = current_setting('app.current_tenant_id')::uuid AND id BETWEEN first_id AND last_id
              AND at < least(before, now() - interval '1 day')
            ORDER BY id LIMIT most))
        RETURNING 1)
    SELECT count(*) FROM gone
$$;
SET default_tablespace = '';
SET default_table_access_method = heap;
CREATE TABLE public.api_keys (
    id uuid NOT NULL,
    tenant_id uuid NOT NULL,
    token_hash bytea NOT NULL,
    role text NOT NULL,
    sealed_name bytea,
    created_at timestamp with time zone NOT NULL,
    expires_at timestamp with time zone,
    last_used_at timestamp with time zone,
    revoked_at timestamp with time zone
);
ALTER TABLE ONLY public.api_keys FORCE ROW LEVEL SECURITY;
CREATE TABLE public.credential_owners (
    credential_id bytea NOT NULL,
    tenant_id uuid NOT NULL,
    membership_id uuid NOT NULL
);
ALTER TABLE ONLY public.credential_owners FORCE ROW LEVEL SECURITY;
CREATE TABLE public.event_counts (
    tenant_id uuid NOT NULL,
    hour timestamp with time zone NOT NULL,
    type text NOT NULL,
    reason text NOT NULL,
    events bigint NOT NULL
);
ALTER TABLE ONLY public.event_counts FORCE ROW LEVEL SECURITY;
CREATE TABLE public.event_spans (
    tenant_id uuid NOT NULL,
    type text NOT NULL,
    block bigint NOT NULL,
    first_id bigint NOT NULL,
    last_id bigint NOT NULL,
    earliest timestamp with time zone NOT NULL,
    latest timestamp with time zone NOT NULL,
    events bigint NOT NULL
);
ALTER TABLE ONLY public.event_spans FORCE ROW LEVEL SECURITY;
CREATE TABLE public.events (
    id bigint NOT NULL,
    tenant_id uuid NOT NULL,
    at timestamp with time zone NOT NULL,
    type text NOT NULL,
    subject_id uuid,
    actor text NOT NULL,
    reason text NOT NULL,
    method text NOT NULL,
    factor_id uuid,
    details text NOT NULL,
    ip_hash bytea,
    sealed_text bytea
);
ALTER TABLE ONLY public.events FORCE ROW LEVEL SECURITY;
ALTER TABLE public.events ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.events_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.kafka_cursors (
    tenant_id uuid NOT NULL,
    topic text NOT NULL,
    last_event_id bigint NOT NULL,
    failures integer NOT NULL,
    last_error text NOT NULL,
    last_delivered_at timestamp with time zone,
    next_attempt_at timestamp with time zone,
    lease_id uuid,
    leased_until timestamp with time zone
);
ALTER TABLE ONLY public.kafka_cursors FORCE ROW LEVEL SECURITY;
CREATE TABLE public.keyring (
    version integer NOT NULL,
    wrapped_key bytea NOT NULL,
    kdf_salt bytea,
    created_at timestamp with time zone NOT NULL,
    fingerprint uuid NOT NULL
);
CREATE TABLE public.member_counts (
    id uuid NOT NULL,
    tenant_id uuid NOT NULL,
    status text NOT NULL,
    roles text NOT NULL,
    factor_types text NOT NULL,
    stretch_rounds integer NOT NULL,
    members bigint NOT NULL
);
ALTER TABLE ONLY public.member_counts FORCE ROW LEVEL SECURITY;
CREATE TABLE public.members (
    id uuid NOT NULL,
    tenant_id uuid NOT NULL,
    login_id uuid NOT NULL,
    pepper_version integer NOT NULL,
    canary boolean NOT NULL,
    status text NOT NULL,
    epoch integer NOT NULL,
    roles text NOT NULL,
    sealed_name bytea,
    totp_failures integer NOT NULL,
    totp_streak integer NOT NULL,
    totp_locks integer NOT NULL,
    totp_locked_until timestamp with time zone,
    rescue_failures integer NOT NULL,
    rescue_locked_until timestamp with time zone,
    enrolled boolean NOT NULL,
    next_expiry timestamp with time zone,
    factors bytea NOT NULL,
    code_sets bytea NOT NULL,
    devices bytea NOT NULL,
    CONSTRAINT members_status_check CHECK ((status = ANY (ARRAY['active'::text, 'pending_verification'::text, 'suspended'::text, 'deactivated'::text])))
)
WITH (fillfactor='85');
ALTER TABLE ONLY public.members FORCE ROW LEVEL SECURITY;
CREATE TABLE public.roles (
    code text NOT NULL,
    created_at timestamp with time zone NOT NULL
);
CREATE TABLE public.schema_versions (
    id integer NOT NULL,
    version_id bigint NOT NULL,
    is_applied boolean NOT NULL,
    tstamp timestamp without time zone DEFAULT now() NOT NULL
);
ALTER TABLE public.schema_versions ALTER COLUMN id ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME public.schema_versions_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.settings (
    name text NOT NULL,
    value text NOT NULL
);
CREATE TABLE public.staff (
    id uuid NOT NULL,
    tenant_id uuid NOT NULL,
    role text NOT NULL,
    sealed_name bytea NOT NULL,
    created_at timestamp with time zone NOT NULL,
    invitation_hash bytea,
    invitation_expires_at timestamp with time zone,
    credential_id bytea,
    credential_params text NOT NULL,
    sign_count bigint NOT NULL,
    joined_at timestamp with time zone,
    signed_in_at timestamp with time zone,
    revoked_at timestamp with time zone
);
ALTER TABLE ONLY public.staff FORCE ROW LEVEL SECURITY;
CREATE TABLE public.stranger_states (
    id uuid NOT NULL,
    tenant_id uuid NOT NULL,
    totp_failures integer NOT NULL,
    totp_streak integer NOT NULL,
    totp_locks integer NOT NULL,
    totp_locked_until timestamp with time zone,
    rescue_failures integer NOT NULL,
    rescue_locked_until timestamp with time zone,
    expires_at timestamp with time zone NOT NULL
)
WITH (fillfactor='80');
ALTER TABLE ONLY public.stranger_states FORCE ROW LEVEL SECURITY;
CREATE TABLE public.tenant_membership_roles (
    tenant_id uuid NOT NULL,
    membership_id uuid NOT NULL,
    role_code text NOT NULL,
    created_at timestamp with time zone NOT NULL
);
ALTER TABLE ONLY public.tenant_membership_roles FORCE ROW LEVEL SECURITY;
CREATE TABLE public.tenant_memberships (
    id uuid NOT NULL,
    tenant_id uuid NOT NULL,
    user_id uuid NOT NULL,
    created_at timestamp with time zone NOT NULL,
    updated_at timestamp with time zone NOT NULL
);
ALTER TABLE ONLY public.tenant_memberships FORCE ROW LEVEL SECURITY;
CREATE TABLE public.tenants (
    id uuid NOT NULL,
    name text NOT NULL,
    issuer text NOT NULL,
    exact_ids boolean NOT NULL,
    origins text NOT NULL,
    factors text NOT NULL,
    rp_id text NOT NULL,
    created_at timestamp with time zone NOT NULL,
    canary_id uuid,
    stretch_rounds integer DEFAULT 0 NOT NULL,
    unenrolled text DEFAULT ''::text NOT NULL,
    keep_names boolean DEFAULT false NOT NULL,
    color text DEFAULT ''::text NOT NULL,
    support_url text DEFAULT ''::text NOT NULL,
    locale text DEFAULT ''::text NOT NULL,
    logo_id uuid,
    logo bytea
);
CREATE TABLE public.tickets (
    id uuid NOT NULL,
    tenant_id uuid NOT NULL,
    subject_id uuid NOT NULL,
    kind text NOT NULL,
    sealed_state bytea NOT NULL,
    expires_at timestamp with time zone NOT NULL
);
ALTER TABLE ONLY public.tickets FORCE ROW LEVEL SECURITY;
CREATE TABLE public.users (
    id uuid NOT NULL,
    login_identifier_hash text NOT NULL COLLATE pg_catalog."C",
    created_at timestamp with time zone NOT NULL,
    updated_at timestamp with time zone NOT NULL,
    CONSTRAINT users_login_identifier_hash_check CHECK ((length(login_identifier_hash) = 64))
);
ALTER TABLE ONLY public.users FORCE ROW LEVEL SECURITY;
CREATE TABLE public.webhooks (
    id uuid NOT NULL,
    tenant_id uuid NOT NULL,
    sealed_url bytea NOT NULL,
    sealed_secret bytea NOT NULL,
    types text NOT NULL,
    created_at timestamp with time zone NOT NULL,
    last_event_id bigint NOT NULL,
    failures integer NOT NULL,
    last_error text NOT NULL,
    last_delivered_at timestamp with time zone,
    next_attempt_at timestamp with time zone,
    lease_id uuid,
    leased_until timestamp with time zone,
    disabled_at timestamp with time zone,
    sealed_old_secrets bytea,
    old_secrets_until timestamp with time zone
);
ALTER TABLE ONLY public.webhooks FORCE ROW LEVEL SECURITY;
INSERT INTO public.api_keys VALUES ('01a2aaf2-962d-7a8f-98c6-651f48a9b22f', '01a2aaf2-9611-710f-bde0-bb270d5c3116', '\xa920750a0a800de2199cbec27ee0866ceb241ea21a8e96093d6e35d0a9eb8621', 'owner', NULL, '2020-01-06 09:00:00+00', NULL, '2020-01-06 09:00:00+00', NULL);
INSERT INTO public.api_keys VALUES ('01a2aaf2-965f-7177-9506-31357489ed8f', '01a2aaf2-9611-710f-bde0-bb270d5c3116', '\xc57edc9068b253c0099cb90088ad8a9e3938e8990d49f5c48ada29c5801015b5', 'owner', NULL, '2020-01-06 09:00:00+00', NULL, '2020-01-06 09:00:00+00', NULL);
INSERT INTO public.api_keys VALUES ('01a2aaf2-9661-789a-91cd-100061fad5a0', '01a2aaf2-9611-710f-bde0-bb270d5c3116', '\xaeb1597437c3d45d4cb6306d2ec346b388edfdd90e9bbe977cfa66e277aa4a8f', 'app', NULL, '2020-01-06 09:00:00+00', NULL, NULL, NULL);
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (1, '01a2aaf2-9611-710f-bde0-bb270d5c3116', '2020-01-06 09:00:00+00', 'tenant.created', NULL, 'system', '', '', NULL, '', NULL, NULL);
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (2, '01a2aaf2-9611-710f-bde0-bb270d5c3116', '2020-01-06 09:00:00+00', 'apikey.created', NULL, 'cli', '', '', NULL, '{"roles":["owner"],"object":"01a2aaf2-962d-7a8f-98c6-651f48a9b22f"}', NULL, NULL);
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (3, '01a2aaf2-9611-710f-bde0-bb270d5c3116', '2020-01-06 09:00:00+00', 'tenant.updated', NULL, 'cli', '', '', NULL, '{"changes":["origins"]}', NULL, NULL);
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (4, '01a2aaf2-9611-710f-bde0-bb270d5c3116', '2020-01-06 09:00:00+00', 'enrollment.started', '01a2aaf2-9639-77db-9958-4cbf24ff4055', 'apikey:01a2aaf2-962d-7a8f-98c6-651f48a9b22f', '', 'totp', '01a2aaf2-9639-77dd-9b4a-efb1685e87a6', '', NULL, NULL);
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (5, '01a2aaf2-9611-710f-bde0-bb270d5c3116', '2020-01-06 09:00:00+00', 'factor.enrolled', '01a2aaf2-9639-77db-9958-4cbf24ff4055', 'apikey:01a2aaf2-962d-7a8f-98c6-651f48a9b22f', '', 'totp', '01a2aaf2-9639-77dd-9b4a-efb1685e87a6', '', NULL, NULL);
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (6, '01a2aaf2-9611-710f-bde0-bb270d5c3116', '2020-01-06 09:00:00+00', 'enrollment.started', '01a2aaf2-963f-7c9b-a333-971e816dbec0', 'apikey:01a2aaf2-962d-7a8f-98c6-651f48a9b22f', '', 'totp', '01a2aaf2-963f-7c9d-9824-9a9ffae30ffc', '', NULL, NULL);
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (7, '01a2aaf2-9611-710f-bde0-bb270d5c3116', '2020-01-06 09:00:00+00', 'factor.enrolled', '01a2aaf2-963f-7c9b-a333-971e816dbec0', 'apikey:01a2aaf2-962d-7a8f-98c6-651f48a9b22f', '', 'totp', '01a2aaf2-963f-7c9d-9824-9a9ffae30ffc', '', NULL, NULL);
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (8, '01a2aaf2-9611-710f-bde0-bb270d5c3116', '2020-01-06 09:00:00+00', 'enrollment.started', '01a2aaf2-9643-7b10-80e2-c604c8658737', 'apikey:01a2aaf2-962d-7a8f-98c6-651f48a9b22f', '', 'totp', '01a2aaf2-9643-7b11-be4d-63290b61339e', '', NULL, NULL);
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (9, '01a2aaf2-9611-710f-bde0-bb270d5c3116', '2020-01-06 09:00:00+00', 'factor.enrolled', '01a2aaf2-9643-7b10-80e2-c604c8658737', 'apikey:01a2aaf2-962d-7a8f-98c6-651f48a9b22f', '', 'totp', '01a2aaf2-9643-7b11-be4d-63290b61339e', '', NULL, NULL);
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (10, '01a2aaf2-9611-710f-bde0-bb270d5c3116', '2020-01-06 09:00:00+00', 'enrollment.started', '01a2aaf2-9648-7796-986f-8d1aeea42c41', 'apikey:01a2aaf2-962d-7a8f-98c6-651f48a9b22f', '', 'totp', '01a2aaf2-9648-7797-8474-40e6176dd947', '', NULL, NULL);
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (11, '01a2aaf2-9611-710f-bde0-bb270d5c3116', '2020-01-06 09:00:00+00', 'factor.enrolled', '01a2aaf2-9648-7796-986f-8d1aeea42c41', 'apikey:01a2aaf2-962d-7a8f-98c6-651f48a9b22f', '', 'totp', '01a2aaf2-9648-7797-8474-40e6176dd947', '', NULL, NULL);
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (12, '01a2aaf2-9611-710f-bde0-bb270d5c3116', '2020-01-06 09:00:00+00', 'enrollment.started', '01a2aaf2-964b-7e0e-a25a-872485613eab', 'apikey:01a2aaf2-962d-7a8f-98c6-651f48a9b22f', '', 'totp', '01a2aaf2-964b-7e0f-b518-16199f3ad2d4', '', NULL, NULL);
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (13, '01a2aaf2-9611-710f-bde0-bb270d5c3116', '2020-01-06 09:00:00+00', 'factor.enrolled', '01a2aaf2-964b-7e0e-a25a-872485613eab', 'apikey:01a2aaf2-962d-7a8f-98c6-651f48a9b22f', '', 'totp', '01a2aaf2-964b-7e0f-b518-16199f3ad2d4', '', NULL, NULL);
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (14, '01a2aaf2-9611-710f-bde0-bb270d5c3116', '2020-01-06 09:00:00+00', 'enrollment.started', '01a2aaf2-964f-7478-9891-134bff2fe78d', 'apikey:01a2aaf2-962d-7a8f-98c6-651f48a9b22f', '', 'totp', '01a2aaf2-964f-747a-adf9-f715cd184cae', '', NULL, NULL);
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (15, '01a2aaf2-9611-710f-bde0-bb270d5c3116', '2020-01-06 09:00:00+00', 'factor.enrolled', '01a2aaf2-964f-7478-9891-134bff2fe78d', 'apikey:01a2aaf2-962d-7a8f-98c6-651f48a9b22f', '', 'totp', '01a2aaf2-964f-747a-adf9-f715cd184cae', '', NULL, NULL);
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (16, '01a2aaf2-9611-710f-bde0-bb270d5c3116', '2020-01-06 09:00:00+00', 'enrollment.started', '01a2aaf2-9652-76c1-b08f-428bb3fca290', 'apikey:01a2aaf2-962d-7a8f-98c6-651f48a9b22f', '', 'totp', '01a2aaf2-9652-76c3-86b8-4b810cdd25f6', '', NULL, NULL);
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (17, '01a2aaf2-9611-710f-bde0-bb270d5c3116', '2020-01-06 09:00:00+00', 'factor.enrolled', '01a2aaf2-9652-76c1-b08f-428bb3fca290', 'apikey:01a2aaf2-962d-7a8f-98c6-651f48a9b22f', '', 'totp', '01a2aaf2-9652-76c3-86b8-4b810cdd25f6', '', NULL, NULL);
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (18, '01a2aaf2-9611-710f-bde0-bb270d5c3116', '2020-01-06 09:00:00+00', 'enrollment.started', '01a2aaf2-9656-709f-ae4c-bc9b3982164d', 'apikey:01a2aaf2-962d-7a8f-98c6-651f48a9b22f', '', 'totp', '01a2aaf2-9656-70a1-b205-11c4262bb222', '', NULL, NULL);
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (19, '01a2aaf2-9611-710f-bde0-bb270d5c3116', '2020-01-06 09:00:00+00', 'factor.enrolled', '01a2aaf2-9656-709f-ae4c-bc9b3982164d', 'apikey:01a2aaf2-962d-7a8f-98c6-651f48a9b22f', '', 'totp', '01a2aaf2-9656-70a1-b205-11c4262bb222', '', NULL, NULL);
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (20, '01a2aaf2-9611-710f-bde0-bb270d5c3116', '2020-01-06 09:00:00+00', 'verify.succeeded', '01a2aaf2-9639-77db-9958-4cbf24ff4055', 'apikey:01a2aaf2-962d-7a8f-98c6-651f48a9b22f', '', 'totp', '01a2aaf2-9639-77dd-9b4a-efb1685e87a6', '', NULL, NULL);
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (21, '01a2aaf2-9611-710f-bde0-bb270d5c3116', '2020-01-06 09:00:00+00', 'device.remembered', '01a2aaf2-9639-77db-9958-4cbf24ff4055', 'apikey:01a2aaf2-962d-7a8f-98c6-651f48a9b22f', '', '', NULL, '{"object":"01a2aaf2-9658-7b32-8e99-1f3eaf378725"}', NULL, NULL);
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (22, '01a2aaf2-9611-710f-bde0-bb270d5c3116', '2020-01-06 09:00:00+00', 'enrollment.started', '01a2aaf2-9639-77db-9958-4cbf24ff4055', 'apikey:01a2aaf2-962d-7a8f-98c6-651f48a9b22f', '', 'totp', '01a2aaf2-965a-7a67-a6e8-7d96739de0c9', '', NULL, NULL);
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (23, '01a2aaf2-9611-710f-bde0-bb270d5c3116', '2020-01-06 09:00:00+00', 'bypass.issued', '01a2aaf2-9639-77db-9958-4cbf24ff4055', 'apikey:01a2aaf2-962d-7a8f-98c6-651f48a9b22f', '', '', NULL, '', NULL, NULL);
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (24, '01a2aaf2-9611-710f-bde0-bb270d5c3116', '2020-01-06 09:00:00+00', 'enrollment.started', '01a2aaf2-9639-77db-9958-4cbf24ff4055', 'apikey:01a2aaf2-962d-7a8f-98c6-651f48a9b22f', '', 'passkey', NULL, '', NULL, NULL);
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (25, '01a2aaf2-9611-710f-bde0-bb270d5c3116', '2020-01-06 09:00:00+00', 'apikey.created', NULL, 'apikey:01a2aaf2-962d-7a8f-98c6-651f48a9b22f', '', '', NULL, '{"roles":["owner"],"object":"01a2aaf2-965f-7177-9506-31357489ed8f"}', NULL, NULL);
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (26, '01a2aaf2-9611-710f-bde0-bb270d5c3116', '2020-01-06 09:00:00+00', 'apikey.created', NULL, 'apikey:01a2aaf2-965f-7177-9506-31357489ed8f', '', '', NULL, '{"roles":["app"],"object":"01a2aaf2-9661-789a-91cd-100061fad5a0"}', NULL, NULL);
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (27, '01a2aaf2-9611-710f-bde0-bb270d5c3116', '2020-01-06 09:00:00+00', 'webhook.created', NULL, 'apikey:01a2aaf2-965f-7177-9506-31357489ed8f', '', '', NULL, '{"object":"01a2aaf2-9663-70e2-9e64-1e432d3adee8"}', NULL, NULL);
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (28, '01a2aaf2-9611-710f-bde0-bb270d5c3116', '2020-01-06 09:00:00+00', 'flow.created', '01a2aaf2-963f-7c9b-a333-971e816dbec0', 'apikey:01a2aaf2-962d-7a8f-98c6-651f48a9b22f', '', '', NULL, '{"object":"01a2aaf2-9667-7194-8277-f9a543a91b2a","kind":"verify"}', NULL, NULL);
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (29, '01a2aaf2-9611-710f-bde0-bb270d5c3116', '2020-01-06 09:00:00+00', 'verify.succeeded', '01a2aaf2-963f-7c9b-a333-971e816dbec0', 'flow:01a2aaf2-9667-7194-8277-f9a543a91b2a', '', 'totp', '01a2aaf2-963f-7c9d-9824-9a9ffae30ffc', '', NULL, NULL);
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (30, '01a2aaf2-9611-710f-bde0-bb270d5c3116', '2020-01-06 09:00:00+00', 'flow.created', '1c0f9c0e-d947-82b3-9409-38d304b39351', 'apikey:01a2aaf2-962d-7a8f-98c6-651f48a9b22f', '', '', NULL, '{"object":"01a2aaf2-966b-7ac5-a276-da18990b18a1","kind":"signin"}', NULL, NULL);
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (31, '01a2aaf2-9611-710f-bde0-bb270d5c3116', '2020-01-06 09:00:00+00', 'signin.allowed', '1c0f9c0e-d947-82b3-9409-38d304b39351', 'flow:01a2aaf2-966b-7ac5-a276-da18990b18a1', '', 'none', NULL, '{"object":"01a2aaf2-966b-7ac5-a276-da18990b18a1"}', NULL, NULL);
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (32, '01a2aaf2-9611-710f-bde0-bb270d5c3116', '2020-01-06 09:00:00+00', 'flow.created', '01a2aaf2-9643-7b10-80e2-c604c8658737', 'apikey:01a2aaf2-962d-7a8f-98c6-651f48a9b22f', '', '', NULL, '{"object":"01a2aaf2-966d-7c3a-8d28-ee6966292bfe","kind":"signin"}', NULL, NULL);
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (33, '01a2aaf2-9611-710f-bde0-bb270d5c3116', '2020-01-06 09:00:00+00', 'signin.challenged', '01a2aaf2-9643-7b10-80e2-c604c8658737', 'flow:01a2aaf2-966d-7c3a-8d28-ee6966292bfe', 'mfa_required', '', NULL, '{"object":"01a2aaf2-966d-7c3a-8d28-ee6966292bfe"}', NULL, NULL);
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (34, '01a2aaf2-9611-710f-bde0-bb270d5c3116', '2020-01-06 09:00:00+00', 'verify.succeeded', '01a2aaf2-9643-7b10-80e2-c604c8658737', 'flow:01a2aaf2-966d-7c3a-8d28-ee6966292bfe', '', 'totp', '01a2aaf2-9643-7b11-be4d-63290b61339e', '', NULL, NULL);
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (35, '01a2aaf2-9611-710f-bde0-bb270d5c3116', '2020-01-06 09:00:00+00', 'device.remembered', '01a2aaf2-9643-7b10-80e2-c604c8658737', 'flow:01a2aaf2-966d-7c3a-8d28-ee6966292bfe', '', '', NULL, '{"object":"01a2aaf2-9670-718f-baf4-073b4451e91e"}', NULL, NULL);
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (36, '01a2aaf2-9611-710f-bde0-bb270d5c3116', '2020-01-06 09:00:00+00', 'flow.created', '01a2aaf2-9643-7b10-80e2-c604c8658737', 'apikey:01a2aaf2-962d-7a8f-98c6-651f48a9b22f', '', '', NULL, '{"object":"01a2aaf2-9671-70e9-911c-d3f949da8c40","kind":"signin"}', NULL, NULL);
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (37, '01a2aaf2-9611-710f-bde0-bb270d5c3116', '2020-01-06 09:00:00+00', 'signin.allowed', '01a2aaf2-9643-7b10-80e2-c604c8658737', 'flow:01a2aaf2-9671-70e9-911c-d3f949da8c40', '', 'device', NULL, '{"object":"01a2aaf2-9671-70e9-911c-d3f949da8c40"}', NULL, NULL);
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (38, '01a2aaf2-9611-710f-bde0-bb270d5c3116', '2020-01-06 09:00:00+00', 'flow.created', '01a2aaf2-9648-7796-986f-8d1aeea42c41', 'apikey:01a2aaf2-962d-7a8f-98c6-651f48a9b22f', '', '', NULL, '{"object":"01a2aaf2-9672-7b16-a607-b1c7816c8ca1","kind":"manage"}', NULL, NULL);
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (39, '01a2aaf2-9611-710f-bde0-bb270d5c3116', '2020-01-06 09:00:00+00', 'verify.succeeded', '01a2aaf2-9648-7796-986f-8d1aeea42c41', 'flow:01a2aaf2-9672-7b16-a607-b1c7816c8ca1', '', 'totp', '01a2aaf2-9648-7797-8474-40e6176dd947', '', NULL, NULL);
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (40, '01a2aaf2-9611-710f-bde0-bb270d5c3116', '2020-01-06 09:00:00+00', 'flow.created', '01a2aaf2-964b-7e0e-a25a-872485613eab', 'apikey:01a2aaf2-962d-7a8f-98c6-651f48a9b22f', '', '', NULL, '{"object":"01a2aaf2-9677-7308-8ceb-78a723887c28","kind":"manage"}', NULL, NULL);
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (41, '01a2aaf2-9611-710f-bde0-bb270d5c3116', '2020-01-06 09:00:00+00', 'verify.succeeded', '01a2aaf2-964b-7e0e-a25a-872485613eab', 'flow:01a2aaf2-9677-7308-8ceb-78a723887c28', '', 'totp', '01a2aaf2-964b-7e0f-b518-16199f3ad2d4', '', NULL, NULL);
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (42, '01a2aaf2-9611-710f-bde0-bb270d5c3116', '2020-01-06 09:00:00+00', 'enrollment.started', '01a2aaf2-964b-7e0e-a25a-872485613eab', 'flow:01a2aaf2-9677-7308-8ceb-78a723887c28', '', 'totp', '01a2aaf2-967d-7834-bb40-6faad2e11f8b', '', NULL, NULL);
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (43, '01a2aaf2-9611-710f-bde0-bb270d5c3116', '2020-01-06 09:00:00+00', 'factor.enrolled', '01a2aaf2-964b-7e0e-a25a-872485613eab', 'flow:01a2aaf2-9677-7308-8ceb-78a723887c28', '', 'totp', '01a2aaf2-967d-7834-bb40-6faad2e11f8b', '', NULL, NULL);
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (44, '01a2aaf2-9611-710f-bde0-bb270d5c3116', '2020-01-06 09:00:00+00', 'factor.removed', '01a2aaf2-964b-7e0e-a25a-872485613eab', 'flow:01a2aaf2-9677-7308-8ceb-78a723887c28', '', 'totp', '01a2aaf2-964b-7e0f-b518-16199f3ad2d4', '', NULL, NULL);
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (45, '01a2aaf2-9611-710f-bde0-bb270d5c3116', '2020-01-06 09:00:00+00', 'flow.created', '01a2aaf2-964f-7478-9891-134bff2fe78d', 'apikey:01a2aaf2-962d-7a8f-98c6-651f48a9b22f', '', '', NULL, '{"object":"01a2aaf2-9685-73e2-b24e-7aea32ce1575","kind":"signin"}', NULL, NULL);
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (46, '01a2aaf2-9611-710f-bde0-bb270d5c3116', '2020-01-06 09:00:00+00', 'signin.challenged', '01a2aaf2-964f-7478-9891-134bff2fe78d', 'flow:01a2aaf2-9685-73e2-b24e-7aea32ce1575', 'mfa_required', '', NULL, '{"object":"01a2aaf2-9685-73e2-b24e-7aea32ce1575"}', NULL, NULL);
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (47, '01a2aaf2-9611-710f-bde0-bb270d5c3116', '2020-01-06 09:00:00+00', 'verify.succeeded', '01a2aaf2-964f-7478-9891-134bff2fe78d', 'flow:01a2aaf2-9685-73e2-b24e-7aea32ce1575', '', 'recovery_code', NULL, '', NULL, NULL);
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (48, '01a2aaf2-9611-710f-bde0-bb270d5c3116', '2020-01-06 09:00:00+00', 'recovery.used', '01a2aaf2-964f-7478-9891-134bff2fe78d', 'flow:01a2aaf2-9685-73e2-b24e-7aea32ce1575', '', '', NULL, '{"count":9}', NULL, NULL);
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (49, '01a2aaf2-9611-710f-bde0-bb270d5c3116', '2020-01-06 09:00:00+00', 'flow.created', '01a2aaf2-9652-76c1-b08f-428bb3fca290', 'apikey:01a2aaf2-962d-7a8f-98c6-651f48a9b22f', '', '', NULL, '{"object":"01a2aaf2-968a-7839-8472-f3fb31343b34","kind":"signin"}', NULL, NULL);
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (50, '01a2aaf2-9611-710f-bde0-bb270d5c3116', '2020-01-06 09:00:00+00', 'signin.challenged', '01a2aaf2-9652-76c1-b08f-428bb3fca290', 'flow:01a2aaf2-968a-7839-8472-f3fb31343b34', 'mfa_required', '', NULL, '{"object":"01a2aaf2-968a-7839-8472-f3fb31343b34"}', NULL, NULL);
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (51, '01a2aaf2-9611-710f-bde0-bb270d5c3116', '2020-01-06 09:00:00+00', 'verify.succeeded', '01a2aaf2-9652-76c1-b08f-428bb3fca290', 'flow:01a2aaf2-968a-7839-8472-f3fb31343b34', '', 'recovery_code', NULL, '', NULL, NULL);
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (52, '01a2aaf2-9611-710f-bde0-bb270d5c3116', '2020-01-06 09:00:00+00', 'recovery.used', '01a2aaf2-9652-76c1-b08f-428bb3fca290', 'flow:01a2aaf2-968a-7839-8472-f3fb31343b34', '', '', NULL, '{"count":9}', NULL, NULL);
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (53, '01a2aaf2-9611-710f-bde0-bb270d5c3116', '2020-01-06 09:00:00+00', 'enrollment.started', '01a2aaf2-9652-76c1-b08f-428bb3fca290', 'flow:01a2aaf2-968a-7839-8472-f3fb31343b34', '', 'totp', '01a2aaf2-968f-7111-92ac-063189bc141d', '', NULL, NULL);
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (54, '01a2aaf2-9611-710f-bde0-bb270d5c3116', '2020-01-06 09:00:00+00', 'flow.created', '01a2aaf2-9656-709f-ae4c-bc9b3982164d', 'apikey:01a2aaf2-962d-7a8f-98c6-651f48a9b22f', '', '', NULL, '{"object":"01a2aaf2-9691-7edb-b7a2-0c4d76ffd753","kind":"signin"}', NULL, NULL);
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (55, '01a2aaf2-9611-710f-bde0-bb270d5c3116', '2020-01-06 09:00:00+00', 'signin.challenged', '01a2aaf2-9656-709f-ae4c-bc9b3982164d', 'flow:01a2aaf2-9691-7edb-b7a2-0c4d76ffd753', 'mfa_required', '', NULL, '{"object":"01a2aaf2-9691-7edb-b7a2-0c4d76ffd753"}', NULL, NULL);
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (56, '01a2aaf2-9611-710f-bde0-bb270d5c3116', '2020-01-06 09:00:00+00', 'verify.succeeded', '01a2aaf2-9656-709f-ae4c-bc9b3982164d', 'flow:01a2aaf2-9691-7edb-b7a2-0c4d76ffd753', '', 'recovery_code', NULL, '', NULL, NULL);
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (57, '01a2aaf2-9611-710f-bde0-bb270d5c3116', '2020-01-06 09:00:00+00', 'recovery.used', '01a2aaf2-9656-709f-ae4c-bc9b3982164d', 'flow:01a2aaf2-9691-7edb-b7a2-0c4d76ffd753', '', '', NULL, '{"count":9}', NULL, NULL);
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (58, '01a2aaf2-9611-710f-bde0-bb270d5c3116', '2020-01-06 09:00:00+00', 'enrollment.started', '01a2aaf2-9656-709f-ae4c-bc9b3982164d', 'flow:01a2aaf2-9691-7edb-b7a2-0c4d76ffd753', '', 'totp', '01a2aaf2-9696-71b3-b2c5-6aeb806ec4c7', '', NULL, NULL);
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (59, '01a2aaf2-9611-710f-bde0-bb270d5c3116', '2020-01-06 09:00:00+00', 'factor.enrolled', '01a2aaf2-9656-709f-ae4c-bc9b3982164d', 'flow:01a2aaf2-9691-7edb-b7a2-0c4d76ffd753', '', 'totp', '01a2aaf2-9696-71b3-b2c5-6aeb806ec4c7', '', NULL, NULL);
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (60, '01a2aaf2-9611-710f-bde0-bb270d5c3116', '2020-01-06 09:00:00+00', 'flow.created', '8df2183e-5530-837f-ac45-2194e46673b3', 'apikey:01a2aaf2-962d-7a8f-98c6-651f48a9b22f', '', '', NULL, '{"object":"01a2aaf2-969b-74c0-b8f0-c1d662cf5fbf","kind":"enroll"}', NULL, NULL);
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (61, '01a2aaf2-9611-710f-bde0-bb270d5c3116', '2020-01-06 09:00:00+00', 'enrollment.started', '01a2aaf2-969d-7b7c-a482-8f42b030aad7', 'flow:01a2aaf2-969b-74c0-b8f0-c1d662cf5fbf', '', 'totp', '01a2aaf2-969d-7b7d-883b-210448066db7', '', NULL, NULL);
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (62, '01a2aaf2-9611-710f-bde0-bb270d5c3116', '2020-01-06 09:00:00+00', 'factor.enrolled', '01a2aaf2-969d-7b7c-a482-8f42b030aad7', 'flow:01a2aaf2-969b-74c0-b8f0-c1d662cf5fbf', '', 'totp', '01a2aaf2-969d-7b7d-883b-210448066db7', '', NULL, NULL);
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (63, '01a2aaf2-9611-710f-bde0-bb270d5c3116', '2020-01-06 09:00:00+00', 'tenant.updated', NULL, 'cli', '', '', NULL, '{"changes":["unenrolled"]}', NULL, NULL);
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (64, '01a2aaf2-9611-710f-bde0-bb270d5c3116', '2020-01-06 09:00:00+00', 'bypass.issued', '01a2aaf2-96a5-7c85-8156-91538d4b7333', 'apikey:01a2aaf2-962d-7a8f-98c6-651f48a9b22f', '', '', NULL, '', NULL, NULL);
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (65, '01a2aaf2-9611-710f-bde0-bb270d5c3116', '2020-01-06 09:00:00+00', 'flow.created', '01a2aaf2-96a5-7c85-8156-91538d4b7333', 'apikey:01a2aaf2-962d-7a8f-98c6-651f48a9b22f', '', '', NULL, '{"object":"01a2aaf2-96a7-7085-9bcb-7930059bee37","kind":"signin"}', NULL, NULL);
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (66, '01a2aaf2-9611-710f-bde0-bb270d5c3116', '2020-01-06 09:00:00+00', 'signin.challenged', '01a2aaf2-96a5-7c85-8156-91538d4b7333', 'flow:01a2aaf2-96a7-7085-9bcb-7930059bee37', 'enrollment_required', '', NULL, '{"object":"01a2aaf2-96a7-7085-9bcb-7930059bee37"}', NULL, NULL);
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (67, '01a2aaf2-9611-710f-bde0-bb270d5c3116', '2020-01-06 09:00:00+00', 'verify.succeeded', '01a2aaf2-96a5-7c85-8156-91538d4b7333', 'flow:01a2aaf2-96a7-7085-9bcb-7930059bee37', '', 'bypass_code', NULL, '', NULL, NULL);
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (68, '01a2aaf2-9611-710f-bde0-bb270d5c3116', '2020-01-06 09:00:00+00', 'bypass.used', '01a2aaf2-96a5-7c85-8156-91538d4b7333', 'flow:01a2aaf2-96a7-7085-9bcb-7930059bee37', '', '', NULL, '', NULL, NULL);
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (69, '01a2aaf2-9611-710f-bde0-bb270d5c3116', '2020-01-06 09:00:00+00', 'tenant.updated', NULL, 'cli', '', '', NULL, '{"changes":["unenrolled"]}', NULL, NULL);
INSERT INTO public.keyring VALUES (1, '\x2e5aeb5c63f04e90b14cbbac3f381ca9930d8231102b93aa7a4a84c85ff619dbdf7098e4166d1b20d240616283c86d5a61c426252f36bcd1cc61d89f5903a73b0040184d32099664dc34b5ed87d456497ab48d82c504e0b070ca6c72', NULL, '2020-01-06 09:00:00+00', '01a2aaf2-960f-725d-91f3-fe9c94127409');
INSERT INTO public.member_counts VALUES ('01a2aaf2-963e-7e94-81e0-36770d3866b4', '01a2aaf2-9611-710f-bde0-bb270d5c3116', 'active', '', 'totp', 0, 1);
INSERT INTO public.member_counts VALUES ('01a2aaf2-963f-7da9-862c-5758b0e17292', '01a2aaf2-9611-710f-bde0-bb270d5c3116', 'active', '', '', 0, 1);
INSERT INTO public.member_counts VALUES ('01a2aaf2-9642-78cf-8177-e2082d7e9433', '01a2aaf2-9611-710f-bde0-bb270d5c3116', 'active', '', '', 0, -1);
INSERT INTO public.member_counts VALUES ('01a2aaf2-9642-78d3-a954-2be3863bd4ea', '01a2aaf2-9611-710f-bde0-bb270d5c3116', 'active', '', 'totp', 0, 1);
INSERT INTO public.member_counts VALUES ('01a2aaf2-9643-7bc0-8811-6191ff245543', '01a2aaf2-9611-710f-bde0-bb270d5c3116', 'active', '', '', 0, 1);
INSERT INTO public.member_counts VALUES ('01a2aaf2-9647-7148-9466-d99781ba766f', '01a2aaf2-9611-710f-bde0-bb270d5c3116', 'active', '', '', 0, -1);
INSERT INTO public.member_counts VALUES ('01a2aaf2-9647-714b-ba3f-30212232488e', '01a2aaf2-9611-710f-bde0-bb270d5c3116', 'active', '', 'totp', 0, 1);
INSERT INTO public.member_counts VALUES ('01a2aaf2-9648-786d-84b6-b9ed2f20de19', '01a2aaf2-9611-710f-bde0-bb270d5c3116', 'active', '', '', 0, 1);
INSERT INTO public.member_counts VALUES ('01a2aaf2-964a-7d90-b690-fc31a0ec6e65', '01a2aaf2-9611-710f-bde0-bb270d5c3116', 'active', '', '', 0, -1);
INSERT INTO public.member_counts VALUES ('01a2aaf2-964a-7d92-9430-57a721312101', '01a2aaf2-9611-710f-bde0-bb270d5c3116', 'active', '', 'totp', 0, 1);
INSERT INTO public.member_counts VALUES ('01a2aaf2-964b-7ea5-a014-f6b40ca03c68', '01a2aaf2-9611-710f-bde0-bb270d5c3116', 'active', '', '', 0, 1);
INSERT INTO public.member_counts VALUES ('01a2aaf2-964e-74cb-a3d7-9bd003f3238a', '01a2aaf2-9611-710f-bde0-bb270d5c3116', 'active', '', '', 0, -1);
INSERT INTO public.member_counts VALUES ('01a2aaf2-964e-74ce-b6a9-9ebe906652f2', '01a2aaf2-9611-710f-bde0-bb270d5c3116', 'active', '', 'totp', 0, 1);
INSERT INTO public.member_counts VALUES ('01a2aaf2-964f-7504-be6e-789b84ef5b32', '01a2aaf2-9611-710f-bde0-bb270d5c3116', 'active', '', '', 0, 1);
INSERT INTO public.member_counts VALUES ('01a2aaf2-9651-74b7-9e3d-0df9ed2fb192', '01a2aaf2-9611-710f-bde0-bb270d5c3116', 'active', '', '', 0, -1);
INSERT INTO public.member_counts VALUES ('01a2aaf2-9651-74b9-8a90-ada8699e8edf', '01a2aaf2-9611-710f-bde0-bb270d5c3116', 'active', '', 'totp', 0, 1);
INSERT INTO public.member_counts VALUES ('01a2aaf2-9652-7802-aa33-7bb5ce98402e', '01a2aaf2-9611-710f-bde0-bb270d5c3116', 'active', '', '', 0, 1);
INSERT INTO public.member_counts VALUES ('01a2aaf2-9654-7c67-b9af-bd337dee9fc6', '01a2aaf2-9611-710f-bde0-bb270d5c3116', 'active', '', '', 0, -1);
INSERT INTO public.member_counts VALUES ('01a2aaf2-9654-7c69-9e54-990f6f19d952', '01a2aaf2-9611-710f-bde0-bb270d5c3116', 'active', '', 'totp', 0, 1);
INSERT INTO public.member_counts VALUES ('01a2aaf2-9656-715e-8426-0f3e8799167f', '01a2aaf2-9611-710f-bde0-bb270d5c3116', 'active', '', '', 0, 1);
INSERT INTO public.member_counts VALUES ('01a2aaf2-9657-7ead-bfd9-38f60023a2fb', '01a2aaf2-9611-710f-bde0-bb270d5c3116', 'active', '', '', 0, -1);
INSERT INTO public.member_counts VALUES ('01a2aaf2-9657-7eb2-8f36-acc3849980e2', '01a2aaf2-9611-710f-bde0-bb270d5c3116', 'active', '', 'totp', 0, 1);
INSERT INTO public.member_counts VALUES ('01a2aaf2-969d-7c24-9a7e-365dd26c9000', '01a2aaf2-9611-710f-bde0-bb270d5c3116', 'active', '', '', 0, 1);
INSERT INTO public.member_counts VALUES ('01a2aaf2-96a1-75a1-8bb6-e2bf28defea8', '01a2aaf2-9611-710f-bde0-bb270d5c3116', 'active', '', '', 0, -1);
INSERT INTO public.member_counts VALUES ('01a2aaf2-96a1-75ad-b475-61760ba16f5a', '01a2aaf2-9611-710f-bde0-bb270d5c3116', 'active', '', 'totp', 0, 1);
INSERT INTO public.member_counts VALUES ('01a2aaf2-96a5-7cf8-a256-55df5e4b0976', '01a2aaf2-9611-710f-bde0-bb270d5c3116', 'active', '', '', 0, 1);
INSERT INTO public.members VALUES ('01a2aaf2-9613-76a4-a186-a3f29e234bc7', '01a2aaf2-9611-710f-bde0-bb270d5c3116', '7bf95ee8-a11b-8d0e-c7a2-d32425b43285', 1, true, 'active', 0, '(canary)', NULL, 0, 0, 0, NULL, 0, NULL, true, NULL, '\x81a4015001a2aaf2961679b3986283e578c9f8960244746f7470041b0000016f7a1516800b583400000001e643c45c2c37b5876ac97717b19bffc4b4fed9c082290ca3f28dddc1319d62d9b5576833047efe022f2890fcad11b69c', '\x80', '\x80');
INSERT INTO public.members VALUES ('01a2aaf2-9639-77db-9958-4cbf24ff4055', '01a2aaf2-9611-710f-bde0-bb270d5c3116', '6253b60b-b26a-85a3-06da-c1f0eae66408', 1, false, 'active', 0, '', NULL, 0, 0, 0, NULL, 0, NULL, true, '2020-01-06 09:15:00+00', '\x82a6015001a2aaf2963977dd9b4aefb1685e87a60244746f7470041b0000016f7a151680051b0000016f7a1516800a1a0322c3f90b583400000001bc08b705cc1b98b5be774d133aaecdb226063150e1af9195aafc6fc32c9e763e37f46db0b9804b0a6f3398e0ea867984a6015001a2aaf2965a7a67a6e87d96739de0c90244746f7470041b0000016f7a151680071b0000016f7a22d22009f50b5834000000013f51dc8138ec902c64475fb915c78cb54a768fca50008e797eacfe32c1f5a06f743589bbcf60eeba7ed577fc15616faa', '\x82a6015001a2aaf2963977dd9b4aefb1685e87a602487265636f7665727903010501065018766b5ce8671d42849c9645f620e42007590140822711dd1ec5980238a2e7720c27b6bbade466870888db8fdb81ec1fe5a31deb7d175566889c8cc7c9caec8c17818059cc5f60dc361c758df0d2a6654a1cfa189c402190a28d091d75bd7736a444e003187f9104017d2826ddf33439a74eb4a754eaf059a73c5bbe28fd0170551057346e116b0ef92b137cc0bc1c9afc60c8d0870b522789beb91c0ff1e213b97ace5873cf2686d1551bcdbfeeaee2f8b95d08b91d54dd4b24c3f777d44e3915d298cea47147110cafaac9e616ce3e91c6089cae000c612d1175407b8660b9a350d2a15934bdf76a3e719d8fdc5817ef630696147a50ac19abfb5609dbfdc3b4703fb76e05e53904fb902ae77aca11efc57c3fe1a2804d78ba6df33411d531c24f2b3e08ca36d9f88fb803ac7941f03048d4d75eb713a827776d512cc4267fd554269c511b3222c90ff7e280c6f76901ba6fd4a7015001a2aaf2965c774b8cbe79d0b51bf9aa0246627970617373030105010650e235becfaafbd5b92e345f540f35e515075820b486a87076e1f9c8352a6fce236c87604f70ac331c32e368c6635b1adab3a9cc0a1b0000016f7a4c0500', '\x81a5015001a2aaf296587b328e991f3eaf3787250258205da4570a31fe687b3486a4589441fe271a6965e099ee1555f519de8819b998e4041b0000016f7a151680051b0000016f7a151680061b000001701493de80');
INSERT INTO public.members VALUES ('01a2aaf2-963f-7c9b-a333-971e816dbec0', '01a2aaf2-9611-710f-bde0-bb270d5c3116', 'f4c30829-de2d-8288-b15d-177bbfb5358c', 1, false, 'active', 0, '', NULL, 0, 0, 0, NULL, 0, NULL, true, NULL, '\x81a6015001a2aaf2963f7c9d98249a9ffae30ffc0244746f7470041b0000016f7a151680051b0000016f7a1516800a1a0322c3f90b5834000000017f6959bced22b8747617a234566ee54de9cd99df126d010538d6db287514b54e66e0a80c9cf513be5decca726767ded8', '\x81a6015001a2aaf2963f7c9d98249a9ffae30ffc02487265636f766572790301050106500e3b9daed9a4aa339f7d50ca3be3aa440759014033c303fba7e051f7e615829d28a17e67651ac0529a4a6f4943cdef82580f09c5071c709f03a8fc3d9b11ab19f29226c09848b8dce1c94308a8bc272e32cf6e611efd10cc70f2714c247e78728f82d1e8786581fc620df795037b53c87b8b5bdcb3096334d9108748cf3f03722ee6638be517197c8986121ab17142c8aa3ea6ff48292ba01c395999dc642510a5445a0433c771749532c6f15c945c74a41876acfa2969a358c7443f2db885a8f019e9547635a1cc111a810e843c27c003826284a42e9268d3ed290f1082e0f5da50107bb3474b9bc373b59c732799b675576147679f10656e9d2a133fc05d53c50f827027ba10f2fae79571beb95e07355468041d98c83b5c02a34529f06d2eb60f5df4a6f5c7c79e9c4b1ec987484c241bfbece47d3ef8ce66700799fddf3f1f7160775d6204b1b013f0cca2aaa1a65bd7d457', '\x80');
INSERT INTO public.members VALUES ('01a2aaf2-9643-7b10-80e2-c604c8658737', '01a2aaf2-9611-710f-bde0-bb270d5c3116', '0db4016d-5122-818a-1ef3-5b53dcff9426', 1, false, 'active', 0, '', NULL, 0, 0, 0, NULL, 0, NULL, true, '2020-02-05 09:00:00+00', '\x81a6015001a2aaf296437b11be4d63290b61339e0244746f7470041b0000016f7a151680051b0000016f7a1516800a1a0322c3f90b58340000000165b7e5d50edeb9b0297c0150f8316bee6a451a8d6f5c93fb75f4664ed576c4126b55061a168bc566f8331646cbb039d3', '\x81a6015001a2aaf296437b11be4d63290b61339e02487265636f766572790301050106500a4f1da54b755305d488f527c8012c5f07590140ae858b3ebb871ea1e1c8c84801550df53c32fcfb835028808cd90384a4d4ec7bcc129b889b89f8e11e2f4ebf723ca81033d79488c35261f1b82ed618ee9ca1577a3deea91514e8c9c48c9559127ee8ff8ceb647396d98e659902ff98728cbc520eec3d7941fa19c304ba7594453856d20777410cd1168c2a23ed3337bbe1847a704c12c2903022f2a544e9750af9d9d060f647e3395f95d96f2261a98f66d1af1a1ed423e5e39b59e26cbcf83496452a017db19dccfa3d029ce7c21d7006d0491ff4e2384c2f26aeab498da2869b476711f5bb14f48d316816460ace23f144d79921c5e20f4b703f73d01745ae93f6ee7b327523d09876f6376b7e374e0dcdcb4d161830879b598ee8dcbd73e99e7dbed44c9f47151d7bdbf0e11084438dc699e721f017329c1833d6950ca98442fd9252c93f1b2bc8e4c6f8934d82aebda41e', '\x81a5015001a2aaf29670718fbaf4073b4451e91e025820c2799787167c8d4539c2df99792cdcf58cc11fe4a31317037421206deee603d2041b0000016f7a151680051b0000016f7a151680061b000001701493de80');
INSERT INTO public.members VALUES ('01a2aaf2-9648-7796-986f-8d1aeea42c41', '01a2aaf2-9611-710f-bde0-bb270d5c3116', '0c67a8ac-e12b-8534-fbc0-586f8622a003', 1, false, 'active', 0, '', NULL, 0, 0, 0, NULL, 0, NULL, true, NULL, '\x81a6015001a2aaf296487797847440e6176dd9470244746f7470041b0000016f7a151680051b0000016f7a1516800a1a0322c3f90b5834000000016bfbac8be2af4f1f3ae383d4372a3b7738ae44fa3ebda30a4cf05cc6902fb23ccf8e724170aa53d1683bed7bf787965e', '\x81a6015001a2aaf296487797847440e6176dd94702487265636f7665727903010501065027fbcde4ae99b814cbcefe5e54c4a2c807590140832102c7e9e477afd0f388efdf488658bf44357a2ad1b23a52c04ed230e9e812e7866db21e55c9359b4cbf61b113baa3ade6a482f8bda57a02d7539fc784ea70580e695aff222966b1425a15244902cafacb9029b80505960cd691bce0a5c64a95703e0ca46d70321aed91605327952a7c74dfcc64781a0cd6d854c4368789812adbb24d427bf05cbd647906f5f98cdc4f8d767262586147a07a64a7198897438c82c32e967904056884709da86a3a698178b42a47be8626666faf17fa3a0a87721b664942fa554af8d2adc72847d9482a8e1f4461c398fbe76fac78d3c3543d0b6b1359b228dbf2245e07f9a18103bc30b3b941307eb92ab8a8a8988318f3633be504fccf9f989d7a111f3d4b74da8d3ec43b7049a5ca8dfaa52e02401119dfd3a42865162cfa9c1fad3389d35cf35d3a7ce1a5acb50adabdbb5571a61a50ab', '\x80');
INSERT INTO public.members VALUES ('01a2aaf2-964b-7e0e-a25a-872485613eab', '01a2aaf2-9611-710f-bde0-bb270d5c3116', 'bc42ea2e-41ad-8a72-54bf-9ee957298fe8', 1, false, 'active', 0, '', NULL, 0, 0, 0, NULL, 0, NULL, true, NULL, '\x81a7015001a2aaf2967d7834bb406faad2e11f8b0244746f74700358330000000149f26aaa7835e320b9dc9ec8238a6383999d84ab0c719acb9d9593f45b3fc692c4cafd8ef3384f847a4f8d07fb8c1a041b0000016f7a151680051b0000016f7a1516800a1a0322c3f80b583400000001ce313bb15dc273605e4ed0f2e5c72289472f74a275f5c18e461d00414014a98bfbd1d323491095f46f70974b7c0232cb', '\x81a6015001a2aaf2964b7e0fb51816199f3ad2d402487265636f766572790301050106508c1ea29d5ef312c191ace941478d84b40759014006e7b7804acd31576e0bf9bbffbb9666758e7de886a3a6f34687a66c8b8c39c78c3f7cfbbb0b69bdc5fbbc329b1b04eb13a4300babae334e19e841b6e50a10f6172f1a79a452f5df4e7c461e78f98147408a6d3f0fa8de5892046068c23f42fb6ca1c80aeafb2c2714dc3ce7f255cc89c6426bea9894acceece70aefea01de99f91043d9c1d0e59e2f60c454e9a710b8d67abcc01710c30dadaf9d176d3815d05a5cb24e01466944cc5a46a052da4c0ed680f7b9960fc237457d8ce6b951e5222d8086400180d51df74c5e06a53e41544a86b9ec02b570ec29e7568e7aa4f904301d90d647e011524a883fb247d57fa362093e08f70f6f7b503ea66dcf31b9377d004dd44d1db0af5bd618fed66e66e2b0bd504f6b33094bc4962bece8678c6375003592729882a5208dd71114006c33e1e0045ecfd3c9bb9dfda3686b719149', '\x80');
INSERT INTO public.members VALUES ('01a2aaf2-964f-7478-9891-134bff2fe78d', '01a2aaf2-9611-710f-bde0-bb270d5c3116', '0dbf899d-ae4a-8b7f-da4d-32fd13443a46', 1, false, 'active', 0, '', NULL, 0, 0, 0, NULL, 0, NULL, true, NULL, '\x81a6015001a2aaf2964f747aadf9f715cd184cae0244746f7470041b0000016f7a151680051b0000016f7a1516800a1a0322c3f80b583400000001051c9c20794647f5d8154cd09996a2b3b93fc03f01839c34719c61a70ff6ae2762c34ca85827bbe1652261ad3880d42f', '\x81a7015001a2aaf2964f747aadf9f715cd184cae02487265636f76657279030105010650596d7a14019d4e4f52140c61bc20f76107590120f5bb213567f750b83a9f08a11a983297b4ca2ea26c6922f7911eff9d58535da8611f6546fd4a3a00ab2a1885ae096bffc28fbdb888487ece45b915ab0539e53a8e686a21af5f36aea43a641fc2acf088e23aa0ba740ca5e579c37ccd6dcebffed1bedb0ccb710bcaed4b3606248d98482733c43e3ef8a2f6e20a20302dafb24566f9f262fa895e67a83d3f72cbcfb1386d1a69c3dcc39b88c6e8d77922909a21215433832c8348cd4dddc012ffd24d9b3cfa0db9b268b29c4bf1cf99a9b21ed4054a6d1c893b2b2f63d1005c94ed15f601f3af974cc58d984952eac2ed3050bc80c28a476ab695caa5af7afb0178c08fb1dce3ec3497bd07c86ac735b4164a9ad4458b88399930d9398f71b3646429170d45caa033e14f5310599c282cc6051408582050bdba2e30f45842a31bd219e8d9fe21806fbc5dc10971e568afb641c3dc0386', '\x80');
INSERT INTO public.members VALUES ('01a2aaf2-9656-709f-ae4c-bc9b3982164d', '01a2aaf2-9611-710f-bde0-bb270d5c3116', 'cfd8989b-8fd8-84c3-3aee-c7ee4bdd9126', 1, false, 'active', 0, '', NULL, 0, 0, 0, NULL, 0, NULL, true, NULL, '\x82a6015001a2aaf2965670a1b20511c4262bb2220244746f7470041b0000016f7a151680051b0000016f7a1516800a1a0322c3f80b583400000001f9dbc5ab5e67a2498b4911b06ddf2421acbf62ab18a8c4910a82ae1c9c7d1f5db3af80614f07da0cf89261481b50e5e6a7015001a2aaf2969671b3b2c56aeb806ec4c70244746f747003583300000001c744f9c908df7ae7920e0db2669f27984253b919a7cc393cc6830b38361caf4b2360462309b06d14b08304de8d0b0f041b0000016f7a151680051b0000016f7a1516800a1a0322c3f80b583400000001514bf56bf838628ee0930dfaa472710ab81d3235aa95205bbc1ac3347a51e2ca94f39c657650a70d83bb71da3217a742', '\x81a7015001a2aaf2965670a1b20511c4262bb22202487265636f766572790301050106505d81b183955dd4885fa0900899d23427075901206b50796c944d2a5d5de8adb9d507a44dc99aa70e6fef427e4fec2a5f577027d961a7f2ca99dd40777128b3c7060edf56e56d26c93e6bb09933842b739c61ec2e3530319488aabe7b027c89033791f3d81540abbd8dfb8b903c43aa91084b555bb9c4434b8dd9b2cff763b4122ea64b738d2e8d080677df0f4b55840a1419564291772add38e444a9278a648674a0fffab3b037fff416a23ca771e3163906fce80beb0dc35e877ef786bcf3fef04799d6979aee682e1a3bf44a374d3c3a1939489b05e23c1824e6b8c0568b5f8a66593a50914b2cb9c28ffa2cc31e129c7a4914d3773d9722d5461cfa907ea77075f92fc0218729e78a963d0ef6a01618cf24ad28fdbbe4148ab274e6f97b4e48d819ac0093f0844806ad9490980e55dcf88521085820a00615d250699aad4cb8e032bc80772aa3a18f31d672a4f97c3503d81d43a3cd', '\x80');
INSERT INTO public.members VALUES ('01a2aaf2-9652-76c1-b08f-428bb3fca290', '01a2aaf2-9611-710f-bde0-bb270d5c3116', '248e445a-30bf-87ea-ced2-ad014f202a9d', 1, false, 'active', 0, '', NULL, 0, 0, 0, NULL, 0, NULL, true, '2020-01-06 10:00:00+00', '\x82a6015001a2aaf2965276c386b84b810cdd25f60244746f7470041b0000016f7a151680051b0000016f7a1516800a1a0322c3f80b5834000000012e6054b90f62e6f59fb6032f41a85372d0832954d19d3cbed20927bf595f17b5117eef1e7b349a556c244cd010206e01a6015001a2aaf2968f711192ac063189bc141d0244746f7470041b0000016f7a151680071b0000016f7a4c050009f50b5834000000019cf95f47d43b92b371d2a5dc546e72d25c9b17c2da1432756d5be82129dfaef0c658c8beafe90614c3bdb16d082599b7', '\x81a7015001a2aaf2965276c386b84b810cdd25f602487265636f76657279030105010650e179d600dec4b83379d88fa2d53c72dc07590120474ba10f20f8392026a1ada40e960835b562d386d78c24184c0dfa8ccc32bbfadbc17634ffd2d60df3db114508d7604551de6a7dc6a0860adb43a21833b5d48ec15c0748070912fabb5f9e1c101f263ae933ee9b28a429972a19e434dc7a8affbd796b88c0a4958c457430c88ba13206ef722e545920917c2067e694da3dd80711a79dbc6808227a18f40d9b9078b8d5ffef84a76e14a3063a6cbc4b7a5e1d0259a6b681ea15bb909fe7b7e58a115a164d65a41b36717172b2a5d0d09e9e88eb256cd5b88d2f97fb7134a0d7b8a66a317dd45604ffdce49d702767fb8a655c4a216ba8a30a2f58d7f6b580c37d534da279bde62c330b859515f26a0d76c9de6e6ce68b4bd40c162bfa3f40e5390991ae50273ffe3d8876d8e40cee1d29485d5d085820d4519c1a0cfb6e97d4d2a67c3b1920cb1392a45dbe4f0cd2cac26caa68bb079a', '\x80');
INSERT INTO public.members VALUES ('01a2aaf2-969d-7b7c-a482-8f42b030aad7', '01a2aaf2-9611-710f-bde0-bb270d5c3116', '8df2183e-5530-837f-ac45-2194e46673b3', 1, false, 'active', 0, '', NULL, 0, 0, 0, NULL, 0, NULL, true, NULL, '\x81a6015001a2aaf2969d7b7d883b210448066db70244746f7470041b0000016f7a151680051b0000016f7a1516800a1a0322c3f80b583400000001520ad8d9873b9e271df020d5145a7c104f5ea546660b9f143b25548f2426dd8771a966fa8dcdccae415cde15d0103332', '\x81a6015001a2aaf296a1746aa6081f3c7352d24302487265636f76657279030105010650a01a37674d94c59be5dc1cf57570558b07590140ad8a7b34fa7f095e2103f72c16d81ab3cf1ac097a48058877a44a4282e292a4dcac30af7486fd8a1dad6875294bfeebbefe741dc997f6cc2713f45bb06665189410aa304ce3b467d5d579bd51a2a5d625c98537036a702eec80b7ee2bebe0b70bbd2acf4f1fdd6c7be773ddb91d483c30bc714666816439f712e80e9c65e884d906e8688bc6c9db38ecf7214b3dc43e930982ba2d16e5df86f14e15fb30130f3d3e7b86e9e08fcb64dd3dbfd1f3bbfd990bd3be49599515cecdba775e9fd14d96aef6e1fe23a6b8e76927bf4cbdf1607b60d9930e1b300b1a65c24667791d039056283cae5eb2e7111731753f282bca17bec274d343cdb7d255f61d7904d802c9d51d4f0a9b4c5900d3fd4b390796ca8946cabaa96a37b8ddde69ba89721245bdfc3ff33c4106f94bb68474a3a9183dda698cd9544ccf3fc752b0ce84d590bb5', '\x80');
INSERT INTO public.members VALUES ('01a2aaf2-96a5-7c85-8156-91538d4b7333', '01a2aaf2-9611-710f-bde0-bb270d5c3116', '7f7e2073-0269-87e9-c5b9-b2961d04c69d', 1, false, 'active', 0, '', NULL, 0, 0, 0, NULL, 0, NULL, false, '2020-01-06 10:00:00+00', '\x80', '\x81a7015001a2aaf296a57c94a66e84556d04aeb50246627970617373030105010650565d254eb24b65b87cd63a1c28065f88085820dd83cb8f2af606d660b954e145b59f529ec719b5bc923f6f4cb9fc31c96693ab0a1b0000016f7a4c0500', '\x80');
INSERT INTO public.roles VALUES ('admin', '2020-01-06 09:00:00+00');
INSERT INTO public.roles VALUES ('app', '2020-01-06 09:00:00+00');
INSERT INTO public.roles VALUES ('manager', '2020-01-06 09:00:00+00');
INSERT INTO public.roles VALUES ('owner', '2020-01-06 09:00:00+00');
INSERT INTO public.roles VALUES ('viewer', '2020-01-06 09:00:00+00');
INSERT INTO public.schema_versions VALUES (1, 0, true, '2026-12-25 02:05:54.498162');
INSERT INTO public.schema_versions VALUES (2, 1, true, '2026-12-25 02:05:54.502066');
INSERT INTO public.schema_versions VALUES (3, 2, true, '2026-12-25 02:05:54.528729');
INSERT INTO public.settings VALUES ('purge_horizon', '{"seen":"2020-01-06T09:00:00Z","run":0,"doubt":0,"leap":{"length":0,"since":0},"keep":34560000000000000,"shorter":{"length":0,"since":0}}');
INSERT INTO public.settings VALUES ('policy', '{"roles":["viewer","app","manager","admin","owner"],"permissions":{"admin":["users.read","events.read","enroll","verify","users.list","users.support","users.manage","users.import","webhooks.manage"],"app":["users.read","events.read","enroll","verify"],"manager":["users.read","events.read","enroll","verify","users.list","users.support"],"owner":["users.read","events.read","enroll","verify","users.list","users.support","users.manage","users.import","webhooks.manage","apikeys.manage"],"viewer":["users.read","events.read"]},"settings":{"devices.remember_for":"30d","enrollment.expires":"15m","enrollment.max_factors":"10","events.keep_for":"400d","hotp.look_ahead":"10","issuer":"mfad","lockout.disable_after":"100","lockout.first_lock":"5m","lockout.longest_lock":"24h","lockout.max_attempts":"5","proof.expires":"5m","rate_limit.failures_per_ip":"100","rate_limit.per_ip_and_user":"20","recovery.count":"10","recovery.length":"8","recovery.stretch_rounds":"0","require_mfa_from":"","signin.unenrolled":"allow","totp.max_drift":"0s","totp.skew":"1","webhooks.allow_networks":"[]"},"file":"/etc/mfad/schema_tuning.yaml"}');
INSERT INTO public.settings VALUES ('policy_refusal', 'null');
INSERT INTO public.settings VALUES ('public_url', '"http://localhost:41271"');
INSERT INTO public.tenant_memberships VALUES ('01a2aaf2-9613-76a4-a186-a3f29e234bc7', '01a2aaf2-9611-710f-bde0-bb270d5c3116', '01a2aaf2-9616-79da-bbc8-b64bcde1df35', '2020-01-06 09:00:00+00', '2020-01-06 09:00:00+00');
INSERT INTO public.tenant_memberships VALUES ('01a2aaf2-9639-77db-9958-4cbf24ff4055', '01a2aaf2-9611-710f-bde0-bb270d5c3116', '01a2aaf2-9639-7873-84f3-ad8fd447803f', '2020-01-06 09:00:00+00', '2020-01-06 09:00:00+00');
INSERT INTO public.tenant_memberships VALUES ('01a2aaf2-963f-7c9b-a333-971e816dbec0', '01a2aaf2-9611-710f-bde0-bb270d5c3116', '01a2aaf2-963f-7d18-98b0-cd7857c398f6', '2020-01-06 09:00:00+00', '2020-01-06 09:00:00+00');
INSERT INTO public.tenant_memberships VALUES ('01a2aaf2-9643-7b10-80e2-c604c8658737', '01a2aaf2-9611-710f-bde0-bb270d5c3116', '01a2aaf2-9643-7b6a-9c39-f981515859e0', '2020-01-06 09:00:00+00', '2020-01-06 09:00:00+00');
INSERT INTO public.tenant_memberships VALUES ('01a2aaf2-9648-7796-986f-8d1aeea42c41', '01a2aaf2-9611-710f-bde0-bb270d5c3116', '01a2aaf2-9648-77f5-a3b4-43379c5b8ee8', '2020-01-06 09:00:00+00', '2020-01-06 09:00:00+00');
INSERT INTO public.tenant_memberships VALUES ('01a2aaf2-964b-7e0e-a25a-872485613eab', '01a2aaf2-9611-710f-bde0-bb270d5c3116', '01a2aaf2-964b-7e5e-bc65-26456d59df04', '2020-01-06 09:00:00+00', '2020-01-06 09:00:00+00');
INSERT INTO public.tenant_memberships VALUES ('01a2aaf2-964f-7478-9891-134bff2fe78d', '01a2aaf2-9611-710f-bde0-bb270d5c3116', '01a2aaf2-964f-74bf-80bb-5622a96e1125', '2020-01-06 09:00:00+00', '2020-01-06 09:00:00+00');
INSERT INTO public.tenant_memberships VALUES ('01a2aaf2-9652-76c1-b08f-428bb3fca290', '01a2aaf2-9611-710f-bde0-bb270d5c3116', '01a2aaf2-9652-776f-9be8-1b1ab2c5c074', '2020-01-06 09:00:00+00', '2020-01-06 09:00:00+00');
INSERT INTO public.tenant_memberships VALUES ('01a2aaf2-9656-709f-ae4c-bc9b3982164d', '01a2aaf2-9611-710f-bde0-bb270d5c3116', '01a2aaf2-9656-70f2-b953-13d31c2cf1ec', '2020-01-06 09:00:00+00', '2020-01-06 09:00:00+00');
INSERT INTO public.tenant_memberships VALUES ('01a2aaf2-969d-7b7c-a482-8f42b030aad7', '01a2aaf2-9611-710f-bde0-bb270d5c3116', '01a2aaf2-969d-7bc4-a3a4-b4a8a44f1e17', '2020-01-06 09:00:00+00', '2020-01-06 09:00:00+00');
INSERT INTO public.tenant_memberships VALUES ('01a2aaf2-96a5-7c85-8156-91538d4b7333', '01a2aaf2-9611-710f-bde0-bb270d5c3116', '01a2aaf2-96a5-7ca5-8954-27eca62447d6', '2020-01-06 09:00:00+00', '2020-01-06 09:00:00+00');
INSERT INTO public.tenants VALUES ('01a2aaf2-9611-710f-bde0-bb270d5c3116', 'default', '', false, '["http://localhost:3000"]', '["totp","passkey","security_key","hotp"]', '', '2020-01-06 09:00:00+00', '01a2aaf2-9613-76a4-a186-a3f29e234bc7', 0, '', false, '', '', '', NULL, NULL);
INSERT INTO public.tickets VALUES ('01a2aaf2-965d-7953-8c37-fc273e1111ed', '01a2aaf2-9611-710f-bde0-bb270d5c3116', '01a2aaf2-9639-77db-9958-4cbf24ff4055', 'passkey_register', '\x00000001ff64a9b540580d68715b157a2443c1af76d9112b4a857d194bdb7d8dff81433abac16eb64fc7ce59a3af6e81aedbb59c842f4c44962427031bdd78a0985f9b19bdcc5f935d3e82bfc5ff975ef9340a246331cc38a6408bfa3bb2ef90911a39f995b6007dbae3fdd8563683a90992fb3ef07a0558ec0311a77c8bad485cc23c4102438ca68fa41baa422c5012da3663b1a71ffe9f043c9d14dfdc402d6c541c10f3407a9ce89164467dbeafb34ce2ec478713b43d74fac681b7301c1b6d7920d874493f2e0db4d3f3d9fcabebfe41c19000eaea776557a96a4479404498657394de44172e6a3ec8f2f0dde8c6761a0bb4ebf3ccc9dfb6faeda948532ee43da3dee7c6a4aba127b6b180fb9b6d34e7b1ea3f4e6d82ef110d30419c7b4f30798064012890ccea9242a1df0a2c441234f89c5eb504b38a74e82db43fea8aa13b22de7818d13e43daeb83e2489427aceeb14cf035d14a6ad779ac2a288d24d0dd11ca5692b7df8f3ad470aae57230b2fbd23957021b39ae5a0a92d9d8a4e25bd5074fce92d661903b2d4d80b33d44975eec760dbccce4ce86f7013ae4ee639b1ad4189f638b89ae596538dede0a68c525dbbb9ce966c12d60e8399a4c93eccbbe66bef74d278ea8824b8c87c5b40dd58028ccd6717baf38c575b16118cb519ead1e752cd44c0ad1e2ebd59c52327c67bcfeba64327da98ed8008aa15b59c8dffcfdddb343a461468831c3889519547a88d49e4bc0d7fae02b0c833ebbba1544f432d32602b323284c113baaa31aa14cf287dbf493263f1b893eb99acd0df96588a6b2bb05b497bfe4051cd95e13566e892a971b2a659e27cb', '2020-01-06 09:05:00+00');
INSERT INTO public.tickets VALUES ('01a2aaf2-9685-73e2-b24e-7aea32ce1575', '01a2aaf2-9611-710f-bde0-bb270d5c3116', '01a2aaf2-964f-7478-9891-134bff2fe78d', 'flow', '\x00000001f8996c99d464aab248ee74065078b3a33afdd575dadba2a49c84e36a61522006662ee9e459ccd55a973400de48fb9130a0193918de37dc550c48879e7f8a89b764dc203893286116bcf095cdb19da9245f7e3eb52a73eddb5332eb101a3ae6989d6507101b063551dac718d611820985ac833775885e624778cc047fbdd79dc96c703dd0c877ffa6d66d09a3636353905fc4dc77614ab405717fdfca585dc94ba1c299bea7287b73cf25a8a8f051dbaae12a626a76f2394b897554dd882507ac5a6544918f18ff1d46c4cbeeff8d9f202dcf1b88a493d8692804c5513ba33856db7a52a7c5bf7df6061f50500a0304c3e7b7fc1b38fce9357df79fdc316ad7c033796a8cb03bf10ef5477c63a050432ca61dd42ee555f506e6b57e7fe53aac0b72dc6de3c8d2574e6fd2a588f2378fbaf1af2cdc4954bbb782f309ec8a01bcee2b235eb82324268ff7fea48f1c01f2a499b404aa194e09da0c23900172e4142760c558ddd4d2874b276edfe3ef528ff9c5a083678f9b2f9e27fa572a33e2b37754a953ee5dedf3c0780535ed8d702fae0db2a8e275f3ac0f5fcf617ec754dfe1c1bdcf862789d3d93ec9b85da92be3a5ca8e0dcc71983eff41f440052a5bb34d62eac68970d0d46e8a1690aea2e327e8a8612811df7b7adc4e', '2020-01-06 09:30:00+00');
INSERT INTO public.tickets VALUES ('01a2aaf2-9667-7194-8277-f9a543a91b2a', '01a2aaf2-9611-710f-bde0-bb270d5c3116', '01a2aaf2-963f-7c9b-a333-971e816dbec0', 'flow', '\x00000001d18d8381ebe83c19bb9e49b75d232587fc6b5e860c028878d66badbd3f5ea2cafffa41d18dcc255d7495e53077ac081ebf023d3f572b162c0a887bfc72ebdd9e34166bae759583e4ad1d2f62ed10a7c90c79f402318a46e8fe4acfda56c265fd816ef5aa32d13be62918dab1a1b7b01634988d7de20a7bfa7091c1581fb8411eee046b7885dbdbf2fe001c586dcfb0bbd328e565399b71f8d01f08403cf49eabb066db6da04403b9f1917cc4539dfa3f5ccf506b4e10ea5e194f0e9faa7363e2d0555e5bb68908fb00f6972088a7335109c44b87644e96d756038c37f9a59180d23a1dc38476da28dfb06ee501f2334143e1e32bb226293c45ec6a4d0576e1ebcb5e35f3ed5f1f2777b5fbbe0282c893806efb5a89d2a95d252e99fd89546a91087880e6593e0db4525110d437378b628778358bf7f87d52719de9fee6af09a49845d952e1f102ea9788bcda80fe3fab193c98560d8f51d973bc01067aa0a7175c2bfefc0af20999eeed7f948f3d44f543a607324c95ef6bfc9fac6713d514dc794f4d9a68e4fab8c1e5cefc280ed56fbfe3654c289ea6970037d0ab852f6cbe952d4920f4bb019fdff2c554f76fc34fd9d75dbd2187feab5f16ba42ce495870d258f3e3bd0f154d8501a3050710b08fa8ffc7a5a8bfba732af6d851d2cb8a1b6bbd682adc1487172b3abaeae66418bd759674d4592262a9f3dfb4f1ac3f0383e67978168e97933d121a9ab5d1a817cc72ff2b154c307c4ab05dd2f39464eb2d806afd6713c39a', '2020-01-06 09:10:00+00');
INSERT INTO public.tickets VALUES ('01a2aaf2-966b-7ac5-a276-da18990b18a1', '01a2aaf2-9611-710f-bde0-bb270d5c3116', '1c0f9c0e-d947-82b3-9409-38d304b39351', 'flow', '\x00000001e53463063fb5156f83dcd0180bdbf882fbd458f2b6200a668876d87eb6bb1ecd72aac47d90547d45126280f64dec3c25b18cc05b8c13238aa84246455773c52b767da57f7625e7aa73028894d2804415043dd729a9bec10860008ffa10f49d3d066df257bb85273b60ec9bf65ae0f3bc3f069d2272cbe5cf860d29dac38a1341b0a50f1c204d1ebf3ea2aeabae97ff7b40718d0216341488a813e7bf0c129c3a065b6f8b78a857dfec62256aaf1539f4dbd20bde5fb3c8b21428bea9df19671f42eebb6a80a70db04a9b38c42a12a78b1845011004b9831770732bc415559f769655ce05c6ce1bd9df4200aa3eed9e64a32214cd09462b3c0bb12418b61fda762c4aa16a3e543aa4de0baffd96f9c49e02e8d42e00ec154ca4e85a40995633d57c05d317308b6b8da28bae2e9599d3a13b558589313abd660658288d7258adb78308d346b578c63a02eae6b4db68dbd7afde89100cfc22d8e0f5acd24f', '2020-01-06 09:10:00+00');
INSERT INTO public.tickets VALUES ('01a2aaf2-966d-7c3a-8d28-ee6966292bfe', '01a2aaf2-9611-710f-bde0-bb270d5c3116', '01a2aaf2-9643-7b10-80e2-c604c8658737', 'flow', '\x00000001fcb00538b268fb00be319e6cfa5be1972564136bd2ee8a3e71d3c7aadf0668f6d40bd3d312b42339d9d537676d603b6ac4465176a5ea76c6cb667ddc65bcef4521d8a5c8d6ac14d3bdb58c9b7fa41252e2f12d8f81ab758a52d1a49dec0cc63e64c63e811d086421d314bb710fc9e067dffc6ebfeca4f7a38ceb8d57abc63e6144dced034f98d17b9028dbd874f3006a146a2f7ac47bebf01c4d83fafa4629330ff57fa09b89cdb612e8df4127939db9214ebed0b1ccfc5d24f419931782c76c791a753396116331f7ac3c0ba8af89df99a66ef21dbef6abfb780357931c34f8643b62eebc9e97ee98b6e85a20a4215faafd75a58743d26b5c68d1498b8e20bbe76b4a8730d9b3cc7f4225cafd832b7b806b918d72b187939cb846740a7e4b47437d8cdc6c10c547c05dfc03b7fc455b53878193021c5e0a88b6da87be26cd7dd190fb40d53265dc07522f5f1a12d841a76f503ee53ea4f1bcc710e381b432c5319c96472ccf98405a6baaf89c8485ea3a71e1877e169b40eeaaf3781b3ca1f240319c5ea2d53d9edc7570a7196648ba0577cf9ceb2fd604bd632f874f2d432483f5a8c154719dc873ec5d3cfaa93b9c7687def62d9a2dc1d9d94649a669fb3bcb59231b53967bc21ca28fdd847506209d795db250fb9db8e2d2d90ebf40d159d7975b6344a261f6c9638170f118061a8a19b27ba94fe767dc3af5c4612c716b806996a90aec3c4da6e879609344025da557a958bb06ee26d69dc144563f50314e4ae7691d415421a41d1a11805d71d6ffd8cc33161f50', '2020-01-06 09:10:00+00');
INSERT INTO public.tickets VALUES ('01a2aaf2-9671-70e9-911c-d3f949da8c40', '01a2aaf2-9611-710f-bde0-bb270d5c3116', '01a2aaf2-9643-7b10-80e2-c604c8658737', 'flow', '\x00000001a095ef366472e90c19eb73025e08773739633d058a088f5c2a7bb9f030330dd9c177e13bdec3441d880182a339d35fdca1769a37ae92bdadd8b9ba6850ed7b7c7f7aed46ce014331f745c27635650264990806f4e58f76a4ed67d7c196a33f06d323d55d17cdcf59164055726a9c3f6dbedf4cb09806b5f8725e0f44d9320f3fb72c3a9a57f18247de7389fece7a657ff220073312acf36db2c2f65c89aebf72289288e6fb47a435b31c3a350282e25031d7433f638a91c2a8ba95fb25b7a1f15997d5ee670c00775dcbe77abfb2451a45b26e26bababbf9364a66da44b9cdcd529278dd6d1ff0061de79a82ae55ba04b1ceaf168f45fe4ae259f7d4908dee04e0069179c097364c4550d11f247e97ad923243e3c5005f9a778e38646a97b4ccbe93094e2b5187397e843c9ffb5742e11b10f961dec1b7511b0f906f0c6e593b4b791137533f86a1a511aee12d10f37d1f21936fa9496ec0ff6b6437e948faa1f5ff9b7f96adecf232419bc63a1b54ba08198bb7d7a7a4b8d5e2d5ecfe52e17a63a451e5d7a899e2e1d9b572e7ca95220c120b3bfe7fcf94f655f19f3d431115969fb2a4c163961fba09774a43ab826854bd3890bc5112c37e8d35e0a1b2f932a5637b', '2020-01-06 09:10:00+00');
INSERT INTO public.tickets VALUES ('01a2aaf2-9677-7308-8ceb-78a723887c28', '01a2aaf2-9611-710f-bde0-bb270d5c3116', '01a2aaf2-964b-7e0e-a25a-872485613eab', 'flow', '\x00000001078816ab38104e08b1a96633674ee597375ceb58874a9c26b49839a0c16ee2d3c31de2c77b4913f6d3697aafecc952829d2f4e727d503c92c418b3c2617f9d4b399f1ac1042d1285e4c1e960951c0d5e78810195912f453c012e62fbcc9ab9f6740a248199ae2f0f08c497ca172f77abb63c8d7c97f4417984a2bab86dfa9a0cd0ee005d67111c4e0d3d3cee1f412256882046a2083af436454ba2355f8a8eaba35a871b81ca9386db0861d6b6eed46bd50c8a06632c65e82e41c96119591ca4eaa00637c0ac2a11ca467ac5c13b48ee2630aec5fc5a07b0357d9f2723ce278ffbd4d217b79b3fbb8899709c66c8839e0c4139a9bab78a50f7c26261e6ccb153a4e855eb72435add0f1ca54f171c0db65a14c1450a4ab7b19abbd7c87cc89206f32e4d77fa158538b89d7daef44842d79fa7abb98f2345abd2a297956087e7d9fa2494e85587ce0f65460fa1d77833d9190ad9a842a0ec70f16c4f567ba6b315667e6dee387388ab325ebc6df7e83a28b601adc9249ad097eb7b85d40df88c05c183b3fc76afaf0d1297b578345c143a0b644f389899a018d47bc441e844309931674f093bb8c3e18c56055eebd559203bcbc2f23da3e65cb76650f1db40bf4163a6a6d8c5e33fc9be454f057cfd2e74a96b', '2020-01-06 10:00:00+00');
INSERT INTO public.tickets VALUES ('01a2aaf2-9672-7b16-a607-b1c7816c8ca1', '01a2aaf2-9611-710f-bde0-bb270d5c3116', '01a2aaf2-9648-7796-986f-8d1aeea42c41', 'flow', '\x00000001f72e67fa39dcbffd81999ca42b4a4af240ecf90361ddfa296cbf6a2e7095dce0a9b4511e09d9def8da87977c891635d67e31181362eef2c281f4cc4c3473d86c485b272613aaef7b1573b1935faec1e12b35d80fadd171b7d9548f526fe3562a7c56a6a68e4953879ab2d5b7cebda77290e5a706d72069c7c4988da36302bb7ce011f8ed5d310c79685e2b3972324bec5fb06260e1b1fb398c765795b2a3aaa60e29893d6b8ed5d7ce7dfd577539981fe0b3f97f88dd13c2e2e205871bcdbae0e30d4378c0ab1b55c85da398ee80bf2763907720fcc586b13a3daa2c0cdfaff8b1d1c14a5dae7324dea452595afd4e6c31a8c4ef0cdc0852757d1a57c96fc66d39fae54432cd33364b7110a2fb6c0f3bee1704a32211bf5319932fc9d0d203eb1f44c35c809f1fa5db2a8743352531ce46f8d02ab72113c3cad9de5eef68948a463d46385c16078e18195451a510a14d43b67aa403bbd98e5294ad392dd1a8a6be1e674c48a24082a9270a30d768d5c1d827b738e654edfcf385f40895e00ba49fb801e552a8117706d156d3118db7184dfa46e7da7be947e08a924ab0d967cb77985f16f6d6a8a6f4c654fdddbd35a5332ca6915cb5bd1b68ee0bc6bd900c24cdac008f8144d7bdec2fe63fe749b2319d8a0c994fbc69700a0d49f0c63a4a7217d0e1', '2020-01-06 09:10:00+00');
INSERT INTO public.tickets VALUES ('01a2aaf2-968a-7839-8472-f3fb31343b34', '01a2aaf2-9611-710f-bde0-bb270d5c3116', '01a2aaf2-9652-76c1-b08f-428bb3fca290', 'flow', '\x000000012c2aca9a5bacfdd0edeb1bed0dbf4e45b7dcab0da8d16f3470d3666eea00d9766127a64000fcfb8f4f28f89e5f6f3d34a5cd4e5fae21ccb2059872eb20caace1dd0dcbed05e8a7dd1b2f69a40d8c7793d805ce8deb6eef207c47e2ef5804f5a23accf6825b553f7607eb8091ab3b54c6dfd7487f0b5caa8dfad51f1aff98604dcb329bdba1d531ebe6092d47e770f631d1e08b67cb6828944dc83b2eb12603bb23a08155fac5b1f4a374183b41a5a414a8771a39ad98a7d0c31170cae78aa1e5091ed8fb74aa8c8f917b939bccfcabbe124b239af6ed8c2d53bdcf344cad4b75dae605ce212990460c144fd379f22106fd8b01768ab8dc3d9c92382286cfd8e051f0871ed3bcb45871abe64cf17846b2ade56a3d1fa669b9e024b92805d984f4911057bd90a93be58055f4f93d77b09619c8dd978ef9650203222353eff37cc30691afba89f48f9e44995ccc051fe44a05c477366301898a4bccaea9b422668821135bc8837276ca820ddb7861c42099f9b32b01f7e8b522a77e84b19ce7095fdb8aee6cebe4066156a5df3a773b39af2b667531b374a63d43af6aad5ff5efb78275976c69900fe9e266573975060d3c5721de27ee7d6617b133a319af252a7a7671b33cac3c74209d7ccb6aa497948d8473d794d6cf9790ec237e65aeaab49c6b73171441b877fc0507527ee48ecd4fd25a799b57c98a61fab0f5c8c3649120689d4f095a5f56262c79068fa727aa588463873db1a2eb809eeb346904366a9aad65', '2020-01-06 10:00:00+00');
INSERT INTO public.tickets VALUES ('01a2aaf2-9691-7edb-b7a2-0c4d76ffd753', '01a2aaf2-9611-710f-bde0-bb270d5c3116', '01a2aaf2-9656-709f-ae4c-bc9b3982164d', 'flow', '\x00000001f3c3d60d068f48f1c8db9a0c419366cd7404b6b631ab2ca1161903a82ea7555bba93214dcef63ebc913ab9a0f4b619caa2c61764c5c8c448bb73605b4a92661fd185c4d90c565cda0bcd815f314e6dd72fc2d00eabd4f0622538ceb13caae7cde231712126975fceca5d1cc60eb1a9f56441c8bf03892d56864f9a9bc5ed3b6eb0543e3173554c63036ed4f0bd63852d1449de1dd56da613c86611476522aa36920cffcebb8beb6d39bb39a24c3ade645cce57bd79f39ebb50512cbc14986c75108ee1c5426652e4669faa4a15d12952060388db63928390a46f8838ff26545952428fb6ee332f4b16404f6b110b4caaf16b75508e6f478f32071c7d5bd6e7028a0bd676833604bcacec69945671b1daf27874511f8b1dd9e16a34038fa73bcead561bdf56dde7202ec8154483d2044fa227e059ad7326a224b306b1c46824fae81da0402913048a85f69c52491ec7fd9bb64c7ecbfa5cb03a3adf02d34c824e7425c2c5b9cb7bbc4657b2efb3118447cc125316a2b1339c72f2589424e230965d27733010636bb8dec8a9d4a1fd6c6c61b8b6d59f5422912eb031c20f15bbf025a1b3f5359affc2a40441b0ead30f434ee225f02704d7a23f8eeda7a5ba29cac85466ad342595b6cd5d2002b21476926833ed124bcb2cbc54ac2d9220906780aa8abb2761ba9f7ba0b5a49e6df04630b9115b169c32493e47ee78ae631c83b67ab573b1eb82039d117e5890df8f16d14d76f8283750dc98176ec35c1a0048d3', '2020-01-06 10:00:00+00');
INSERT INTO public.tickets VALUES ('01a2aaf2-969b-74c0-b8f0-c1d662cf5fbf', '01a2aaf2-9611-710f-bde0-bb270d5c3116', '01a2aaf2-969d-7b7c-a482-8f42b030aad7', 'flow', '\x00000001d687d557131cafc573bd98ca104bb2c1b1d9e519ac4ea3377d2075bce2a3d06b20c679b36f7216bd488c2b21cd5998bbff98014d15bcb13ceb4a4e7576b8e44f2f2ca3f2ad3673e3a7f808c59d98e4aee8a6d38cde69d566853dc57027b0a4a05a688c25e3cccfc3d899f65b2af9ce8923c9e6f3496f991f2465ec7027514108b2b80a4a7c70b9cb8a0468b73b3f5e31e1833572efc413fa144290ebe268adc34c336df9eaeaf55ca495f72e0848907b98dfda6daf8667d88f4782104d43b339b32bfbcd84d022d82f00aaf894062f73ef424ffc7d94d3f914c2a70e2af2d8b45d420b5f4f69940ac7a4777f99143ec6079af7456cb2a91176eeaa3c62807a7dae5cea2da4462d6388c1f94f87a37891403a0adcf08fc61a6c04fb980105fda242ac023e7b29c28bc3525499f2cf0b84b8f2b08d03231fe11705ae4c608c81a0938eb1531b42c396045dd306d2b1e53ec3b4b82bda3f11295b3cb35210622c2a37808d703f83e2e4ce4e4a34bece2e528a7f78adbd6bba601031c0093efd979ef9d6d51eaa915c4bbd93ae2babbcb38d0da00c886fccef08d4b9b9d5f79b3eb995cf2d12da978a3d3744965c9cd34af69d7d24442c3c3a0193de355f5b6669342a7807f7e312611d8c085118eac5bf8c3560bb734e8fa1359f86c14cd88bbea16a164aaa3b7a727d92d5229173045718c2ccd90507d78ced15e8fb1175e1a10b107930d5d1138bdd1055857f3595c7d9ccd4560669c4448b2c1e94e0580d913c77f0b61a1280e52880333397c06a4409d02bb0ed05b814716b706d98e7499cd28fc118c40cb66a4dc5f44b671575b13f03f5d7301de045fe306124e3941fea93743ee8a2985cfd36b99c56919d7843cb18931c0d09a87fa08ea7457d2a2ca0ee37f889b161e26623acc40eecb04b9612e31d9f37bb441bb41331f7d76f2ba3ee848aca8461b2bc0d1d23db06b16ee4091f4b15983428f6573488c0b8fa739e65e886a3f0c4b501213b8664e95f6ba4ba067be763c13d7c527c1cf0cdd853956ab2e48c8c2cef97094a9689dc3f6ba44a36be10', '2020-01-06 10:00:00+00');
INSERT INTO public.tickets VALUES ('01a2aaf2-96a7-7085-9bcb-7930059bee37', '01a2aaf2-9611-710f-bde0-bb270d5c3116', '01a2aaf2-96a5-7c85-8156-91538d4b7333', 'flow', '\x0000000196eaee5c33ddb893d529ddd23c2d00ac309e986d6a60f136f1d4ec10b02fd7e320d5a4ab06ff355be87b0a6becca0e0168a0cd5591da630522eab6ef9aec31cfdbb420464860b132f005b2dcd3791ca1effa9cc5985969e2097617b50fab18c5dfd7907b3db23ec732e2264c6138cd2ae5ca7657ac89dbb82d6f81ceba39773cf5565e6a547604f4ff13944f86e7c8d011341bf7fdfdeffd5e7236032329e94e62c35bd8c924e8e907590c2224c7bf8d772952768d918138081b748723c352b2284e23543f862de19dcaca68d39893cca01cab5522b0a995025f2872e41375205696e894424dd00eb6aa73969675b33b89ce7319be985d050248634a510ff6e9281ac0a7860106e4e25446224f27a0fc0fb974e4a65ba05009d1df0a2939dc26c22da8af19b0d1ddc69275e2f598b3907cc6e01fece74e981f12e081857e82ee8643aabc4fadfeaf321c5f4ed05cae553aba4802e69b3b8df7bd70d1b13b302e421e0f58c229a9241b408cc5084d701ee5d5a48c4836397cab41e0e0f27d89a2cfaf299b032cd8a9ca66fccd38615508fb628d', '2020-01-06 10:00:00+00');
INSERT INTO public.users VALUES ('01a2aaf2-9616-79da-bbc8-b64bcde1df35', '7bf95ee8a11b3d0ec7a2d32425b43285bb90c20edb03bd0e146c6dc984691e05', '2020-01-06 09:00:00+00', '2020-01-06 09:00:00+00');
INSERT INTO public.users VALUES ('01a2aaf2-9639-7873-84f3-ad8fd447803f', '6253b60bb26a65a306dac1f0eae664087b1980caa83f64411890b5eb85d3d561', '2020-01-06 09:00:00+00', '2020-01-06 09:00:00+00');
INSERT INTO public.users VALUES ('01a2aaf2-963f-7d18-98b0-cd7857c398f6', 'f4c30829de2d5288b15d177bbfb5358c043e3622d0e99687523d0b1123afc07c', '2020-01-06 09:00:00+00', '2020-01-06 09:00:00+00');
INSERT INTO public.users VALUES ('01a2aaf2-9643-7b6a-9c39-f981515859e0', '0db4016d5122718a1ef35b53dcff9426e338303bc2321face13248053e83ed8d', '2020-01-06 09:00:00+00', '2020-01-06 09:00:00+00');
INSERT INTO public.users VALUES ('01a2aaf2-9648-77f5-a3b4-43379c5b8ee8', '0c67a8ace12b2534fbc0586f8622a003ba21c714eaf7633bf191263ec6decaf8', '2020-01-06 09:00:00+00', '2020-01-06 09:00:00+00');
INSERT INTO public.users VALUES ('01a2aaf2-964b-7e5e-bc65-26456d59df04', 'bc42ea2e41adba7254bf9ee957298fe86360ffc6a9117b1477c9674b8b76b607', '2020-01-06 09:00:00+00', '2020-01-06 09:00:00+00');
INSERT INTO public.users VALUES ('01a2aaf2-964f-74bf-80bb-5622a96e1125', '0dbf899dae4a8b7fda4d32fd13443a46d606efcbf178e63d11162b2ad50a531f', '2020-01-06 09:00:00+00', '2020-01-06 09:00:00+00');
INSERT INTO public.users VALUES ('01a2aaf2-9652-776f-9be8-1b1ab2c5c074', '248e445a30bfe7eaced2ad014f202a9d343c4c58e9b71d4cb91404ca1709540a', '2020-01-06 09:00:00+00', '2020-01-06 09:00:00+00');
INSERT INTO public.users VALUES ('01a2aaf2-9656-70f2-b953-13d31c2cf1ec', 'cfd8989b8fd854c33aeec7ee4bdd91268b436e4c0db9ef52ee1324e400cd2cd3', '2020-01-06 09:00:00+00', '2020-01-06 09:00:00+00');
INSERT INTO public.users VALUES ('01a2aaf2-969d-7bc4-a3a4-b4a8a44f1e17', '8df2183e5530d37fac452194e46673b332e1d74b71b4d880a3c44c0aefafddd2', '2020-01-06 09:00:00+00', '2020-01-06 09:00:00+00');
INSERT INTO public.users VALUES ('01a2aaf2-96a5-7ca5-8954-27eca62447d6', '7f7e2073026917e9c5b9b2961d04c69dddaa315a4a127b18cdbd653cd8a02c8b', '2020-01-06 09:00:00+00', '2020-01-06 09:00:00+00');
INSERT INTO public.webhooks VALUES ('01a2aaf2-9663-70e2-9e64-1e432d3adee8', '01a2aaf2-9611-710f-bde0-bb270d5c3116', '\x000000011b89b98d1fd1a67f7260ec9871ca43041458692b3363b69e90a6877c8cb6fdd9d112fd5203ee617d715be21065e53ceb7ae5cd22b61f', '\x00000001196614e3534cd1de45172f49993ecbb5958bce0f8c0c58f67e0826d5af757ca8581870b3391704c01ee49ab4b6bff4f0a60fe0be980194e73efb9ccd', '["backup.started"]', '2020-01-06 09:00:00+00', 27, 0, '', NULL, NULL, NULL, NULL, NULL, NULL, NULL);
SELECT pg_catalog.setval('public.events_id_seq', 69, true);
SELECT pg_catalog.setval('public.schema_versions_id_seq', 3, true);
ALTER TABLE ONLY public.api_keys
    ADD CONSTRAINT api_keys_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.api_keys
    ADD CONSTRAINT api_keys_token_hash_key UNIQUE (token_hash);
ALTER TABLE ONLY public.credential_owners
    ADD CONSTRAINT credential_owners_pkey PRIMARY KEY (credential_id, tenant_id);
ALTER TABLE ONLY public.event_counts
    ADD CONSTRAINT event_counts_pkey PRIMARY KEY (tenant_id, hour, type, reason);
ALTER TABLE ONLY public.event_spans
    ADD CONSTRAINT event_spans_pkey PRIMARY KEY (tenant_id, type, block);
ALTER TABLE ONLY public.events
    ADD CONSTRAINT events_pkey PRIMARY KEY (tenant_id, id);
ALTER TABLE ONLY public.kafka_cursors
    ADD CONSTRAINT kafka_cursors_pkey PRIMARY KEY (tenant_id, topic);
ALTER TABLE ONLY public.keyring
    ADD CONSTRAINT keyring_pkey PRIMARY KEY (version);
ALTER TABLE ONLY public.member_counts
    ADD CONSTRAINT member_counts_pkey PRIMARY KEY (tenant_id, id);
ALTER TABLE ONLY public.members
    ADD CONSTRAINT members_login_id_tenant_id_key UNIQUE (login_id, tenant_id);
ALTER TABLE ONLY public.members
    ADD CONSTRAINT members_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.roles
    ADD CONSTRAINT roles_pkey PRIMARY KEY (code);
ALTER TABLE ONLY public.schema_versions
    ADD CONSTRAINT schema_versions_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.settings
    ADD CONSTRAINT settings_pkey PRIMARY KEY (name);
ALTER TABLE ONLY public.staff
    ADD CONSTRAINT staff_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.stranger_states
    ADD CONSTRAINT stranger_states_pkey PRIMARY KEY (id, tenant_id);
ALTER TABLE ONLY public.tenant_membership_roles
    ADD CONSTRAINT tenant_membership_roles_pkey PRIMARY KEY (membership_id, role_code);
ALTER TABLE ONLY public.tenant_memberships
    ADD CONSTRAINT tenant_memberships_pkey PRIMARY KEY (id, tenant_id);
ALTER TABLE ONLY public.tenant_memberships
    ADD CONSTRAINT tenant_memberships_user_id_tenant_id_key UNIQUE (user_id, tenant_id);
ALTER TABLE ONLY public.tenants
    ADD CONSTRAINT tenants_name_key UNIQUE (name);
ALTER TABLE ONLY public.tenants
    ADD CONSTRAINT tenants_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.tickets
    ADD CONSTRAINT tickets_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.users
    ADD CONSTRAINT users_login_identifier_hash_key UNIQUE (login_identifier_hash);
ALTER TABLE ONLY public.users
    ADD CONSTRAINT users_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.webhooks
    ADD CONSTRAINT webhooks_pkey PRIMARY KEY (id);
CREATE INDEX credential_owners_member ON public.credential_owners USING btree (membership_id);
CREATE INDEX event_spans_block ON public.event_spans USING btree (block);
CREATE INDEX events_ip ON public.events USING btree (ip_hash, id) WHERE (ip_hash IS NOT NULL);
CREATE INDEX events_subject ON public.events USING btree (subject_id, id) WHERE (subject_id IS NOT NULL);
CREATE INDEX members_expiry ON public.members USING btree (tenant_id, next_expiry) WHERE (next_expiry IS NOT NULL);
CREATE INDEX members_list ON public.members USING btree (tenant_id, enrolled, status, roles, id NULLS FIRST) WHERE (NOT canary);
CREATE INDEX members_rescue_locked ON public.members USING btree (tenant_id, rescue_locked_until) WHERE (rescue_locked_until IS NOT NULL);
CREATE INDEX members_streak ON public.members USING btree (tenant_id, totp_streak) WHERE (totp_streak > 0);
CREATE INDEX members_totp_locked ON public.members USING btree (tenant_id, totp_locked_until) INCLUDE (id, enrolled, status, roles) WHERE (totp_locked_until IS NOT NULL);
CREATE INDEX stranger_states_expiry ON public.stranger_states USING btree (expires_at);
CREATE INDEX tickets_expiry ON public.tickets USING btree (expires_at);
CREATE INDEX tickets_subject ON public.tickets USING btree (subject_id);
ALTER TABLE ONLY public.api_keys
    ADD CONSTRAINT api_keys_tenant_id_fkey FOREIGN KEY (tenant_id) REFERENCES public.tenants(id);
ALTER TABLE ONLY public.credential_owners
    ADD CONSTRAINT credential_owners_membership_id_tenant_id_fkey FOREIGN KEY (membership_id, tenant_id) REFERENCES public.tenant_memberships(id, tenant_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.kafka_cursors
    ADD CONSTRAINT kafka_cursors_tenant_id_fkey FOREIGN KEY (tenant_id) REFERENCES public.tenants(id);
ALTER TABLE ONLY public.members
    ADD CONSTRAINT members_id_tenant_id_fkey FOREIGN KEY (id, tenant_id) REFERENCES public.tenant_memberships(id, tenant_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.staff
    ADD CONSTRAINT staff_tenant_id_fkey FOREIGN KEY (tenant_id) REFERENCES public.tenants(id);
ALTER TABLE ONLY public.tenant_membership_roles
    ADD CONSTRAINT tenant_membership_roles_membership_id_tenant_id_fkey FOREIGN KEY (membership_id, tenant_id) REFERENCES public.tenant_memberships(id, tenant_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.tenant_membership_roles
    ADD CONSTRAINT tenant_membership_roles_role_code_fkey FOREIGN KEY (role_code) REFERENCES public.roles(code);
ALTER TABLE ONLY public.tenant_memberships
    ADD CONSTRAINT tenant_memberships_tenant_id_fkey FOREIGN KEY (tenant_id) REFERENCES public.tenants(id);
ALTER TABLE ONLY public.tenant_memberships
    ADD CONSTRAINT tenant_memberships_user_id_fkey FOREIGN KEY (user_id) REFERENCES public.users(id);
ALTER TABLE ONLY public.webhooks
    ADD CONSTRAINT webhooks_tenant_id_fkey FOREIGN KEY (tenant_id) REFERENCES public.tenants(id);
ALTER TABLE public.api_keys ENABLE ROW LEVEL SECURITY;
ALTER TABLE public.credential_owners ENABLE ROW LEVEL SECURITY;
ALTER TABLE public.event_counts ENABLE ROW LEVEL SECURITY;
ALTER TABLE public.event_spans ENABLE ROW LEVEL SECURITY;
ALTER TABLE public.events ENABLE ROW LEVEL SECURITY;
ALTER TABLE public.kafka_cursors ENABLE ROW LEVEL SECURITY;
CREATE POLICY lookup_function ON public.users FOR SELECT USING (( SELECT ((current_setting('app.looking_up'::text, true) = 'on'::text) AND (pg_get_userbyid(pg_class.relowner) = CURRENT_USER))
   FROM pg_class
  WHERE (pg_class.oid = ('public.users'::regclass)::oid)));
ALTER TABLE public.member_counts ENABLE ROW LEVEL SECURITY;
ALTER TABLE public.members ENABLE ROW LEVEL SECURITY;
CREATE POLICY self_only ON public.users USING ((id = (NULLIF(current_setting('app.current_user_id'::text, true), ''::text))::uuid));
ALTER TABLE public.staff ENABLE ROW LEVEL SECURITY;
ALTER TABLE public.stranger_states ENABLE ROW LEVEL SECURITY;
ALTER TABLE public.tenant_membership_roles ENABLE ROW LEVEL SECURITY;
ALTER TABLE public.tenant_memberships ENABLE ROW LEVEL SECURITY;
CREATE POLICY tenant_wall ON public.api_keys USING ((tenant_id = ( SELECT (NULLIF(current_setting('app.current_tenant_id'::text, true), ''::text))::uuid AS "nullif")));
CREATE POLICY tenant_wall ON public.credential_owners USING ((tenant_id = ( SELECT (NULLIF(current_setting('app.current_tenant_id'::text, true), ''::text))::uuid AS "nullif")));
CREATE POLICY tenant_wall ON public.event_counts USING ((tenant_id = ( SELECT (NULLIF(current_setting('app.current_tenant_id'::text, true), ''::text))::uuid AS "nullif")));
CREATE POLICY tenant_wall ON public.event_spans USING ((tenant_id = ( SELECT (NULLIF(current_setting('app.current_tenant_id'::text, true), ''::text))::uuid AS "nullif")));
CREATE POLICY tenant_wall ON public.events USING ((tenant_id = ( SELECT (NULLIF(current_setting('app.current_tenant_id'::text, true), ''::text))::uuid AS "nullif")));
CREATE POLICY tenant_wall ON public.kafka_cursors USING ((tenant_id = ( SELECT (NULLIF(current_setting('app.current_tenant_id'::text, true), ''::text))::uuid AS "nullif")));
CREATE POLICY tenant_wall ON public.member_counts USING ((tenant_id = ( SELECT (NULLIF(current_setting('app.current_tenant_id'::text, true), ''::text))::uuid AS "nullif")));
CREATE POLICY tenant_wall ON public.members USING ((tenant_id = ( SELECT (NULLIF(current_setting('app.current_tenant_id'::text, true), ''::text))::uuid AS "nullif")));
CREATE POLICY tenant_wall ON public.staff USING ((tenant_id = ( SELECT (NULLIF(current_setting('app.current_tenant_id'::text, true), ''::text))::uuid AS "nullif")));
CREATE POLICY tenant_wall ON public.stranger_states USING ((tenant_id = ( SELECT (NULLIF(current_setting('app.current_tenant_id'::text, true), ''::text))::uuid AS "nullif")));
CREATE POLICY tenant_wall ON public.tenant_membership_roles USING ((tenant_id = ( SELECT (NULLIF(current_setting('app.current_tenant_id'::text, true), ''::text))::uuid AS "nullif")));
CREATE POLICY tenant_wall ON public.tenant_memberships USING ((tenant_id = ( SELECT (NULLIF(current_setting('app.current_tenant_id'::text, true), ''::text))::uuid AS "nullif")));
CREATE POLICY tenant_wall ON public.tickets USING ((tenant_id = ( SELECT (NULLIF(current_setting('app.current_tenant_id'::text, true), ''::text))::uuid AS "nullif")));
CREATE POLICY tenant_wall ON public.webhooks USING ((tenant_id = ( SELECT (NULLIF(current_setting('app.current_tenant_id'::text, true), ''::text))::uuid AS "nullif")));
ALTER TABLE public.tickets ENABLE ROW LEVEL SECURITY;
ALTER TABLE public.users ENABLE ROW LEVEL SECURITY;
ALTER TABLE public.webhooks ENABLE ROW LEVEL SECURITY;
