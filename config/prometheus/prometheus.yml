global:
  scrape_interval: 10s
  evaluation_interval: 10s

rule_files:
  - rigtherm.rules.yml

# Without an Alertmanager, alerts show in Prometheus and reach nobody.
alerting: {alertmanagers: [{static_configs: [{targets: ["127.0.0.1:9093"]}]}]}

scrape_configs:
  - job_name: rigtherm  # the rules and the fleet dashboard look for this name
    static_configs:
      - targets: ["127.0.0.1:9958"]  # one for each daemon
    # If the daemon has `http.password`:
    # authorization: {credentials_file: rigtherm.password}
    # If the daemon has `http.tls`:
    # scheme: https
    # tls_config: {ca_file: rigtherm-ca.pem}
