"""Names for chips that do not depend on the order in which the kernel found them."""

from collections import Counter
from collections.abc import Collection, Mapping

from agent.sources.hwmon.files import PCI_ADDRESS, Identity


class ChipNames:
    """A chip has its driver's bare name only if it was alone when first seen, and no other inherits it."""

    def __init__(self) -> None:
        self._owners: dict[str, Identity | None] = {}
        self._ambiguous: set[Identity] = set()

    def assign(self, chips: Mapping[str, Identity]) -> dict[str, tuple[str, ...]]:
        """For each hwmonN folder: its name, then its other names."""
        self._ambiguous.update(chip for chip, count in Counter(chips.values()).items() if count > 1)
        return {folder: self._names(folder, chip, chips.values()) for folder, chip in chips.items()}

    def _names(self, folder: str, chip: Identity, chips: Collection[Identity]) -> tuple[str, ...]:
        driver = chip.driver or ("hwmon" if chip.device else folder)
        alone = [other.driver for other in chips].count(chip.driver) == 1
        owner = self._owners.setdefault(driver, chip if alone else None)
        if chip in self._ambiguous:
            return (f"{driver}@{folder}",)
        names = [driver] if owner == chip else []
        if chip.device or not names:
            names.append(f"{driver}@{chip.device or folder}")
        if PCI_ADDRESS.fullmatch(chip.device) and [other.device for other in chips].count(chip.device) == 1:
            names.append(chip.device)
        return tuple(names)
