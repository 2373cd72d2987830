"""How the store has been doing: each fault is logged once, and so is its end."""

import logging
import math
import time
from pathlib import Path

from agent.core.faults import SHOWN_FOR, Fault
from agent.store.database import StoreError

log = logging.getLogger(__name__)

_MEANWHILE = "Alerts go on from memory, and would not survive a restart."
_LINES: dict[Fault, str] = {
    "disk_full": f"%s cannot be written: the disk is full (%s). {_MEANWHILE} Free some space.",
    "disk_unwritable": f"%s cannot be written (%s). {_MEANWHILE} Check `state_dir`, its rights and its disk.",
    "disk_slow": f"%s is not keeping up (%s). {_MEANWHILE} Check its disk.",
    "store_newer": f"%s is from a newer rigtherm (%s), and is left alone. {_MEANWHILE} Upgrade, or move it.",
    "store_corrupt": "%s is damaged (%s). It is renamed to end in .corrupt, and a new one is begun. "
    "Alerts from before the start may fire again.",
}


class Condition:
    def __init__(self) -> None:
        self.fault: Fault | None = None
        self._logged: set[Fault] = set()
        self._corrupt_at = -math.inf

    @property
    def faults(self) -> list[Fault | None]:
        return [self.fault, "store_corrupt" if time.monotonic() < self._corrupt_at + SHOWN_FOR else None]

    def failed(self, path: Path, error: StoreError) -> None:
        self.fault = error.fault
        if error.fault == "store_corrupt":
            self._corrupt_at = time.monotonic()
        if error.fault not in self._logged:
            self._logged.add(error.fault)
            log.error(_LINES[error.fault], path, error)

    def written(self, path: Path) -> None:
        if self.fault:
            log.info("%s is written again, and up to date.", path)
        self.fault = None
        self._logged.clear()
