"""A small board of our own, with a power meter and one sensor in a fake hwmon tree."""

from tests.support.sysfs import add_chip

BOARD = """\
format: 1
name: bench
size: [100 mm, 60 mm]
ambient: 25
layers:
  - {name: plate, thickness: 3 mm, conductivity: 200, heat_capacity: 2.4e4}
bottom: {h: 400}
sources:
  - {name: U1, at: [25 mm, 30 mm], size: [10 mm, 10 mm], power: 10, resistance: 1.5}
  - {name: U2, at: [70 mm, 30 mm], size: [10 mm, 10 mm], power: 5, resistance: 0.3}
probes:
  - {name: tmp1, at: [90 mm, 50 mm]}
"""


class Bench:
    def __init__(self, folder):
        (folder / "bench.yaml").write_text(BOARD)
        self.meter = add_chip(folder / "sys", 0, "ina226", "i2c-1/1-0040")
        self.sensor = add_chip(folder / "sys", 1, "lm75", "i2c-1/1-0048")
        self.draw(10)
        self.device = {
            "name": "bench",
            "source": f"hwmon:{folder}/sys",
            "board": "bench.yaml",
            "inputs": {"power": "ina226/power1", "tmp1": "lm75/temp1"},
            "limits": {"warning": 80, "critical": 95},
        }

    def draw(self, watts):
        """The sensor sits at about 0.36 K/W over the air, and U1 at about 1.7 K/W."""
        self.meter.write(power1_input=round(watts * 1e6))
        self.sensor.write(temp1_input=round((25 + 0.36 * watts) * 1e3))
