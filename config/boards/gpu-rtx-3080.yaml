format: 1
name: gpu-rtx-3080
description: GeForce RTX 3080, with ten GDDR6X chips on the front
extends: gpu
basis:
  memory rail: sourced at 0 and 30 % from a log of an RTX 3080; assumed at 100 %
  limits: sourced; miners report that the memory throttles at 110 °C

limits:
  memory: {warning: 102, critical: 110}
