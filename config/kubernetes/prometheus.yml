# For a Prometheus and an Alertmanager in the namespace of rigtherm.yaml.
global:
  scrape_interval: 10s
  evaluation_interval: 10s

rule_files:
  - ../prometheus/rigtherm.rules.yml

alerting: {alertmanagers: [{static_configs: [{targets: ["alertmanager:9093"]}]}]}

scrape_configs:
  - job_name: rigtherm
    authorization: {credentials_file: rigtherm.password}
    # Listed, not discovered: discovery drops a lost pod, and RigthermDown would never fire.
    static_configs:
      - targets:
          - rigtherm-1.rigtherm:9958
          - rigtherm-2.rigtherm:9958
          - rigtherm-3.rigtherm:9958
          - rigtherm-4.rigtherm:9958
