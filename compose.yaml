# mfad on PostgreSQL, at http://localhost:8080.
#
#   (umask 077; set -C; printf 'MFAD_MASTER_KEY=%s\nPOSTGRES_PASSWORD=%s\n' \
#     "$(openssl rand -base64 32)" "$(openssl rand -hex 16)" > .env)
#   docker compose run --rm mfad apikey create --role owner
#   docker compose up -d
#
# Making the key first keeps it out of the container's log. Back up .env apart
# from the database: without the master key, nobody can sign in.

services:
  mfad:
    build: .
    restart: unless-stopped
    depends_on:
      postgres: {condition: service_healthy}
    environment:
      # mfad migrates with this login, and serves as a role without its powers.
      MFAD_DATABASE_URL: postgres://postgres:${POSTGRES_PASSWORD:?see the top of compose.yaml}@postgres/mfad
      MFAD_MASTER_KEY: ${MFAD_MASTER_KEY:?see the top of compose.yaml}
      MFAD_PUBLIC_URL: ${MFAD_PUBLIC_URL:-http://localhost:8080}
      MFAD_CONFIG: /etc/mfad/schema_tuning.yaml
      # The port is published on loopback only. Put TLS in front to go further.
      MFAD_ALLOW_PLAIN_HTTP: "true"
    ports: ["127.0.0.1:8080:8080"]
    # The directory, as an editor that replaces the file would break a mount of it.
    volumes: ["./config:/etc/mfad:ro"]
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    stop_grace_period: 20s

  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_DB: mfad
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?see the top of compose.yaml}
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      # Over TCP, as the server that sets up a new volume listens only on a socket.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, postgres]
      interval: 2s
      retries: 30

volumes:
  postgres:
