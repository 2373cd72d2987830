"""The notifications that wait for one URL, as the store keeps them."""

from collections.abc import Collection
from dataclasses import dataclass, field

from agent.core.incident import Notice
from agent.transport.courier import Tone

MOST_WAITING = 200
_MOST_TOLD = 2000
_LONGEST_BODY = 900
"""Characters. A message that a service refuses for its length would hold up all that follow it."""


@dataclass(frozen=True, slots=True)
class Message:
    incident: str
    news: str
    title: str
    body: str
    tone: Tone
    made_at: float
    """Unix time."""
    first: bool
    """Whether the target has heard nothing of the incident before."""


@dataclass(slots=True)
class Mailbox:
    digest: str
    """Of the URL, which is not stored."""
    name: str
    waiting: list[Message] = field(default_factory=list)
    told: list[str] = field(default_factory=list)
    """The incidents whose end it is owed."""

    def offer(self, notice: Notice, now: float, *, wanted: bool) -> bool:
        """Whoever was told of an incident also hears that it worsens and ends. True if it was added."""
        incident, news = notice.incident, notice.news
        told = incident.id in self.told
        if not {"ended": told, "worsened": told or wanted}.get(news, wanted):
            return False
        if news == "reminder" and any(each.incident == incident.id for each in self.waiting):
            return False
        if news == "ended":
            self.told.remove(incident.id)
        elif not told:
            self.told.append(incident.id)
        body = incident.message[:_LONGEST_BODY]
        self.waiting.append(Message(incident.id, news, notice.title, body, _tone(notice), now, not told))
        return True

    def trim(self, open_ids: Collection[str]) -> int:
        """Drops whole incidents: those that are over, then warnings, the oldest first. Counts messages."""
        before = len(self.waiting)
        while len(self.waiting) > MOST_WAITING:
            over = {each.incident for each in self.waiting if each.news == "ended"}
            critical = {each.incident for each in self.waiting if each.tone == "failure"}
            least = min(self.waiting, key=lambda each: (each.incident not in over, each.incident in critical))
            self.waiting = [each for each in self.waiting if each.incident != least.incident]
            if least.first and least.incident in self.told:
                self.told.remove(least.incident)
        # A muted incident ends unsaid, and would stay here for good.
        if len(self.told) > _MOST_TOLD:
            stale = set(self.told[:-_MOST_TOLD]).difference(open_ids)
            self.told = [each for each in self.told if each not in stale]
        return before - len(self.waiting)


def _tone(notice: Notice) -> Tone:
    if notice.news == "ended":
        return "success"
    return "failure" if notice.incident.severity == "critical" else "warning"
