"""A mock of each family of firmware. A new one joins with a row here, and a function for its replies.

The stops are those of the firmware's source and documents, and are not taken from the product's table.
"""

import tempfile
from collections.abc import Callable
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial

from tests.support import firmware_replies as replies
from tests.support.lumped import Plant
from tests.support.miners import serve
from tests.support.sysfs import add_radeon
from tests.support.watch import INTERVAL, watching


@dataclass(frozen=True)
class Family:
    name: str
    replies: Callable
    usual: float
    """°C of the sensor that reaches its stop first, in health."""
    stop: float
    watts: float
    terahashes: float
    """0 for a card."""
    boards: int = 3
    fans: int = 4


_SMALL = {"boards": 1, "fans": 1}
FAMILIES = {
    family.name: family
    for family in (
        Family("S19 Pro", replies.s19, 65, 80, 3250, 110),
        Family("S19 Pro, web API", replies.s19_web, 65, 80, 3250, 110),
        Family("S9", replies.s9, 68, 90, 1323, 13.5, fans=2),
        Family("S17 Pro", replies.s17, 62, 80, 2094, 53),
        # No stop is published for a hydro or an Avalon 1246. These assume an S19 Pro's and a Nano 3S's.
        Family("S21 XP Hydro", replies.hydro, 60, 80, 5676, 473, fans=0),
        Family("Avalon 1246", partial(replies.avalon, version="1246-85-2201", chips=120), 80, 113, 3420, 85),
        Family(
            "Nano 3S", partial(replies.avalon, version="Nano3s-2502", chips=12), 90, 113, 135, 6, **_SMALL
        ),
        Family("Whatsminer v2, chip", replies.whatsminer, 88, 110, 3344, 88, fans=2),
        Family("Whatsminer v3, board", replies.whatsminer_v3, 72, 90, 3306, 114, fans=2),
        # These two act on the board sensor plus 15 K, here set to 90 °C.
        Family("Braiins OS", replies.braiins, 58, 75, 3010, 140),
        Family("VNish", replies.vnish, 56, 75, 3510, 234),
        Family("LuxOS", replies.luxos, 55, 70, 2760, 120),
        Family("ePIC", replies.epic, 66, 85, 3010, 140),
        Family("Gamma", partial(replies.bitaxe, version="601", chip="BM1370"), 60, 75, 18, 1.1, **_SMALL),
        Family("Supra", partial(replies.bitaxe, version="402", chip="BM1368"), 60, 75, 14, 0.65, **_SMALL),
        Family("GT", partial(replies.bitaxe, version="801", chip="BM1370"), 60, 75, 42, 2.15, **_SMALL),
        Family("Ultra", partial(replies.bitaxe, version="204", chip="BM1366"), 60, 75, 12, 0.5, **_SMALL),
        Family("NerdQAxe, board", partial(replies.nerdqaxe, board=56, regulator=54), 56, 70, 80, 4.8, 1, 2),
        Family(
            "NerdQAxe, regulator", partial(replies.nerdqaxe, board=48, regulator=64), 64, 80, 80, 4.8, 1, 2
        ),
        Family("AMD card", replies.radeon, 80, 110, 150, 0, **_SMALL),
    )
}


@contextmanager
def _miner(first):
    with serve(**first) as miner:
        yield miner.address, vars(miner).update


@contextmanager
def _card(first):
    with tempfile.TemporaryDirectory() as root:
        chip = add_radeon(root, 0, "0000:03:00.0", **first)
        written = dict(first)

        def write_changes(files):
            chip.write(**dict(files.items() - written.items()))
            written.update(files)

        yield f"hwmon:{root}", write_changes


@contextmanager
def running(family, phase=0.0, interval=INTERVAL):
    """A plant behind its firmware's replies, and the watch on it."""
    plant = Plant(family)
    with (_miner if family.terahashes else _card)(family.replies(plant)) as (address, answer):

        def show(seconds):
            plant.advance(seconds)
            answer(family.replies(plant))

        with watching(address, show, phase, interval) as watch:
            yield plant, watch
