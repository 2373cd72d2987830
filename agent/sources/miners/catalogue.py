"""Rated figures of miner models, and their built-in boards."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache

from agent.core.readings import Cooling

GENERIC_BOARD = "hashboard"


@dataclass(frozen=True, slots=True)
class Model:
    terahashes: float
    """0 for a miner of another coin, whose power is not found from its hashrate."""
    watts: float
    """At the wall."""
    fans: int = 4
    boards: int = 3
    board: str = GENERIC_BOARD
    """The built-in board."""
    borrowed: str = ""
    """For a model that is not listed, the one whose J/TH stands in for its own."""


# Names match whole: an "S19 Pro Hyd." is another machine.
_MODELS = {
    # Nameplate figures as listed in github.com/nhamilton1/asics-tools, asicWattList.ts.
    "antminer s9": Model(13.5, 1323, fans=2, board="antminer-s9"),
    "antminer s17e": Model(64, 2880),
    "antminer s19": Model(95, 3250, board="antminer-s19"),
    "antminer s19 pro": Model(110, 3250, board="antminer-s19-pro"),
    "antminer s19 xp": Model(140, 3010, board="antminer-s19-xp"),
    "antminer s19a": Model(96, 3312),
    "antminer s19a pro": Model(110, 3245),
    "antminer s19j pro": Model(104, 3068, board="antminer-s19j-pro"),
    "avalonminer 1066": Model(50, 3250, board="avalon-1066"),
    "avalonminer 1246": Model(85, 3420, board="avalon-1246"),
    # miningstore.com, "The Definitive Guide to Antminer S19 Series Bitcoin Miners".
    "antminer s19j": Model(90, 3250),
    "antminer t19": Model(84, 3150),
    # d-central.tech, "Efficiency (J/TH)".
    "antminer s21": Model(200, 3500, board="antminer-s21"),
    # Second-hand copies of sellers' and asicminervalue.com's listings.
    "antminer s17": Model(56, 2520, board="antminer-s17"),
    "antminer s17 pro": Model(53, 2094, board="antminer-s17"),
    "antminer s19j xp": Model(151, 3247),
    "antminer s19k pro": Model(120, 2760, board="antminer-s19k-pro"),
    "whatsminer m20s": Model(70, 3360, fans=2, board="whatsminer-m20s"),
    "antminer s17+": Model(73, 2920),
    "antminer t17": Model(40, 2200),
    "antminer t17+": Model(64, 3200),
    "antminer s21 pro": Model(234, 3510, board="antminer-s21-pro"),
    "avalon q": Model(90, 1674, boards=1, board="avalon-q"),
    "whatsminer m30s": Model(88, 3344, fans=2, board="whatsminer-m30s"),
    "whatsminer m50s": Model(126, 3276, fans=2, board="whatsminer-m50s"),
    # Recalled nameplate figures, not confirmed against a source.
    "avalonminer 1047": Model(37, 2380, fans=2, boards=2, board="avalon-1047"),
    "avalon nano 3": Model(4, 140, fans=1, boards=1, board="avalon-nano-3s"),
    "avalon nano 3s": Model(6, 140, fans=1, boards=1, board="avalon-nano-3s"),
    "whatsminer m50": Model(114, 3306, fans=2, board="whatsminer-m50"),
    "antminer s19 hyd": Model(158, 5451, fans=0, boards=4),
    "antminer s19 pro hyd": Model(177, 5221, fans=0, boards=4),
    "antminer s19 pro+ hyd": Model(198, 5445, fans=0, boards=4),
    "antminer s19 xp hyd": Model(255, 5304, fans=0),
    "antminer s19 xp+ hyd": Model(279, 5301, fans=0),
    "antminer s19j pro+": Model(122, 3355),
    "antminer s21 hyd": Model(335, 5360, fans=0),
    "antminer s21 imm": Model(301, 5569, fans=0),
    "antminer s21 pro+": Model(245, 3675),
    "antminer s21 xp": Model(270, 3645, board="antminer-s21-xp"),
    "antminer s21 xp hyd": Model(473, 5676, fans=0),
    "antminer s21 xp imm": Model(300, 4050, fans=0),
    "antminer s21+": Model(216, 3564),
    "antminer s21+ hyd": Model(358, 5370, fans=0),
    "antminer s21e hyd": Model(288, 4896, fans=0),
    "antminer s21e xp hyd": Model(430, 5590, fans=0),
    "antminer s21j xp hyd": Model(495, 5940, fans=0),
    "antminer s23": Model(318, 3498),
    "antminer s23 hyd": Model(580, 5510, fans=0),
    "antminer s23 imm": Model(442, 5304, fans=0),
    "antminer t21": Model(190, 3610),
    "avalon mini 3": Model(37.5, 800, fans=1, boards=1),
    "avalonminer 1126 pro": Model(68, 3420, boards=2),
    "avalonminer 1166 pro": Model(81, 3400),
    "avalonminer 1346": Model(110, 3300),
    "avalonminer 1366": Model(130, 3250),
    "avalonminer 1446": Model(135, 3310),
    "avalonminer 1466": Model(150, 3230),
    "avalonminer 15": Model(194, 3647),
    "avalonminer 15 pro": Model(218, 3662),
    "avalonminer 1566": Model(185, 3420),
    "avalonminer 1566ha": Model(480, 8064, fans=0, boards=4),
    "whatsminer m30s+": Model(100, 3400, fans=2),
    "whatsminer m30s++": Model(110, 3410, fans=2),
    "whatsminer m53": Model(228, 6612, fans=0, boards=4),
    "whatsminer m53s": Model(260, 6760, fans=0, boards=4),
    "whatsminer m56s": Model(212, 5550, fans=0, boards=4),
    "whatsminer m60": Model(172, 3422, fans=2),
    "whatsminer m60s": Model(186, 3441, fans=2),
    "whatsminer m63": Model(366, 7283, fans=0, boards=4),
    "whatsminer m63s": Model(390, 7215, fans=0, boards=4),
    "whatsminer m66": Model(280, 5572, fans=0, boards=4),
    "whatsminer m66s": Model(298, 5513, fans=0, boards=4),
}
# Miners of other coins: wall watts, and the chains that they list.
OTHER_COINS = {
    # Second-hand copies of asicminervalue.com's listings.
    "antminerz11": (1418, 3),
    "antminerz15": (1510, 3),
    # Recalled nameplate figures, not confirmed against a source.
    "antminerd3": (1200, 3),
    "antminere3": (800, 9),
    "antminerl3+": (800, 4),
    "antminerl3++": (942, 4),
    "antminerz9": (970, 3),
    "antminerz9mini": (300, 3),
    "antminerd7": (3148, 3),
    "antminerd9": (2839, 3),
    "antminere9pro": (2200, 2),
    "antminerk7": (3080, 3),
    "antminerka3": (3154, 3),
    "antminerks3": (3188, 3),
    "antminerks5": (3000, 3),
    "antminerks5pro": (3150, 3),
    "antminerks7": (3080, 3),
    "antminerl7": (3425, 3),
    "antminerl9": (3360, 3),
    "antminerz15pro": (2780, 3),
}
_BY_LETTERS = {name.replace(" ", ""): model for name, model in _MODELS.items()}
_BY_LETTERS |= {name: Model(0, watts, fans=0, boards=chains) for name, (watts, chains) in OTHER_COINS.items()}
# Only counts that no other Antminer shares. 108, 114 and 120 are each on several.
_ANTMINERS_BY_CHIPS = {63: "S9", 76: "S19", 77: "S19k Pro", 110: "S19 XP", 126: "S19j Pro"}
_GENERATIONS = {9: "S9", 17: "S17", 19: "S19", 21: "S21"}
# Words that tell of the firmware or the batch, and not of the model: "Hiveon", "(024)", "v.2.6", "104T".
_SUFFIX = re.compile(r"(hiveon|blissz|\(|\sv\.?\d|[\s_-]\d+(\.\d+)?\s?th?\b).*")
# "S19x88" and "S19-88" have an S19's rating, on boards with another number of chips.
_CHIP_COUNT = re.compile(r"(?<=[st]19)([a-z]??)[x\s_-]\d{2,3}\b", re.IGNORECASE)
_COOLING: tuple[tuple[str, Cooling], ...] = (
    # A Whatsminer's last digit tells: 3 and 5 are water, 4 water in a rack, 6 immersion.
    (r"hyd|^whatsminer m[3-9][3-5]|^avalonminer \d+h", "water"),
    (r"imm|^whatsminer m[3-9]6|^avalonminer \d+i", "immersion"),
)


@lru_cache(maxsize=512)
def find_model(name: str) -> Model | None:
    if name.lower().startswith("avalon"):
        name = name.partition("-")[0]  # "1126Pro-S-68" ends in its batch and hashrate.
    name, other_chips = _CHIP_COUNT.subn(r"\1", name)
    model = _BY_LETTERS.get(letters(name))
    return replace(model, board=GENERIC_BOARD) if model and other_chips else model


@lru_cache(maxsize=512)
def letters(name: str) -> str:
    """Firmware differs in case and spacing, and may add its own name: "S19j Pro", "S19JPRO Hiveon"."""
    return re.sub(r"[\s_.-]", "", _SUFFIX.sub("", name.lower())).replace("hydro", "hyd")


@lru_cache(maxsize=512)
def board_for(name: str, chips: int | None = None) -> str:
    """The built-in board. A machine with no name is taken for an Antminer, and known by its chips."""
    model = find_model(name or infer_antminer([chips]) or "")
    if model and model.board != GENERIC_BOARD:
        return model.board
    return "whatsminer" if name.lower().startswith("whatsminer") else GENERIC_BOARD


@lru_cache(maxsize=512)
def cooling_of(name: str) -> Cooling:
    """What the model was built for."""
    return next((cooling for pattern, cooling in _COOLING if re.search(pattern, name.lower())), "air")


def is_liquid_cooled(name: str) -> bool:
    return cooling_of(name) != "air"


def infer_antminer(chips: Iterable[int | None], board_hashrate: float | None = None) -> str | None:
    """The model of an Antminer that does not name itself, where its boards leave no doubt."""
    most = max(filter(None, chips), default=0)
    if most == 65 and (board_hashrate or 0) > 40:  # An S17+ has 65 too, and makes 25 TH/s with them.
        return "Antminer S21 Pro"
    return f"Antminer {_ANTMINERS_BY_CHIPS[most]}" if most in _ANTMINERS_BY_CHIPS else None


@lru_cache(maxsize=512)
def nearest_model(name: str) -> Model | None:
    """The model itself, or for an unlisted SHA-256 Antminer the nearest generation's."""
    if model := find_model(name):
        return model
    if not (match := re.match(r"antminer\s*[st](\d{1,2})(?!\d)", name.lower())):
        return None
    # On a tie the older one wins, whose J/TH errs hot.
    nearest = _GENERATIONS[min(_GENERATIONS, key=lambda generation: abs(generation - int(match[1])))]
    return replace(_BY_LETTERS[f"antminer{nearest.lower()}"], fans=0, board=GENERIC_BOARD, borrowed=nearest)
