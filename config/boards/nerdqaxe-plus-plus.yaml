format: 1
name: nerdqaxe-plus-plus
description: NerdQAxe++, four BM1370
extends: nerdqaxe-plus
basis:
  size: assumed; as the NerdQAxe+
  mount resistance: assumed; puts the dies a little over the firmware's figure
  sensor positions: assumed. The firmware adds 10 K (nerdqaxeplus2.cpp in shufps/ESP-Miner-NerdQAxePlus)

bottom: {h: 600}
sources:
  - {name: chip, power: 19}
  - {name: vrm, power: 4.5}
probes:
  - {name: pcb, offset: 10}
