limits: {warning: 250, critical: 300}
devices:
- name: warm-probe
  source: hwmon:warm-probe
  board: bench.yaml
  inputs: {power: ina226/power1, tmp1: lm75/temp1, ambient: tmp102/temp1}
  limits:
    points:
      tmp1: {warning: 50, critical: 80}
- name: hot-probe
  source: hwmon:hot-probe
  board: bench.yaml
  inputs: {power: ina226/power1, tmp1: lm75/temp1, ambient: tmp102/temp1}
  limits:
    points:
      tmp1: {warning: 45, critical: 50}
- name: warm-die
  source: hwmon:warm-die
  board: bench.yaml
  inputs: {power: ina226/power1, tmp1: lm75/temp1, ambient: tmp102/temp1}
  limits:
    points:
      U1: {warning: 58, critical: 100}
- name: hot-die
  source: hwmon:hot-die
  board: bench.yaml
  inputs: {power: ina226/power1, tmp1: lm75/temp1, ambient: tmp102/temp1}
  limits:
    points:
      U1: {warning: 55, critical: 58}
- name: rising
  source: hwmon:rising
  board: bench.yaml
  inputs: {power: ina226/power1, tmp1: lm75/temp1, ambient: tmp102/temp1}
  limits:
    points:
      U1: {warning: 90, critical: 200}
- name: chilly
  source: hwmon:chilly
  board: bench.yaml
  inputs: {power: ina226/power1, tmp1: lm75/temp1, ambient: tmp102/temp1}
  limits:
    points:
      tmp1: {low: 28}
- name: no-power
  source: hwmon:no-power
  board: bench.yaml
  inputs: {power: ina226/power1, tmp1: lm75/temp1, ambient: tmp102/temp1}
- name: no-ambient
  source: hwmon:no-ambient
  board: bench.yaml
  inputs: {power: ina226/power1, tmp1: lm75/temp1, ambient: tmp102/temp1}
- name: recovered
  source: hwmon:recovered
  board: bench.yaml
  inputs: {power: ina226/power1, tmp1: lm75/temp1, ambient: tmp102/temp1}
  limits:
    points:
      tmp1: {warning: 50, critical: 80}
- {name: silent-card, source: 'hwmon:silent-card'}
- {name: sound, source: 'miner://127.0.0.1:41327?http=47555'}
- {name: one-fan, source: 'miner://127.0.0.1:50257?http=48177'}
- {name: dusty, source: 'miner://127.0.0.1:55119?http=53987'}
- {name: hot-board, source: 'miner://127.0.0.1:37745?http=39253'}
- {name: stuck-sensor, source: 'miner://127.0.0.1:58789?http=60797'}
- {name: cold-sensor, source: 'miner://127.0.0.1:59779?http=42273'}
- {name: lost-sensor, source: 'miner://127.0.0.1:39549?http=33349'}
- name: no-fans
  source: miner://127.0.0.1:53157?http=47147
  limits: {warning: 95, critical: 105}
- {name: gone, source: 'miner://127.0.0.1:33743?http=36869'}
- {name: lost-fan, source: 'miner://127.0.0.1:49755?http=56359'}
- {name: hot-chip, source: 'miner://127.0.0.1:60117?http=41935'}
