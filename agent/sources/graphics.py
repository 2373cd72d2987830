"""What the sources of graphics cards share."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from agent.core.readings import Slot


@dataclass(frozen=True, slots=True)
class Card:
    address: str
    model: str
    board: str = "gpu"

    def slot(self, *, asleep: bool) -> Slot:
        """A lost card counts as running: it may well be, and nobody is watching it."""
        return Slot(self.address, self.board, running=not asleep)


def describe_cards(cards: Iterable[Card]) -> str:
    counts = Counter(card.model for card in cards)
    return ", ".join(model if count == 1 else f"{count} x {model}" for model, count in counts.items())
