# docker compose up --build --scale worker=2
name: greenloop

x-greenloop: &greenloop
  build: .
  init: true
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  networks: [default, storage]
  environment: &settings
    GREENLOOP_DATABASE_URL: postgresql://greenloop:${POSTGRES_PASSWORD:-greenloop}@postgres:5432/greenloop
    GREENLOOP_BROKER_URL: redis://redis:6379/0
    GREENLOOP_CONCURRENCY: ${GREENLOOP_CONCURRENCY:-}
    GREENLOOP_THREADS: ${GREENLOOP_THREADS:-}
    GREENLOOP_LEASE_SECONDS: ${GREENLOOP_LEASE_SECONDS:-}
    GREENLOOP_MAX_SOLVER_MEMORY: ${GREENLOOP_MAX_SOLVER_MEMORY:-}
    GREENLOOP_LOG_FORMAT: ${GREENLOOP_LOG_FORMAT:-}
  depends_on:
    migrate: {condition: service_completed_successfully}
    redis: {condition: service_healthy}

services:
  api:
    <<: *greenloop
    command: [serve, --host, 0.0.0.0, --port, "8000"]
    environment:
      <<: *settings
      GREENLOOP_API_KEYS: ${GREENLOOP_API_KEYS:-}
      GREENLOOP_ALLOWED_HOSTS: ${GREENLOOP_ALLOWED_HOSTS:-api}
      GREENLOOP_MAX_QUEUED_JOBS: ${GREENLOOP_MAX_QUEUED_JOBS:-}
      GREENLOOP_MAX_BODY_SIZE: ${GREENLOOP_MAX_BODY_SIZE:-}
      GREENLOOP_MAX_IMPORT_MEMORY: ${GREENLOOP_MAX_IMPORT_MEMORY:-}
      GREENLOOP_MAX_IMPORT_SECONDS: ${GREENLOOP_MAX_IMPORT_SECONDS:-}
      GREENLOOP_MAX_NESTING: ${GREENLOOP_MAX_NESTING:-}
      GREENLOOP_MAX_PERIODS: ${GREENLOOP_MAX_PERIODS:-}
      GREENLOOP_MAX_KEYS: ${GREENLOOP_MAX_KEYS:-}
      GREENLOOP_MAX_TIME_LIMIT: ${GREENLOOP_MAX_TIME_LIMIT:-}
      GREENLOOP_MAX_SAMPLES: ${GREENLOOP_MAX_SAMPLES:-}
      GREENLOOP_MAX_WORKERS: ${GREENLOOP_MAX_WORKERS:-}
      GREENLOOP_MAX_STUDY_JOBS: ${GREENLOOP_MAX_STUDY_JOBS:-}
      GREENLOOP_MAX_SCENARIOS: ${GREENLOOP_MAX_SCENARIOS:-}
      GREENLOOP_MAX_STUDY_WORK: ${GREENLOOP_MAX_STUDY_WORK:-}
      GREENLOOP_MAX_REQUEST_MEMORY: ${GREENLOOP_MAX_REQUEST_MEMORY:-}
      GREENLOOP_MAX_REQUEST_SECONDS: ${GREENLOOP_MAX_REQUEST_SECONDS:-}
      GREENLOOP_CALLBACK_HOSTS: ${GREENLOOP_CALLBACK_HOSTS:-}
      GREENLOOP_CALLBACK_SECRETS: ${GREENLOOP_CALLBACK_SECRETS:-}
      GREENLOOP_RETENTION_DAYS: ${GREENLOOP_RETENTION_DAYS:-}
    # Only this machine may reach it. Set GREENLOOP_API_KEYS before you publish it further.
    ports: ["127.0.0.1:8000:8000"]
    healthcheck:
      test: [CMD, python, -c, "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/readyz')"]
      interval: 10s
      timeout: 5s
      start_period: 30s

  worker:
    <<: *greenloop
    command: [worker]

  migrate:
    <<: *greenloop
    command: [migrate]
    restart: "no"
    depends_on:
      postgres: {condition: service_healthy}

  postgres:
    image: postgres:16-alpine
    restart: unless-stopped
    environment:
      POSTGRES_USER: greenloop
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-greenloop}
    networks: [storage]
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      # Over TCP, because the server that first sets up the volume answers on the socket only.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, greenloop]
      interval: 5s
      retries: 12

  redis:
    image: redis:7-alpine
    restart: unless-stopped
    command: [redis-server, --appendonly, "yes", --maxmemory-policy, noeviction]
    networks: [storage]
    volumes: ["redis:/data"]
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s

networks:
  # It has no route in or out, so no other machine can try the database's password or reach Redis.
  storage: {internal: true}

volumes:
  postgres:
  redis:
