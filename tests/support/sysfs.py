"""Fake hwmon trees, laid out with the kernel's symlinks."""

import shutil
from pathlib import Path


class Chip:
    def __init__(self, path):
        self.path = path

    def write(self, **files):
        """Each file is replaced at once, so a running reader never sees half of one."""
        for name, value in files.items():
            draft = self.path / f".{name}"
            draft.write_text(f"{value}\n")
            draft.replace(self.path / name)

    def renumber(self, number):
        self.path = self.path.rename(self.path.with_name(f"hwmon{number}"))

    def remove(self):
        shutil.rmtree(self.path)


def add_chip(root, number, name, device=None, **files):
    """Writes ROOT/class/hwmon/hwmonNUMBER. `device` is a path under ROOT/devices, such as `i2c-1/1-0048`."""
    chip = Chip(Path(root, "class", "hwmon", f".hwmon{number}"))
    chip.path.mkdir(parents=True)
    if device:
        target = Path(root, "devices", device).absolute()
        target.mkdir(parents=True, exist_ok=True)
        (chip.path / "device").symlink_to(target)
    chip.write(name=name, **files)
    chip.renumber(number)
    return chip
