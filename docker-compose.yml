# docker compose up                                        the demo town, on localhost:8000
# MAPS=~/maps MAP=porto.osm.pbf docker compose up          your own map
# TRAFFIC=~/feed docker compose --profile traffic up       and follow ~/feed/speeds.csv
# docker compose --profile load up                         and locust, on localhost:8089
name: planar-oracle

x-confined: &confined
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-image: &image
  <<: *confined
  image: planar-oracle:local
  pull_policy: never

services:
  build:
    <<: *image
    build: .
    # Without MAP, whatever was built before stays: the demo only fills an empty volume.
    command: build "${MAP:-demo-if-missing}" -o /data/map.oracle --engine auto ${BUILD_OPTIONS:-}
    working_dir: /maps
    volumes:
      - oracle:/data
      - ${MAPS:-.}:/maps:ro
    healthcheck:
      disable: true

  oracle:
    <<: *image
    command: serve /data/map.oracle
    environment:
      ORACLE_WORKERS: ${ORACLE_WORKERS:-1}
      ORACLE_API_KEYS: ${ORACLE_API_KEYS:-}
    volumes:
      - oracle:/data:ro
    deploy:
      replicas: ${REPLICAS:-2}
    restart: unless-stopped
    stop_grace_period: 30s
    depends_on:
      build:
        condition: service_completed_successfully

  traffic:
    <<: *image
    profiles: [traffic]
    command: update /data/map.oracle --watch ${UPDATE_OPTIONS:---speeds speeds.csv}
    working_dir: /traffic
    volumes:
      - oracle:/data
      # The folder, since a mounted file would not follow a new one that is moved onto it.
      - ${TRAFFIC:-.}:/traffic:ro
    healthcheck:
      disable: true
    restart: unless-stopped
    depends_on:
      build:
        condition: service_completed_successfully

  nginx:
    <<: *confined
    image: nginx:1.28-alpine
    user: "101:101"
    entrypoint: [nginx, -e, stderr, -c, /etc/nginx/nginx.conf]
    ports:
      - ${PUBLISH:-127.0.0.1:8000}:8080
    volumes:
      - ./deploy/nginx.conf:/etc/nginx/nginx.conf:ro
    restart: unless-stopped
    depends_on:
      oracle:
        condition: service_healthy
        restart: true

  locust:
    <<: *confined
    profiles: [load]
    image: locustio/locust:2.48.0
    command: -f /mnt/locustfile.py --host http://nginx:8080
    environment:
      ORACLE_API_KEYS: ${ORACLE_API_KEYS:-}
    ports:
      - 127.0.0.1:8089:8089
    volumes:
      - ./locustfile.py:/mnt/locustfile.py:ro
    depends_on: [nginx]

volumes:
  oracle:
