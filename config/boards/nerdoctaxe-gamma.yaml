format: 1
name: nerdoctaxe-gamma
description: NerdOCTAXE-γ, eight BM1370
extends: nerdoctaxe-plus
basis:
  mount resistance: assumed; puts the dies a little over the firmware's figure
  sensor positions: assumed. The firmware adds 10 K, as on the NerdQAxe++

bottom: {h: 900}
airflow: {flow: 100 cfm}
sources:
  - {name: chip, power: 22}
  - {name: vrm, power: 10, resistance: 0.3}
probes:
  - {name: pcb, offset: 10}
