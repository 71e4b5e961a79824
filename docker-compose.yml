# A cluster on one machine: docker compose up --scale worker=4
# docs/cluster.md says how to use it. The default keys suit only ports on loopback.

x-reachlabel: &reachlabel
  image: ${REACHLABEL_IMAGE:-reachlabel:local}
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  volumes:
    - cache:/cache
  environment:
    REACHLABEL_NATS: nats://nats:4222
    REACHLABEL_STORE: s3://reachlabel/jobs
    AWS_ENDPOINT_URL: http://s3:7070
    AWS_ACCESS_KEY_ID: ${S3_ACCESS_KEY:-reachlabel}
    AWS_SECRET_ACCESS_KEY: ${S3_SECRET_KEY:-reachlabel-local}
  healthcheck:
    test: [CMD, reachlabel, probe, "http://127.0.0.1:9464/readyz"]
    interval: 5s
    timeout: 4s
    retries: 5

services:
  nats:
    image: ${NATS_IMAGE:-nats:2.15.3-alpine}
    command: [--jetstream, --store_dir, /data, --http_port, "8222"]
    restart: unless-stopped
    ports:
      - "127.0.0.1:${NATS_PORT-4222}:4222"
    volumes:
      - nats:/data
    healthcheck:
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:8222/healthz"]
      interval: 2s
      retries: 30

  s3:
    image: ${S3_IMAGE:-versity/versitygw:v1.8.0}
    command: [--quiet, --keep-alive, --port, ":7070", --health, /health, posix, /data]
    restart: unless-stopped
    environment:
      ROOT_ACCESS_KEY: ${S3_ACCESS_KEY:-reachlabel}
      ROOT_SECRET_KEY: ${S3_SECRET_KEY:-reachlabel-local}
    ports:
      - "127.0.0.1:${S3_PORT-7070}:7070"
    volumes:
      # A folder of /data is a bucket.
      - bucket:/data/reachlabel
    healthcheck:
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:7070/health"]
      interval: 2s
      retries: 30

  coordinator:
    <<: *reachlabel
    command: [coordinator]
    # Compose builds services at once, so only one may build the image.
    build:
      context: .
      dockerfile: deploy/Dockerfile
    depends_on:
      nats: {condition: service_healthy}
      s3: {condition: service_healthy}

  worker:
    <<: *reachlabel
    command: [worker, --slots, "1"]
    pull_policy: never
    depends_on:
      coordinator: {condition: service_started}

volumes:
  nats:
  bucket:
  cache:
