"""The ways in which asking a miner fails. Detection tells them apart."""

from agent.core.errors import SourceError


class NoAnswer(SourceError):
    """The port is silent or talks nonsense, so another request of the same kind would fare no better."""


class Shut(NoAnswer):
    """Nothing listens on the port."""


class TooLong(NoAnswer):
    """The reply is past the limit on its size."""


class Misunderstood(SourceError):
    """The port hung up or answered in another protocol, which may be one that is tried later."""


class OtherProtocol(NoAnswer, Misunderstood):
    """What came back shows that the port speaks something else."""


class Refused(SourceError):
    """The miner lacks or forbids the command or the page."""


class Unauthorized(SourceError):
    """HTTP 401 or 403."""


def is_absence(failure: SourceError) -> bool:
    """Detection tries ports and commands that a miner may lack, so these are the least likely cause."""
    return isinstance(failure, Refused | Shut)


def most_telling(failures: list[SourceError]) -> SourceError:
    return min(failures, key=lambda failure: (is_absence(failure), isinstance(failure, Misunderstood)))


def drop_tracebacks(*errors: BaseException) -> None:
    """Their frames hold them in turn, and a farm that is switched off would pile up such cycles."""
    for error in errors:
        error.__traceback__ = error.__context__ = None
