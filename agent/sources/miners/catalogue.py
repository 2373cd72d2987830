"""Rated figures of miner models, and the power that follows from them."""

from dataclasses import dataclass

from agent.readings import Reading

# Hashrate wanders by a few per cent. Below this share it has lagged behind the power.
_LAGGING = 0.85


@dataclass(frozen=True, slots=True)
class Model:
    terahashes: float
    watts: float
    """At the wall."""
    fans: int = 4
    boards: int = 3
    board: str | None = None
    """The built-in board."""
    chips: int = 0
    """On the built-in board."""

    def board_for(self, chips: int | None) -> str | None:
        """A board with dead chips finds fewer. One that finds more is another design."""
        return self.board if (chips or 0) <= self.chips else None


# Names match whole: an "S19 Pro Hyd." is another machine.
_MODELS = {
    # Nameplate figures as listed in github.com/nhamilton1/asics-tools, asicWattList.ts.
    "antminer s9": Model(13.5, 1323, fans=2),
    "antminer s17e": Model(64, 2880),
    "antminer s19": Model(95, 3250),
    "antminer s19 pro": Model(110, 3250, board="antminer-s19-pro", chips=114),
    "antminer s19 xp": Model(140, 3010),
    "antminer s19a": Model(96, 3312),
    "antminer s19a pro": Model(110, 3245),
    "antminer s19j pro": Model(104, 3068),
    "avalonminer 1066": Model(50, 3250),
    "avalonminer 1246": Model(85, 3420, board="avalon-1246", chips=120),
    # miningstore.com, "The Definitive Guide to Antminer S19 Series Bitcoin Miners".
    "antminer s19j": Model(90, 3250),
    "antminer t19": Model(84, 3150),
    # d-central.tech, "Efficiency (J/TH)".
    "antminer s21": Model(200, 3500),
    # Recalled nameplate figures, not confirmed against a source.
    "antminer s17": Model(56, 2520),
    "antminer s17 pro": Model(53, 2094),
    "antminer s17+": Model(73, 2920),
    "antminer t17": Model(40, 2200),
    "antminer t17+": Model(64, 3200),
}


def find_model(name: str) -> Model | None:
    return _MODELS.get(" ".join(name.lower().split()))


def estimate_power(model: Model, hashrate: float | None, target: float | None, boards: int) -> Reading:
    """Wall power of a machine with so many boards running. `target` is the hashrate that it is set to.

    A miner that has just started, or lost its pool, can be hot with little hashrate to show. That errs hot.
    """
    rated = model.terahashes * boards / model.boards
    # A target may count boards that have dropped out, so it is never believed above the rating.
    expected = min(target or rated, rated)
    efficiency = model.watts / model.terahashes
    if hashrate is not None and hashrate >= _LAGGING * expected:
        basis, what = hashrate, "hashrate"
    else:
        basis, what = expected, "hashrate is low, so the expected"
    note = f"{what} {basis:.1f} TH/s x rated {efficiency:.1f} J/TH"
    return Reading("power", "power", basis * efficiency, "estimated", part="input", note=note)
