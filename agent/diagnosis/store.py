"""The file of what has been learnt. No fault of the file or the disk stops the daemon."""

import asyncio
import json
import logging
import math
import time
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path
from typing import Any

from agent.diagnosis.learnt import Baseline, Learnt
from model.files.text import write_whole

log = logging.getLogger(__name__)

_FORMAT = 1
_NEWS_WITHIN = 60.0
_REST_WITHIN = 6 * 3600.0


class LearntStore:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._devices: dict[str, Learnt] = {}
        self._protected = self._failing = False
        self._load()
        self._saved, self._saved_at = self._encoded(), time.monotonic()

    def of(self, device: str) -> Learnt:
        return self._devices.setdefault(device, Learnt())

    def move(self, path: Path) -> None:
        """Take what is known to another file, unless that is a newer version's."""
        if path != self._path:
            known, self._path, self._protected, self._saved = self._devices, path, False, b""
            self._load()
            self._devices = known

    def keep_only(self, devices: Iterable[str]) -> None:
        for name in self._devices.keys() - set(devices):
            del self._devices[name]

    async def keep_saving(self) -> None:
        while True:
            await asyncio.sleep(_NEWS_WITHIN)
            news = any(learnt.news for learnt in self._devices.values())
            if news or self._failing or time.monotonic() > self._saved_at + _REST_WITHIN:
                await self.save()

    async def save(self) -> None:
        data, self._saved_at = self._encoded(), time.monotonic()
        for learnt in self._devices.values():
            learnt.news = False
        if self._protected or data == self._saved:
            return
        try:
            await asyncio.to_thread(self._write, data)
        except OSError as error:
            if not self._failing:
                log.warning(
                    "%s cannot be written (%s), so fans and baselines will not survive a restart. "
                    "Check `state_dir`.",
                    self._path,
                    error.strerror,
                )
            self._failing = True
        else:
            if self._failing:
                log.info("%s is written again.", self._path)
            self._saved, self._failing = data, False

    def _write(self, data: bytes) -> None:
        self._path.parent.mkdir(parents=True, exist_ok=True)
        write_whole(self._path, data)

    def _encoded(self) -> bytes:
        devices = {
            name: {
                "machine": learnt.machine,
                "fans": learnt.fans,
                "baselines": {key: asdict(baseline) for key, baseline in learnt.baselines.items()},
            }
            for name, learnt in self._devices.items()
            if learnt.fans or learnt.baselines
        }
        return json.dumps({"format": _FORMAT, "devices": devices}).encode()

    def _load(self) -> None:
        try:
            content = json.loads(self._path.read_bytes())
            if content["format"] > _FORMAT:
                self._protect("is from a newer rigtherm")
            else:
                self._devices = {name: _decoded(entry) for name, entry in content["devices"].items()}
        except (FileNotFoundError, NotADirectoryError):
            pass
        except OSError as error:
            self._protect(f"cannot be read ({error.strerror})")
        except (ValueError, TypeError, LookupError, AttributeError, OverflowError, RecursionError):
            log.warning("%s is damaged. Fans and baselines are learnt anew.", self._path)

    def _protect(self, reason: str) -> None:
        self._protected = True
        log.warning("%s %s. It is left as it is, and what is learnt now is not kept.", self._path, reason)


def _decoded(entry: dict[str, Any]) -> Learnt:
    baselines = {key: Baseline(**_numbers(figures)) for key, figures in entry["baselines"].items()}
    return Learnt(str(entry["machine"]), _numbers(entry["fans"]), baselines)


def _numbers(figures: dict[str, Any]) -> dict[str, float]:
    numbers = {name: float(figure) for name, figure in figures.items()}
    if not all(map(math.isfinite, numbers.values())):
        raise ValueError
    return numbers
