# A controller, two agents, Redis and a directory to aim at. docs/how-to/run-on-kubernetes.md says how to use it.
name: charge

x-charge: &charge
  image: charge
  pull_policy: never
  read_only: true
  cap_drop: [ALL]
  security_opt: ['no-new-privileges:true']
  # Each thread of a plan holds a connection, and some engines allow only 1,024 open files by default.
  ulimits:
    nofile: { soft: 262144, hard: 262144 }
  restart: unless-stopped

services:
  controller:
    <<: *charge
    build: { context: .., dockerfile: docker/Dockerfile }
    command: [controller, --listen, '0.0.0.0:8389']
    environment:
      CHARGE_TOKEN: ${CHARGE_TOKEN:?set it to the output of openssl rand -hex 32}
      REDIS_URL: redis://redis:6379
    ports: ['127.0.0.1:8389:8389']
    stop_grace_period: 60s
    healthcheck:
      test: [CMD, node, -e, "fetch('http://127.0.0.1:8389/readyz').then(({ ok }) => process.exit(ok ? 0 : 1))"]
      interval: 5s
    depends_on:
      redis: { condition: service_healthy }

  agent:
    <<: *charge
    command: [agent, --allow, openldap]
    environment:
      CHARGE_CONTROLLER: http://controller:8389
      CHARGE_TOKEN: ${CHARGE_TOKEN:?set it to the output of openssl rand -hex 32}
    deploy:
      replicas: 2
      resources: { limits: { cpus: '1' } }
    depends_on: [controller]

  redis:
    image: docker.io/library/redis:7-alpine
    command: [redis-server, --port, '6379', --dir, /data, --appendonly, 'yes', --appendfsync, always]
    volumes: ['history:/data']
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 2s
    restart: unless-stopped

  openldap:
    build: openldap
    # slapd takes memory for each file that it may open, so its limit is lower.
    ulimits:
      nofile: { soft: 65536, hard: 65536 }
    command: [slapd, -d, '0', -f, /etc/openldap/slapd.conf, -h, 'ldap://0.0.0.0:1389']

volumes:
  history:
