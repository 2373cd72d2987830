"""The mutes that are in force. Time is an argument."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

from agent.core.alert import Alert
from agent.core.incident import Mute


class Mutes:
    def __init__(self, restored: Iterable[Mute] = ()) -> None:
        self.all = list(restored)

    def add(self, mute: Mute) -> None:
        """It replaces one for the same alerts, so that a mute can be shortened too."""
        scope = mute.devices, mute.labels, mute.kinds
        self.all = [*(old for old in self.all if (old.devices, old.labels, old.kinds) != scope), mute]

    def lift(self, devices: Collection[str], labels: Mapping[str, str], kinds: Collection[str]) -> int:
        """Take these out of the mutes that name them, or with nothing named end all. How many changed."""
        kept, changed = [], 0
        for mute in self.all:
            named = (not devices or mute.devices & {*devices}) and (not kinds or mute.kinds & {*kinds})
            if not (named and labels.items() <= mute.labels.items()):
                kept.append(mute)
                continue
            changed += 1
            if devices and (others := mute.devices - {*devices}):
                kept.append(replace(mute, devices=others))
            if kinds and (others := mute.kinds - {*kinds}):
                kept.append(replace(mute, kinds=others, devices=mute.devices & {*devices} or mute.devices))
        self.all = kept
        return changed

    def expire(self, unix_time: float) -> bool:
        """True if any has run out."""
        count, self.all = len(self.all), [mute for mute in self.all if mute.until > unix_time]
        return len(self.all) < count

    def mark(self, alert: Alert, labels: Mapping[str, str]) -> Alert:
        return replace(alert, muted=True) if any(mute.covers(alert, labels) for mute in self.all) else alert
