"""Channels that a graphics driver lists although the card has nothing behind them."""

from collections.abc import Sequence

from agent.sources.hwmon import drivers
from agent.sources.hwmon.files import Channel


class UnwiredChannels:
    """Of one chip. A channel that has worked once is kept, so that its failure shows as one."""

    def __init__(self) -> None:
        self._first_counts: dict[str, float] = {}
        self._moved: set[str] = set()

    def without(self, driver: str, channels: Sequence[Channel]) -> Sequence[Channel]:
        if driver not in drivers.GRAPHICS:
            return channels
        for channel in channels:
            count = channel.count
            if count is not None and self._first_counts.setdefault(channel.name, count) != count:
                self._moved.add(channel.name)
        still = {name: count for name, count in self._first_counts.items() if name not in self._moved}
        counters = {channel.name for channel in channels if channel.type == "energy"}

        def is_unwired(channel: Channel) -> bool:
            if channel.name not in still:
                return False
            if channel.type == "energy":
                return bool(counters & self._moved)
            is_memory = channel.type == "temp" and drivers.part_of(driver, channel.label, ()) == "memory"
            return is_memory and still[channel.name] == 0

        return [channel for channel in channels if not is_unwired(channel)]
