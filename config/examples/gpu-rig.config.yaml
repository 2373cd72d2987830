# A rig with cards of several makers. Each card's board and limits are found; `rigtherm init` writes the like.
format: 1
name: rig
devices:
  # Every AMD and Intel card, and the host's other sensors.
  - {name: host, source: "hwmon:/sys"}
  # Every NVIDIA card; this needs the `nvidia` extra. For one card, write nvml:0000:01:00.0.
  - name: nvidia
    source: "nvml:"
    limits:
      memory: {warning: 96, critical: 104}
