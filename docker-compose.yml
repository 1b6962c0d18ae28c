# docker compose up --build --scale worker=4     the service, with a market named "demo", on localhost:50051,
#                                                and its page on http://localhost:8080
# docker compose run --rm load                   a load test against it
name: gmfa

x-gmfa: &gmfa
  image: gmfa
  # It is built here, by the service "server". A registry's image of this name would be a stranger's.
  pull_policy: never
  init: true
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  volumes:
    - markets:/markets

services:
  redis:
    image: redis:7-alpine
    # Nothing in Redis needs to last. Past its memory, calls get RESOURCE_EXHAUSTED.
    command: [redis-server, --save, "", --maxmemory, 1gb, --maxmemory-policy, noeviction]
    restart: unless-stopped
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s

  demo-market:
    <<: *gmfa
    command:
      - sh
      - -ec
      - |
        files=$$(mktemp -d)
        gmfa demo --save "$$files"
        gmfa build "$$files/listings.csv" --costs "$$files/costs.csv" --name demo
        rm -r "$$files"

  server:
    <<: *gmfa
    build: .
    command: [gmfa, serve]
    environment:
      GMFA_REDIS: redis://redis:6379
      GMFA_HOST: 0.0.0.0
      GMFA_PORT: 50051
      GMFA_METRICS_PORT: 9090
      GMFA_CALLER_TOKENS: ${GMFA_CALLER_TOKENS:-}
      GMFA_ADMIN_TOKENS: ${GMFA_ADMIN_TOKENS:-}
      # The ports are published on the host's loopback alone. Remove this line before you widen them.
      GMFA_INSECURE: "true"
    ports:
      - 127.0.0.1:50051:50051
      - 127.0.0.1:9090:9090
    depends_on:
      redis:
        condition: service_healthy
      demo-market:
        condition: service_completed_successfully
    restart: unless-stopped
    stop_grace_period: 80s
    healthcheck:
      test: [CMD, python, -m, gmfa_cli.service.probe, server]
      interval: 10s
      start_period: 3m

  worker:
    <<: *gmfa
    command: [gmfa, worker]
    environment:
      GMFA_REDIS: redis://redis:6379
    deploy:
      replicas: 2
    depends_on:
      redis:
        condition: service_healthy
    restart: unless-stopped
    healthcheck:
      test: [CMD, python, -m, gmfa_cli.service.probe, worker]
      interval: 10s
      start_period: 3m

  web:
    <<: *gmfa
    command: [gmfa, web]
    volumes: []
    environment:
      GMFA_SERVER: server:50051
      GMFA_WEB_HOST: 0.0.0.0
      GMFA_WEB_PORT: 8080
    ports:
      - 127.0.0.1:8080:8080
    restart: unless-stopped
    stop_grace_period: 70s
    healthcheck:
      test: [CMD, python, -m, gmfa_cli.service.probe, web]
      interval: 10s
      start_period: 1m

  load:
    <<: *gmfa
    profiles: [load]
    command: [python, -m, benchmarks.load.remote, "server:50051", /markets/demo.gmfa]
    environment:
      GMFA_TOKEN: ${GMFA_TOKEN:-}
    depends_on:
      server:
        condition: service_healthy

volumes:
  markets:
