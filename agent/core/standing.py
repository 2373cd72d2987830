"""How a machine's cooling compares with that of others of its model."""

from typing import NamedTuple


class Standing(NamedTuple):
    device: str
    excess: float
    """K by which its hottest sensor reads more than its median peer's would, at its power, fans and inlet."""
    peers: int
    shortfall: float
    """The logarithm of its rise over the median: about 0.29 when a quarter of the air is lost."""
    faster_fans: float
    """The share by which its fans outrun the median."""
    listed: bool
    """It stands out enough to be worth a visit."""
