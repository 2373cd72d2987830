# promtool test rules rigtherm.rules.test.yml
rule_files: [rigtherm.rules.yml]
evaluation_interval: 30s

tests:
  - name: an alert is forwarded at once, with its severity, until it is over
    interval: 1m
    input_series:
      - {series: 'rigtherm_alert_active{device="s19", kind="overheat", severity="critical"}', values: 0 1 0}
      - {series: 'rigtherm_alert_active{device="s19", kind="too_cold", severity="warning"}', values: 0 0 0}
    alert_rule_test:
      - {alertname: RigthermAlert, eval_time: 0m}
      - alertname: RigthermAlert
        eval_time: 1m
        exp_alerts:
          - exp_labels: {device: s19, kind: overheat, severity: critical}
            exp_annotations: {summary: "s19: overheat (critical)"}
      - {alertname: RigthermAlert, eval_time: 2m}

  - name: alerts carry their device's labels, also several at once and of a kind that is not listed
    interval: 1m
    input_series:
      - {series: 'rigtherm_device_info{device="a", model="S19", rack="7", kind="asic"}', values: 1}
      - {series: 'rigtherm_alert_active{device="a", kind="overheat", severity="critical"}', values: 1}
      - {series: 'rigtherm_alert_active{device="a", kind="overheat", severity="warning"}', values: 1}
      - {series: 'rigtherm_alert_active{device="a", kind="fan_slow", severity="warning"}', values: 1}
      - {series: 'rigtherm_alert_active{device="a", kind="new", severity="warning"}', values: 1}
    alert_rule_test:
      - alertname: RigthermAlert
        eval_time: 0m
        exp_alerts:
          - exp_labels: {device: a, kind: overheat, severity: critical, rack: "7"}
            exp_annotations: {summary: "a: overheat (critical)"}
          - exp_labels: {device: a, kind: overheat, severity: warning, rack: "7"}
            exp_annotations: {summary: "a: overheat (warning)"}
          - exp_labels: {device: a, kind: fan_slow, severity: warning, rack: "7"}
            exp_annotations: {summary: "a: fan_slow (warning)"}
          - exp_labels: {device: a, kind: new, severity: warning}
            exp_annotations: {summary: "a: new (warning)"}

  - name: a mute hides what it covers while it lasts; planned downtime excuses old data, and hides no alert
    interval: 1m
    input_series:
      - {series: 'rigtherm_alert_active{device="a", kind="fan_slow", severity="warning"}', values: 1x6}
      - {series: 'rigtherm_alert_muted{device="a", kind="fan_slow", severity="warning"}', values: 1x5 stale}
      - {series: 'rigtherm_alert_active{device="a", kind="source_down", severity="critical"}', values: 1x6}
      - {series: 'rigtherm_alert_active{device="a", kind="overheat", severity="critical"}', values: 1x5 0}
      - {series: 'rigtherm_planned_downtime{device="a"}', values: 1x5 0}
      - {series: 'rigtherm_planned_downtime{device="b"}', values: 1x6}
      - {series: 'rigtherm_source_last_read_timestamp_seconds{device="b"}', values: 0x6}
    alert_rule_test:
      - {alertname: RigthermStaleData, eval_time: 5m}
      - alertname: RigthermAlert
        eval_time: 5m
        exp_alerts:
          - exp_labels: {device: a, kind: source_down, severity: critical}
            exp_annotations: {summary: "a: source_down (critical)"}
          - exp_labels: {device: a, kind: overheat, severity: critical}
            exp_annotations: {summary: "a: overheat (critical)"}
      - alertname: RigthermAlert
        eval_time: 6m
        exp_alerts:
          - exp_labels: {device: a, kind: fan_slow, severity: warning}
            exp_annotations: {summary: "a: fan_slow (warning)"}
          - exp_labels: {device: a, kind: source_down, severity: critical}
            exp_annotations: {summary: "a: source_down (critical)"}

  - name: one daemon of two stops, while the other only restarts
    interval: 30s
    input_series:
      - {series: 'up{job="rigtherm", instance="a"}', values: 1 1 1 0 1 1 1}
      - {series: 'up{job="rigtherm", instance="b"}', values: 1 0 0 0 0 1 1}
      - {series: 'up{job="node", instance="c"}', values: 0x6}
    alert_rule_test:
      - {alertname: RigthermDown, eval_time: 1m}
      - alertname: RigthermDown
        eval_time: 90s
        exp_alerts:
          - exp_labels: {job: rigtherm, instance: b, severity: critical}
            exp_annotations: {summary: b cannot be scraped. Its machines may be unwatched.}
      - {alertname: RigthermDown, eval_time: 3m}
      - {alertname: RigthermNoTarget, eval_time: 2m}

  - name: there is no target at all
    interval: 1m
    input_series:
      - {series: 'up{job="node", instance="c"}', values: 1x3}
    alert_rule_test:
      - alertname: RigthermNoTarget
        eval_time: 1m
        exp_alerts:
          - exp_labels: {job: rigtherm, severity: critical}
            exp_annotations: {summary: The job rigtherm has no target. Check the scrape configuration.}

  - name: reads stop on a; b has a wrong clock, a machine known to be down and one removed
    interval: 30s
    input_series:
      - {series: 'rigtherm_source_last_read_timestamp_seconds{instance="a", device="x"}', values: 0+30x4 120x9 450+30x4}
      - {series: 'rigtherm_alert_active{instance="a", device="x", kind="source_down"}', values: 0x19}
      - {series: 'rigtherm_source_last_read_timestamp_seconds{instance="b", device="x"}', values: -9000+30x19}
      - {series: 'rigtherm_source_last_read_timestamp_seconds{instance="b", device="y"}', values: 0x19}
      - {series: 'rigtherm_alert_active{instance="b", device="y", kind="source_down"}', values: 1x19}
      - {series: 'rigtherm_source_last_read_timestamp_seconds{instance="b", device="z"}', values: 0 stale}
    alert_rule_test:
      - {alertname: RigthermStaleData, eval_time: 90s}
      - {alertname: RigthermStaleData, eval_time: 4m}
      - alertname: RigthermStaleData
        eval_time: 5m
        exp_alerts:
          - exp_labels: {instance: a, severity: critical}
            exp_annotations: {summary: "a answers, but has stopped reading 1 of its machines."}
      - {alertname: RigthermStaleData, eval_time: 8m}

  - name: the broker restarts, and later stays away
    interval: 1m
    input_series:
      - {series: 'rigtherm_mqtt_connected{instance="a"}', values: 1 0 1 0 0 0 1}
    alert_rule_test:
      - {alertname: RigthermBrokerDisconnected, eval_time: 90s}
      - alertname: RigthermBrokerDisconnected
        eval_time: 5m
        exp_alerts:
          - exp_labels: {instance: a, severity: warning}
            exp_annotations: {summary: a has no connection to its MQTT broker. Its log says why.}
      - {alertname: RigthermBrokerDisconnected, eval_time: 6m}

  - name: events are dropped and a command fails; on c a restart resets an old count
    interval: 1m
    input_series:
      - {series: 'rigtherm_mqtt_events_dropped_total{instance="a"}', values: 0 0 3x20}
      - {series: 'rigtherm_command_events_dropped_total{instance="b"}', values: 0 0 1x20}
      - {series: 'rigtherm_command_failures_total{instance="b"}', values: 0 0 1x20}
      - {series: 'rigtherm_mqtt_events_dropped_total{instance="c"}', values: 7 7 0x20}
    alert_rule_test:
      - {alertname: RigthermEventsDropped, eval_time: 1m}
      - alertname: RigthermEventsDropped
        eval_time: 2m
        exp_alerts:
          - exp_labels: {instance: a, severity: critical}
            exp_annotations: {summary: a dropped alert events. Check its broker and alert command.}
          - exp_labels: {instance: b, severity: critical}
            exp_annotations: {summary: b dropped alert events. Check its broker and alert command.}
      - {alertname: RigthermEventsDropped, eval_time: 20m}
      - alertname: RigthermCommandFailed
        eval_time: 2m
        exp_alerts:
          - exp_labels: {instance: b, severity: critical}
            exp_annotations: {summary: The alert command of b failed. Its log says why.}
      - {alertname: RigthermCommandFailed, eval_time: 20m}

  - name: a refused reload is left unmended
    interval: 1m
    input_series:
      - {series: 'rigtherm_config_reload_ok{instance="a"}', values: 1 0x6 1}
    alert_rule_test:
      - {alertname: RigthermReloadRefused, eval_time: 5m}
      - alertname: RigthermReloadRefused
        eval_time: 6m
        exp_alerts:
          - exp_labels: {instance: a, severity: warning}
            exp_annotations: {summary: a runs on its old configuration. Try rigtherm check.}
      - {alertname: RigthermReloadRefused, eval_time: 8m}

  - name: a full disk lasts, while a slow write passes
    interval: 1m
    input_series:
      - {series: 'rigtherm_fault{instance="a", fault="disk_full"}', values: 0 1 1 1 0}
      - {series: 'rigtherm_fault{instance="a", fault="disk_slow"}', values: 0 0 1 0 0}
    alert_rule_test:
      - {alertname: RigthermFault, eval_time: 2m}
      - alertname: RigthermFault
        eval_time: 3m
        exp_alerts:
          - exp_labels: {instance: a, fault: disk_full, severity: warning}
            exp_annotations: {summary: a has the fault disk_full. Its log says more.}
      - {alertname: RigthermFault, eval_time: 4m}
