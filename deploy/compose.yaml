# One terminal with its servers and its monitoring. Fill in .env (see env.example), then:  docker compose up -d
name: dockd

services:
  dockd:
    build: ..
    restart: unless-stopped
    init: true
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    depends_on: [mosquitto, redis]
    ports: ["8080:8080"]
    environment:
      DOCKD_MQTT: mqtt://mosquitto:1883
      DOCKD_MQTT_USERNAME: dockd
      DOCKD_MQTT_PASSWORD: ${MQTT_PASSWORD:?set it in .env}
      DOCKD_REDIS: redis://redis:6379
      DOCKD_REDIS_PASSWORD: ${REDIS_PASSWORD:?set it in .env}
      DOCKD_HTTP_SUPERVISOR_PASSWORD: ${SUPERVISOR_PASSWORD:?set it in .env}
      DOCKD_HTTP_OPERATOR_PASSWORD: ${OPERATOR_PASSWORD:?set it in .env}
    tmpfs: [/tmp]
    volumes:
      - ./terminal.toml:/etc/dockd/terminal.toml:ro
      - compiled:/var/cache/dockd
    logging: &bounded
      driver: local

  mosquitto:
    image: eclipse-mosquitto:2.0
    restart: unless-stopped
    user: mosquitto
    entrypoint: [sh, /etc/mosquitto/start.sh]
    ports: ["1883:1883"]
    environment:
      MQTT_PASSWORD: ${MQTT_PASSWORD:?set it in .env}
      MQTT_DEVICES: ${MQTT_DEVICES:-}
    volumes:
      - ./mosquitto:/etc/mosquitto:ro
      - mosquitto:/mosquitto/data
    logging: *bounded

  redis:
    image: redis:7.2
    restart: unless-stopped
    command: [redis-server, /etc/redis/redis.conf, --requirepass, "${REDIS_PASSWORD:?set it in .env}"]
    volumes:
      - ./redis:/etc/redis:ro
      - redis:/data
    logging: *bounded

  prometheus:
    image: prom/prometheus:v3.5.0
    restart: unless-stopped
    ports: ["127.0.0.1:9090:9090"] # it has no login
    volumes:
      - ./prometheus:/etc/prometheus:ro
      - prometheus:/prometheus
    logging: *bounded

  grafana:
    image: grafana/grafana:12.1.0
    restart: unless-stopped
    ports: ["3000:3000"]
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?set it in .env}
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/dockd.json
    volumes:
      - ./grafana/datasource.yml:/etc/grafana/provisioning/datasources/dockd.yml:ro
      - ./grafana/provider.yml:/etc/grafana/provisioning/dashboards/dockd.yml:ro
      - ./grafana/dashboard.json:/etc/grafana/dashboards/dockd.json:ro
      - grafana:/var/lib/grafana
    logging: *bounded

volumes:
  compiled:
  mosquitto:
  redis:
  prometheus:
  grafana:
