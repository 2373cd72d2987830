format: 1
name: gpu-hbm
description: Generic graphics card with HBM memory
extends: gpu
generic: true
basis:
  memory rail: its most is assumed; no mining card was measured, so the gain and spread are those of `gpu`
  limits: assumed to be those of GDDR6

memory_rail:
  most: 40 W
