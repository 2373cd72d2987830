format: 1
name: nerdaxe
description: NerdAxe, one BM1366, whose die has no sensor
extends: bitaxe-max
basis:
  size: assumed; as the Bitaxe Ultra, from which it derives
  sensor positions: assumed; as on the Ultra. The firmware adds 5 K (nerdaxe.cpp in shufps/ESP-Miner-NerdQAxePlus)

sources:
  - {name: chip1, at: [28.4 mm, 68.5 mm], size: [6 mm, 7 mm], power: 9.5, resistance: 0.4}
probes:
  - {name: pcb, at: [24.2 mm, 68.5 mm], offset: 5}
