"""Which of an Antminer's fan sockets hold a fan. One that has stopped reads 0, as an empty socket does."""

from collections.abc import Mapping

from agent.core.readings import Reading
from agent.sources.miners.catalogue import find_model


class FanSockets:
    def __init__(self) -> None:
        self._turned: set[int] = set()

    def readings(
        self, sockets: Mapping[int, float | None], fitted: int, model_name: str, duty: float | None
    ) -> list[Reading]:
        """`fitted` is the firmware's count of fans, which may leave out a dead one."""
        speeds = {fan: speed for fan, speed in sorted(sockets.items()) if speed is not None}
        self._turned.update([fan for fan, speed in speeds.items() if speed])
        # With no fan ever turning it may stand in oil, and then the model's count does not hold.
        if self._turned and (model := find_model(model_name)):
            fitted = max(fitted, model.fans)
        dead = [fan for fan in speeds if fan not in self._turned][: max(fitted - len(self._turned), 0)]
        present = self._turned.union(dead)
        return [
            Reading(f"fan{fan}", "fan", speed, duty=duty) for fan, speed in speeds.items() if fan in present
        ]
