"""Processor power from RAPL's energy counters. Zones lie within each other, so they are never summed."""

from collections.abc import Callable
from pathlib import Path

from agent.core.readings import Reading
from agent.sources.hwmon.energy import EnergyMeter
from agent.sources.hwmon.files import integer, optional_text, text_of
from agent.sources.values import printable
from agent.transport.blocking import Worker

# A reset, as after a suspend, looks like a wrap with a power far beyond any processor's.
_MOST_WATTS = 2000


class Rapl:
    def __init__(self, root: Path, clock: Callable[[], float], timeout: float) -> None:
        self.meters: dict[str, EnergyMeter] = {}
        self._folder, self._clock = root / "class" / "powercap", clock
        self._worker: Worker[tuple[dict[str, EnergyMeter], str]] = Worker(timeout)

    async def read(self) -> tuple[list[Reading], str]:
        """The readings, and why a zone gave none."""
        try:
            counts, problem = await self._worker.call(self._count)
        except OSError as error:
            counts, problem = {}, f"{self._folder}: {error.strerror or 'it does not answer'}"
        # A zone that missed a read starts anew, since it may have wrapped any number of times.
        self.meters = {name: self.meters.get(name, count) for name, count in counts.items()}
        readings = [
            Reading(f"rapl/{name}", "power", power, "derived", note="the rate of energy_uj")
            for name, count in counts.items()
            if (power := self.meters[name].power(count.microjoules, count.time)) is not None
            and power <= _MOST_WATTS
        ]
        return readings, problem

    def _count(self) -> tuple[dict[str, EnergyMeter], str]:
        names: dict[str, str] = {}
        counts, problem = {}, ""
        # AMD's zones bear this name too. `intel-rapl-mmio` repeats the package.
        for zone in sorted(self._folder.glob("intel-rapl:*")):
            own = printable(optional_text(zone / "name"))
            name = "-".join(filter(None, [names.get(zone.name.rpartition(":")[0]), own]))
            name = names[zone.name] = name if own and name not in names.values() else printable(zone.name)
            try:
                microjoules = integer(text_of(zone / "energy_uj"))
            except PermissionError:
                problem = f"only root may read {zone / 'energy_uj'}"
            except OSError as error:
                problem = f"{zone / 'energy_uj'}: {error.strerror}"
            else:
                if microjoules is not None:
                    now = self._clock()
                    wraps_at = integer(optional_text(zone / "max_energy_range_uj"))
                    counts[name] = EnergyMeter(microjoules, now, wraps_at)
        return counts, problem
