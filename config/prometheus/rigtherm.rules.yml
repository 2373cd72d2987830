groups:
  - name: rigtherm
    rules:
      # The daemon excuses planned silence itself. A `source_down` in a downtime is of a hot machine, or began before.
      - record: rigtherm:audible_alert
        expr: |
          rigtherm_alert_active == 1
          unless on (job, instance, device, kind, severity) rigtherm_alert_muted == 1

      # A device's own labels, once for each severity. A new model or firmware must not make a new alert.
      - record: rigtherm:troubled_device
        expr: |
          max without (model, firmware, kind) (
            label_replace(rigtherm_device_info, "severity", "warning", "", "")
            or label_replace(rigtherm_device_info, "severity", "critical", "", "")
          )
          and on (job, instance, device, severity) rigtherm:audible_alert

      # No `for`: the daemon has already held it.
      # A join keeps labels of unknown names only from its "many" side, so each kind is joined by itself.
      # The last line forwards whatever the others missed, without the device's labels.
      - alert: RigthermAlert
        expr: |
          rigtherm:troubled_device * on (job, instance, device, severity) group_left (kind) rigtherm:audible_alert{kind="overheat"}
          or rigtherm:troubled_device * on (job, instance, device, severity) group_left (kind) rigtherm:audible_alert{kind="overheat_ahead"}
          or rigtherm:troubled_device * on (job, instance, device, severity) group_left (kind) rigtherm:audible_alert{kind="thermal_stop"}
          or rigtherm:troubled_device * on (job, instance, device, severity) group_left (kind) rigtherm:audible_alert{kind="too_cold"}
          or rigtherm:troubled_device * on (job, instance, device, severity) group_left (kind) rigtherm:audible_alert{kind="source_down"}
          or rigtherm:troubled_device * on (job, instance, device, severity) group_left (kind) rigtherm:audible_alert{kind="estimate_lost"}
          or rigtherm:troubled_device * on (job, instance, device, severity) group_left (kind) rigtherm:audible_alert{kind="fan_stopped"}
          or rigtherm:troubled_device * on (job, instance, device, severity) group_left (kind) rigtherm:audible_alert{kind="fan_slow"}
          or rigtherm:troubled_device * on (job, instance, device, severity) group_left (kind) rigtherm:audible_alert{kind="board_lost"}
          or rigtherm:troubled_device * on (job, instance, device, severity) group_left (kind) rigtherm:audible_alert{kind="cooling_degraded"}
          or rigtherm:troubled_device * on (job, instance, device, severity) group_left (kind) rigtherm:audible_alert{kind="board_hot"}
          or rigtherm:troubled_device * on (job, instance, device, severity) group_left (kind) rigtherm:audible_alert{kind="chip_hot"}
          or rigtherm:troubled_device * on (job, instance, device, severity) group_left (kind) rigtherm:audible_alert{kind="sensor_fault"}
          or rigtherm:troubled_device * on (job, instance, device, severity) group_left (kind) rigtherm:audible_alert{kind="not_resumed"}
          or on (job, instance, device, kind, severity) rigtherm:audible_alert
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
            unless on (job, instance, device) rigtherm_planned_downtime == 1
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
