# rigtherm with a broker, Prometheus, Alertmanager and Grafana, on a Linux host.
# It needs site/rigtherm.yaml and .env beside this file. docs/guides/site.md has the steps.
name: rigtherm

x-service: &service
  # The shipped files name 127.0.0.1, so they serve unchanged, also for shards that systemd runs.
  # Only Grafana and the broker's port 1884 listen beyond loopback, each with a password.
  network_mode: host
  restart: always
  stop_grace_period: 15s
  cap_drop: [ALL]
  security_opt: [no-new-privileges]
  logging: {driver: json-file, options: {max-size: 20m}}

services:
  rigtherm:
    <<: *service
    image: rigtherm
    build: ../..
    pull_policy: never
    # Without the image's --listen, which would open the page to the network.
    command: [run]
    # Reaps what an alert command leaves behind.
    init: true
    read_only: true
    depends_on: [mosquitto]
    volumes:
      - ./site:/etc/rigtherm:ro,z
      - rigtherm:/var/lib/rigtherm

  mosquitto:
    <<: *service
    image: eclipse-mosquitto:2.0.22
    user: "1883:1883"
    environment:
      MQTT_PASSWORD: ${MQTT_PASSWORD:?set it in .env}
    command:
      - sh
      - -ec
      - |
        install -m 600 /dev/null /tmp/passwords
        mosquitto_passwd -b /tmp/passwords site "$$MQTT_PASSWORD"
        exec mosquitto -c /mosquitto/config/mosquitto.conf
    read_only: true
    tmpfs: [/tmp]
    volumes:
      - ./mosquitto.conf:/mosquitto/config/mosquitto.conf:ro,z
      - mosquitto:/mosquitto/data

  prometheus:
    <<: *service
    image: prom/prometheus:v3.5.2
    command:
      - --config.file=/etc/prometheus/prometheus.yml
      - --storage.tsdb.path=/prometheus
      - --web.listen-address=127.0.0.1:9090
    read_only: true
    volumes:
      - ../prometheus:/etc/prometheus:ro,z
      - prometheus:/prometheus

  alertmanager:
    <<: *service
    image: prom/alertmanager:v0.28.1
    command:
      - --config.file=/etc/alertmanager/alertmanager.yml
      - --storage.path=/alertmanager
      - --web.listen-address=127.0.0.1:9093
      # Left to itself, it listens for peers on every address.
      - --cluster.listen-address=
    read_only: true
    volumes:
      - ../alertmanager:/etc/alertmanager:ro,z
      - alertmanager:/alertmanager

  grafana:
    <<: *service
    image: grafana/grafana:11.6.14
    environment:
      # Grafana reads it on the first start only.
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?set it in .env}
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /var/lib/grafana/dashboards/rigtherm/fleet.json
      GF_ANALYTICS_REPORTING_ENABLED: "false"
    volumes:
      - ../grafana/provisioning/datasources:/etc/grafana/provisioning/datasources:ro,z
      - ../grafana/provisioning/dashboards:/etc/grafana/provisioning/dashboards:ro,z
      - ../grafana/dashboards:/var/lib/grafana/dashboards/rigtherm:ro,z
      - grafana:/var/lib/grafana

volumes:
  rigtherm:
  mosquitto:
  prometheus:
  alertmanager:
  grafana:
