format: 1
name: gpu-gddr5
description: Generic graphics card with GDDR5 memory
extends: gpu
generic: true
basis:
  memory rail: assumed to draw what GDDR6 does; no card was measured, so the gain and spread are those of `gpu`
  limits: assumed to be those of GDDR6
  spread: assumed; as for any generic board, but these cards' coolers are far smaller than an RTX 3080's

spread: {cooling: 0.8, mounting: 0.375, field: 0.105, scatter: 0.12}
memory_rail:
  most: 60 W
