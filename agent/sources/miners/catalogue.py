"""Rated figures of miner models, and their built-in boards."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

GENERIC_BOARD = "hashboard"


@dataclass(frozen=True, slots=True)
class Model:
    terahashes: float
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
}
_BY_LETTERS = {name.replace(" ", ""): model for name, model in _MODELS.items()}
# Miners of other coins that draw far less than a typical board: wall watts, and the chains that they list.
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
}
# Only counts that no other Antminer shares. 108, 114 and 120 are each on several.
_ANTMINERS_BY_CHIPS = {63: "S9", 76: "S19", 77: "S19k Pro", 110: "S19 XP", 126: "S19j Pro"}
_GENERATIONS = {9: "S9", 17: "S17", 19: "S19", 21: "S21"}
_LIQUID = re.compile(r"hyd|imm", re.IGNORECASE)


def find_model(name: str) -> Model | None:
    return _BY_LETTERS.get(letters(name))


def letters(name: str) -> str:
    """Firmware differs in case and spacing, and may add its own name: "S19j Pro", "S19JPRO Hiveon"."""
    return re.sub(r"(hiveon|blissz|\().*|[\s_-]", "", name.lower())


def board_for(name: str, chips: int | None = None) -> str:
    """The built-in board. A machine with no name is taken for an Antminer, and known by its chips."""
    if model := find_model(name or infer_antminer([chips]) or ""):
        return model.board
    return "whatsminer" if name.lower().startswith("whatsminer") else GENERIC_BOARD


def is_liquid_cooled(name: str) -> bool:
    return bool(_LIQUID.search(name))


def infer_antminer(chips: Iterable[int | None], board_hashrate: float | None = None) -> str | None:
    """The model of an Antminer that does not name itself, where its boards leave no doubt."""
    most = max(filter(None, chips), default=0)
    if most == 65 and (board_hashrate or 0) > 40:  # An S17+ has 65 too, and makes 25 TH/s with them.
        return "Antminer S21 Pro"
    return f"Antminer {_ANTMINERS_BY_CHIPS[most]}" if most in _ANTMINERS_BY_CHIPS else None


def nearest_model(name: str) -> Model | None:
    """The model itself, or for an unlisted SHA-256 Antminer the nearest generation's."""
    if model := find_model(name):
        return model
    if not (match := re.match(r"antminer\s*[st](\d{1,2})(?!\d)", name.lower())):
        return None
    # On a tie the older one wins, whose J/TH errs hot.
    nearest = _GENERATIONS[min(_GENERATIONS, key=lambda generation: abs(generation - int(match[1])))]
    return replace(_BY_LETTERS[f"antminer{nearest.lower()}"], fans=0, board=GENERIC_BOARD, borrowed=nearest)
