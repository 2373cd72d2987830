# Two miners on the local network. Firmware, boards and limits are found from the addresses.
format: 1
name: shed
interval: 2 s
mqtt: {host: 127.0.0.1}   # optional
devices:
  - {name: s19-a, source: "miner://192.0.2.10"}
  - name: avalon
    source: "miner://192.0.2.11"
    limits:
      die: {warning: 90, critical: 100}
      inlet: {low: 0}
