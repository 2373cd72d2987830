"""Names for chips that do not depend on the order in which the kernel found them."""

from collections import Counter
from collections.abc import Mapping

from agent.sources.hwmon.files import PCI_ADDRESS, Identity


class ChipNames:
    """A chip has its driver's bare name only if it was alone when first seen, and no other inherits it."""

    def __init__(self) -> None:
        self._owners: dict[str, Identity | None] = {}
        self._ambiguous: set[Identity] = set()

    def assign(self, chips: Mapping[str, Identity]) -> dict[str, tuple[str, ...]]:
        """For each hwmonN folder: its name, then its other names."""
        self._ambiguous.update(chip for chip, count in Counter(chips.values()).items() if count > 1)
        drivers = Counter(chip.driver for chip in chips.values())
        devices = Counter(chip.device for chip in chips.values())
        names = {}
        for folder, chip in chips.items():
            driver = chip.driver or ("hwmon" if chip.device else folder)
            owner = self._owners.setdefault(driver, chip if drivers[chip.driver] == 1 else None)
            if chip in self._ambiguous:
                names[folder] = [f"{driver}@{folder}"]
                continue
            forms = [driver] if owner == chip else []
            if chip.device or not forms:
                forms.append(f"{driver}@{chip.device or folder}")
            if devices[chip.device] == 1 and PCI_ADDRESS.fullmatch(chip.device):
                forms.append(chip.device)
            names[folder] = forms
        return {folder: tuple(forms) for folder, forms in names.items()}
