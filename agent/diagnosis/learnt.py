"""What has been learnt of one machine, and is to outlive the daemon."""

from dataclasses import dataclass, field

from agent.core.snapshot import Finding

_MOST_BASELINES = 400


@dataclass(slots=True)
class Baseline:
    """A figure as it was at first, and as it has been of late."""

    value: float
    recent: float
    seconds: float = 0.0
    """Of load, that have gone into `value`."""
    log_fan: float = 0.0
    log_power: float = 0.0
    """The operating point at which it was learnt."""


@dataclass(slots=True)
class Learnt:
    machine: str = ""
    fans: dict[str, float] = field(default_factory=dict)
    """The highest rpm that has held, of each fan that has been seen turning."""
    baselines: dict[str, Baseline] = field(default_factory=dict)
    news: bool = field(default=False, compare=False)
    """Something has been learnt that is worth a write soon."""
    standing: list[Finding] = field(default_factory=list, compare=False)
    """From before a restart, for the next diagnosis to take over. They are stored with the alerts."""
    _last_named: str = field(default="", init=False, repr=False, compare=False)

    def is_of(self, machine: str) -> None:
        """Another model of miner at the same address has another past."""
        before, self._last_named = self._last_named, machine
        # A miner that fails to say its model goes by its maker's name alone.
        if machine in ("", self.machine, self.machine.partition(" ")[0]):
            return
        if self.machine not in ("", machine.partition(" ")[0]):
            if machine != before:
                return  # Once may be a garbled reply.
            self.fans.clear()
            self.baselines.clear()
        self.machine, self.news = machine, True

    def baseline(self, key: str, first: float) -> Baseline:
        """The one least lately used makes room for a new one."""
        found = self.baselines[key] = self.baselines.pop(key, Baseline(first, first))
        if len(self.baselines) > _MOST_BASELINES:
            del self.baselines[next(iter(self.baselines))]
        return found
