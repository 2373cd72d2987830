format: 1
name: nerdaxe-gamma
description: NerdAxeGamma, one BM1370
extends: bitaxe-supra
basis:
  size: assumed; as the Bitaxe Gamma, from which it derives
  sensor positions: assumed

sources:
  - {name: chip1, power: 14}
