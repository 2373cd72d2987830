"""The model alone, in time: what each point would do if the board file were the whole truth."""

from dataclasses import dataclass, replace

import numpy as np

from model.arrays import Floats
from model.compiled import CompiledModel
from model.estimation.conditions import Conditions
from model.estimation.memory import Memory, decay, follow
from model.poles import AT_ONCE
from model.sharing import PowerSharing


@dataclass(frozen=True, eq=False)
class OpenLoop:
    """Arrays are [batch, points] unless they say otherwise. A point is at base + plate + mount."""

    base: Floats
    inlet_weight: Floats
    plate: Floats
    mount: Floats
    film_share: Floats
    """The share of the plate's rise that falls away as h grows: −d ln plate / d ln h."""
    flow_share: Floats
    plate_per_watt: Floats
    """The plate's steady rise for each watt of the main rail."""
    time_constants: Floats
    """[batch, poles]"""
    pending: Floats
    """[batch, poles, drives]: the watts that each lag has yet to pass on."""
    behind: Floats | float
    """By how much each point trails, through its own lag."""

    def __getitem__(self, rows: slice) -> "OpenLoop":
        return replace(self, **{name: value[rows] for name, value in vars(self).items() if np.ndim(value)})


class Plant:
    def __init__(self, model: CompiledModel) -> None:
        board, self.model = model.board, model
        self.sharing = PowerSharing(board)
        self._mounts = np.array([source.mount for source in board.sources])
        self._mount_rises = np.pad(self.sharing.patterns * self._mounts, ((0, 0), (0, len(board.probes))))
        self.own_lags = np.array([max(point.lag, AT_ONCE) for point in board.points])
        self.lagging = any(point.lag for point in board.points)
        self._log_time_constants = np.log(model.lags.time_constants)
        self._residues = model.lags.residues.transpose(1, 0, 3, 2).reshape(-1, len(board.points))
        main = self.sharing.patterns[0]
        plate = np.maximum(model.lags.residues[..., 0].sum(axis=1), 1e-12)
        self._by_level = np.array(
            [
                [level.held for level in model.levels],
                [level.inlet_weight for level in model.levels],
                [-level.film_sensitivity @ main for level in model.levels] / plate,
                [-level.flow_sensitivity @ main for level in model.levels] / plate,
                plate,
            ]
        )

    def advance(self, memory: Memory, seconds: Floats, conditions: Conditions) -> OpenLoop:
        weights = self.model.level_weights(conditions.fan)
        held, inlet_weight, film_share, flow_share, plate_per_watt = weights @ self._by_level
        time_constants = np.exp(weights @ self._log_time_constants)
        rails = self.sharing.rails(conditions.power, conditions.memory_load, conditions.memory_power)

        # Each rail drives each fan level in its weight, so temperatures stay continuous when the fans change.
        drives = (weights[:, :, None] * rails[:, None, :]).reshape(len(rails), 1, -1)
        kept = decay(seconds[:, None], time_constants)[:, :, None]
        # A change came at some time between two samples, and is taken to have come midway.
        from_before = np.sqrt(kept) - kept
        added = (1 - kept - from_before) * drives + from_before * memory.previous("drives", drives)
        lagged = memory.carry("lagged", kept, added)
        plate = lagged.reshape(len(rails), -1) @ self._residues

        inlet = np.where(np.isnan(conditions.inlet), self.model.board.ambient, conditions.inlet)
        known = ~np.isnan(conditions.inlet)
        # Gaining or losing the inlet reading is no change of air, so it does not pass through the lag.
        same_air = known == memory.previous("inlet known", known * 1.0)
        base = held + inlet_weight * follow(memory, "inlet", inlet, kept[:, -1, 0] * same_air)[:, None]

        mount = rails @ self._mount_rises
        if conditions.activity is not None:
            moved = self.sharing.unevenness(rails, conditions.activity)
            mount[:, : moved.shape[1]] += moved * self._mounts
            plate += moved @ self.model.at().influence.T
            plate[:, : moved.shape[1]] -= moved * self._mounts
        if self.model.board.memory_rail:
            mount[:, : len(self._mounts)] *= self.sharing.mount_gains(conditions.memory_load)

        behind: Floats | float = 0.0
        if self.lagging:
            own, prompt = decay(seconds[:, None], self.own_lags), plate + mount
            plate, mount = follow(memory, "plate", plate, own), follow(memory, "mount", mount, own)
            behind = prompt - plate - mount
        pending = drives - lagged
        return OpenLoop(
            base,
            inlet_weight,
            plate,
            mount,
            film_share,
            flow_share,
            plate_per_watt,
            time_constants,
            pending,
            behind,
        )

    def slope(self, open_loop: OpenLoop, plate_scale: Floats) -> Floats:
        """K/W: how far each point settles higher for a watt more on the main rail."""
        slope: Floats = open_loop.plate_per_watt * plate_scale + self._mount_rises[0]
        return slope

    def change(self, open_loop: OpenLoop, seconds: float, plate_scale: Floats) -> Floats:
        """How far each point moves in so many seconds, if power and cooling stay as they are."""
        passed = 1 - decay(np.array(seconds), open_loop.time_constants)
        change: Floats = (open_loop.pending * passed[:, :, None]).reshape(len(passed), -1) @ self._residues
        change *= plate_scale
        if self.lagging:
            change += open_loop.behind * (1 - decay(np.array(seconds), self.own_lags))
        return change
