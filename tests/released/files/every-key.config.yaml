# Every key of format 1, but for those that exclude these: see other-keys.config.yaml. It is checked, never run.
format: 1
name: shed
interval: 2 s
state_dir: kept
http:
  listen: 127.0.0.1:9958
  password_file: password.txt
  tls: {certificate_file: server.pem, key_file: server.key}
mqtt:
  host: 127.0.0.1
  port: 8883
  username: rigtherm
  password_file: password.txt
  tls: {ca_file: ca.pem, certificate_file: client.pem, key_file: client.key}
  client_id: shed-daemon
  discovery: house
alerts: {hold: 4 s, hysteresis: 3 K, silence: 1 min, ahead: 60 s, sigmas: 1, removed_fans: {s19: [fan3], rack-10: fan1}}
on_alert: {command: [sh, -c, cat], timeout: 5 s}
record: {max_size: 20 MB}
metrics: {chips: false}
limits:
  warning: 80
  critical: 203 °F
  low: -10
  die: {warning: 90, critical: 100, low: 0}
  memory: {warning: 95}
  regulator: {warning: 100}
  board: {warning: 75}
  inlet: {warning: 40}
  outlet: {warning: 70}
  coolant: {warning: 60}
  other: {warning: 90}
  points: {chip7: {warning: 85, critical: 95, low: 0}}
defaults:
  board: null
  inputs: {}
  limits: {warning: 82}
  login: {username: root, password: made-up}
  workload: mining
  labels: {site: north}
devices:
  - name: s19
    source: "miner://192.0.2.1"
    board: antminer-s19-pro
    login: {username: root, password_file: password.txt}
    limits: {die: {warning: 88}}
    labels: {rack: 1}
    inputs:
      power: {source: "mqtt:tele/plug/SENSOR", reading: ENERGY.Power, max_age: 1 min}
      ambient: {source: "hwmon:/sys", reading: w1_slave_temp/temp1}
  - name: bench
    source: "hwmon:/sys"
    board: bench.board.yaml
    inputs: {power: ina226/power1, fan: emc2101/fan1, tmp1: lm75/temp1}
  - name: card
    source: "nvml:"
    board: card.board.yaml
    workload: gaming
    inputs:
      memory_power: {source: "mqtt:card/memory_power"}
      memory_load: {source: "mqtt:card/memory_load"}
  - {name: rig, source: "host:"}
  - {name: room, source: "mqtt:zigbee2mqtt/room", max_age: 2 h}
  - range: 192.0.2.10-14
    except: [192.0.2.13]
    name: "rack-{d}"
    source: "miner://{address}:4029"
    board: antminer-s19
    inputs: {}
    limits: {warning: 83}
    login: {password: made-up}
    workload: null
    labels: {rack: 2}
  - inventory: inventory.csv
    columns: {Host: address, Notes: null}
    encoding: cp1252
    board: antminer-s19
    inputs: {}
    limits: {warning: 83}
    login: {password: made-up}
    workload: null
    labels: {hall: b}
