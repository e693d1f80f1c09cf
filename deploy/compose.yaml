# Two hubs on one PostgreSQL. NOT RUN: no container engine was at hand. See docs/developers/development.md.
# Put DATABASE_PASSWORD and HUB_NAME (this computer's name on the network) in deploy/.env, then: docker compose up -d
name: progon

x-hub: &hub
  build:
    context: ..
    dockerfile: deploy/Containerfile
  environment:
    PROGON_DATABASE: postgresql://progon@postgres/progon
    PGPASSWORD: ${DATABASE_PASSWORD:?put it in deploy/.env}
    HUB_NAME: ${HUB_NAME:?put this computer's name in deploy/.env}
  init: true
  restart: unless-stopped
  stop_grace_period: 30s
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

services:
  postgres:
    image: postgres:15
    environment:
      POSTGRES_USER: progon
      POSTGRES_PASSWORD: ${DATABASE_PASSWORD:?put it in deploy/.env}
      POSTGRES_INITDB_ARGS: --data-checksums --encoding=UTF8
    volumes: ["postgres:/var/lib/postgresql/data"]
    restart: unless-stopped
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, progon]
      interval: 5s
      retries: 24

  first:
    <<: *hub
    command:
      - sh
      - -c
      - exec progon serve --host 0.0.0.0 --tls-name "$$HUB_NAME" --http-port 8317 --grpc-port 8318 --mqtt-port 8319
    ports: ["8317-8319:8317-8319"]
    volumes: ["first:/data"]
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - >-
          import httpx, ssl; trusted = ssl.create_default_context(cafile="/data/tls/ca.pem");
          httpx.get("https://127.0.0.1:8317/healthz", verify=trusted, trust_env=False).raise_for_status()
      interval: 10s
      start_period: 60s
    depends_on:
      postgres: {condition: service_healthy}

  second:
    <<: *hub
    # Stands trust one authority, so this hub takes the first one's.
    command:
      - sh
      - -c
      - >-
        { test -e /data/tls/authority.pem || install -D -m 600 /first/tls/authority.pem /data/tls/authority.pem; } &&
        exec progon serve --host 0.0.0.0 --tls-name "$$HUB_NAME" --http-port 9317 --grpc-port 9318 --mqtt-port 9319
    ports: ["9317-9319:9317-9319"]
    volumes: ["second:/data", "first:/first:ro"]
    depends_on:
      first: {condition: service_healthy}

volumes:
  postgres:
  first:
  second:
