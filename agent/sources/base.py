"""What every source is."""

from abc import ABC, abstractmethod

from agent.core.errors import SourceError
from agent.core.readings import Sample

__all__ = ["Source", "SourceError"]


class Source(ABC):
    """Making one does no input or output, so a configuration can be checked without its hardware."""

    @abstractmethod
    async def read(self) -> Sample:
        """One sample, or SourceError. Never blocks the event loop, and is safe to cancel."""

    async def close(self) -> None:  # noqa: B027
        """Let go of whatever is held open."""
