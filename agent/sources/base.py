"""What every source is."""

from abc import ABC, abstractmethod

from agent.core.readings import Sample


class SourceError(Exception):
    """The source could not be read. The message gives the cause in a user's words, and no secret."""


class Source(ABC):
    """Making one does no input or output, so a configuration can be checked without its hardware."""

    @abstractmethod
    async def read(self) -> Sample:
        """One sample, or SourceError. Never blocks the event loop, and is safe to cancel."""

    async def close(self) -> None:  # noqa: B027
        """Let go of whatever is held open."""
