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


def add_radeon(root, number, address, pci_id="1002:73DF", **files):
    labels = {"temp1_label": "edge", "temp2_label": "junction", "temp3_label": "mem"}
    values = {"temp1_input": 55000, "temp2_input": 70000, "temp3_input": 80000, "power1_average": 120_000_000}
    chip = add_chip(root, number, "amdgpu", address, **{**labels, **values, "fan1_input": 1500, **files})
    Chip(chip.path / "device").write(uevent=f"PCI_ID={pci_id}\nPCI_SLOT_NAME={address}")
    return chip


def add_folder(path, **files):
    path.mkdir(parents=True, exist_ok=True)
    folder = Chip(path)
    folder.write(**files)
    return folder
