# A board of your own, with an INA226 power meter and an LM75. `rigtherm read hwmon:/sys` lists the channels.
format: 1
name: lab
interval: 2 s
devices:
  - name: bench
    source: "hwmon:/sys"
    board: bench.board.yaml
    inputs: {power: ina226/power1, tmp1: lm75/temp1}
    limits: {warning: 80, critical: 95}
