"""What to look at today: the machines that are cooled worse than their peers, and why."""

import math

from agent.checks.peer_trend import DailyRecord
from agent.checks.peers import PeerRanking
from agent.core.clock import Moment
from agent.core.snapshot import Snapshot
from agent.core.standing import Standing
from agent.store.journal import Journal

_RECORD = "peer_days"
_RANK_EVERY = 15.0
_MOST_LISTED = 20
_NOTABLY_FASTER = 0.05
_DAY = 86400


class Attention:
    def __init__(self, journal: Journal) -> None:
        self.standings: dict[str, Standing] = {}
        """By device, worst first."""
        self._journal, self._ranking = journal, PeerRanking()
        self._records: dict[str, DailyRecord] = {}
        self._due = -math.inf
        self._day: int | None = None

    def restore(self) -> None:
        records = self._journal.recall(_RECORD, list[DailyRecord]) or ()
        self._records = {each.device: each for each in records if len(each.days) == len(each.means)}

    def save(self) -> None:
        if self._day is not None:
            self._journal.keep(_RECORD, list(self._records.values()))

    def see(self, snapshot: Snapshot, now: Moment) -> None:
        self._ranking.see(snapshot, now.monotonic)

    def forget(self, name: str) -> None:
        self._ranking.forget(name)
        self._records.pop(name, None)
        self.standings.pop(name, None)

    def tick(self, now: Moment) -> None:
        if now.monotonic < self._due:
            return
        self._due = now.monotonic + _RANK_EVERY
        self.standings = {each.device: each for each in self._ranking.standings(now.monotonic)}
        if (day := int(now.unix // _DAY)) != self._day:
            self._records = {name: each for name, each in self._records.items() if each.is_recent(day)}
            self.save()
            self._day = day
        for name, standing in self.standings.items():
            if name not in self._records:
                self._records[name] = DailyRecord(name)
            self._records[name].add(day, standing.shortfall)

    def listed(self) -> list[tuple[Standing, str]]:
        """The worst, each with a sentence."""
        worst = [each for each in self.standings.values() if each.listed][:_MOST_LISTED]
        return [(each, _message(each, self._records[each.device].worsening_for())) for each in worst]


def _message(standing: Standing, days: int) -> str:
    parts = [
        f"{standing.excess:.0f} K hotter than its {standing.peers} peers at equal power, fans and inlet",
        f"cooling {-math.expm1(-standing.shortfall):.0%} worse",
    ]
    if standing.faster_fans >= _NOTABLY_FASTER:
        parts.append(f"fans {standing.faster_fans:.0%} faster")
    if days:
        parts.append(f"worsening for {days} days")
    return "; ".join(parts)
