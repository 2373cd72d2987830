groups:
  - name: rigtherm
    rules:
      # No `for`: the daemon has already held it. `kind` and `severity` come with the series.
      - alert: RigthermAlert
        expr: rigtherm_alert_active == 1
        annotations:
          summary: "{{ $labels.device }}: {{ $labels.kind }} ({{ $labels.severity }})"

      - alert: RigthermDown
        expr: up{job="rigtherm"} == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} cannot be scraped. Its machines may be unwatched."

      - alert: RigthermNoTarget
        expr: absent(up{job="rigtherm"})
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: The job rigtherm has no target. Check the scrape configuration.

      # Asks whether the time of the last read moves, so the two clocks need not agree.
      # Widen the window if the daemon's interval is over 2 minutes.
      - alert: RigthermStaleData
        expr: |
          count by (job, instance) (
            changes(rigtherm_source_last_read_timestamp_seconds[2m]) == 0
            and rigtherm_source_last_read_timestamp_seconds
            unless on (job, instance, device) rigtherm_alert_active{kind="source_down"} == 1
          )
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} answers, but has stopped reading {{ $value }} of its machines."

      - alert: RigthermBrokerDisconnected
        expr: rigtherm_mqtt_connected == 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} has no connection to its MQTT broker. Its log says why."

      - alert: RigthermEventsDropped
        expr: |
          increase(rigtherm_mqtt_events_dropped_total[15m]) > 0
          or increase(rigtherm_command_events_dropped_total[15m]) > 0
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} dropped alert events. Check its broker and alert command."

      - alert: RigthermCommandFailed
        expr: increase(rigtherm_command_failures_total[15m]) > 0
        labels: {severity: critical}
        annotations:
          summary: "The alert command of {{ $labels.instance }} failed. Its log says why."

      - alert: RigthermReloadRefused
        expr: rigtherm_config_reload_ok == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} runs on its old configuration. Try rigtherm check."

      - alert: RigthermFault
        expr: rigtherm_fault == 1
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} has the fault {{ $labels.fault }}. Its log says more."
