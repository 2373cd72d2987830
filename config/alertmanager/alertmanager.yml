# Groups the alerts of ../prometheus/rigtherm.rules.yml much as the daemon groups them into incidents.
receivers:
  - name: owner
    # Nobody is told until this has a destination. Keep send_resolved, to hear of the end.
    # webhook_configs: [{url: "http://127.0.0.1:8080/", send_resolved: true}]

# No group goes by `instance` or `device`, so one trouble is one notification across machines and shards.
route:
  receiver: owner
  group_by: [alertname, kind]
  group_wait: 30s
  group_interval: 2m
  repeat_interval: 1h
  routes:
    # A miner that hashes with no fan at all is as good as hot.
    - matchers: ['kind=~"overheat|thermal_stop|fan_stopped"', severity="critical"]
      group_by: [alertname]
      group_wait: 3s
      group_interval: 5s
    # A loss of cooling comes in one message with the heat that it causes.
    - matchers: ['kind=~"overheat|overheat_ahead|fan_stopped|fan_slow|cooling_degraded"']
      group_by: [alertname]
      group_wait: 10s
      group_interval: 30s
      repeat_interval: 4d
    # Alertmanager cannot turn reminders off. Keep this under its --data.retention of 5 days.
    - matchers: [severity="warning"]
      repeat_interval: 4d

# Each holds within one machine. Only worse heat hides heat, and nothing hides a critical alert.
inhibit_rules:
  - source_matchers: ['kind=~"overheat|thermal_stop"', severity="critical"]
    target_matchers: ['kind=~"overheat|overheat_ahead|board_lost"', severity="warning"]
    equal: [job, instance, device]
  - source_matchers: ['kind=~"fan_stopped|fan_slow"']
    target_matchers: [kind="cooling_degraded", severity="warning"]
    equal: [job, instance, device]
  - source_matchers: ['kind=~"fan_stopped|fan_slow|cooling_degraded|overheat|thermal_stop"']
    target_matchers: ['kind=~"board_hot|chip_hot"', severity="warning"]
    equal: [job, instance, device]
