"""The open loop, in time: what each point would do if the board file were the whole truth."""

from dataclasses import dataclass, replace

import numpy as np

from model.arrays import Floats
from model.compiled import CompiledModel
from model.estimation.conditions import Conditions
from model.estimation.memory import Memory, decay, first_order_lag
from model.poles import AT_ONCE
from model.sharing import PowerSharing


@dataclass(frozen=True, eq=False)
class OpenLoop:
    """The temperatures before any sensor corrects them. Arrays are [batch, points] unless they say so."""

    base: Floats
    """°C with no power: what the inlet air and the fixed-temperature boundaries give."""
    inlet_weight: Floats
    """d base / d inlet"""
    plate: Floats
    """K: the plate's rise over the base."""
    mount: Floats
    """K: a part's rise over the plate, through its mounting resistance."""
    film_share: Floats
    """The share of the plate's rise that falls away as h grows: −d ln plate / d ln h."""
    flow_share: Floats
    """The same for the flow of air: −d ln plate / d ln flow."""
    plate_per_watt: Floats
    """The plate's steady rise for each watt of the main rail."""
    time_constants: Floats
    """[batch, poles]"""
    pending: Floats
    """[batch, poles, drives]: the watts that each lag has yet to pass on."""
    behind: Floats | float
    """K by which each point trails, through its own lag."""

    @property
    def temperatures(self) -> Floats:
        """°C"""
        return self.base + self.plate + self.mount

    def __getitem__(self, rows: slice) -> "OpenLoop":
        return replace(self, **{name: value[rows] for name, value in vars(self).items() if np.ndim(value)})


class Plant:
    """Steps a compiled model through time, from power, inlet air and fan speed."""

    def __init__(self, model: CompiledModel) -> None:
        board, self.model = model.board, model
        self.sharing = PowerSharing(board)
        self._mounts = np.array([source.mount for source in board.sources])
        self._mount_rises = np.pad(self.sharing.patterns * self._mounts, ((0, 0), (0, len(board.probes))))
        self.point_lags = np.array([max(point.lag, AT_ONCE) for point in board.points])
        self.has_point_lags = any(point.lag for point in board.points)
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
        """Moves on by `seconds`. With xₖ the power after the lag of pole k, plate = Σₖ residueₖ xₖ."""
        weights = self.model.level_weights(conditions.fan)
        boundary, inlet_weight, film_share, flow_share, plate_per_watt = weights @ self._by_level
        time_constants = np.exp(weights @ self._log_time_constants)
        retention = decay(seconds[:, None], time_constants)
        rails = self.sharing.rails(conditions.power, conditions.memory_load, conditions.memory_power)

        # Each rail drives each fan level in its weight, so temperatures stay continuous when the fans change.
        drives = (weights[:, :, None] * rails[:, None, :]).reshape(len(rails), 1, -1)
        lagged = _lagged_drives(memory, drives, retention[:, :, None])
        plate, mount = self._rises(lagged, rails, conditions)
        base = boundary + inlet_weight * self._lagged_inlet(memory, conditions, retention[:, -1])[:, None]

        behind: Floats | float = 0.0
        if self.has_point_lags:
            point_retention, unlagged = decay(seconds[:, None], self.point_lags), plate + mount
            plate = first_order_lag(memory, "plate", plate, point_retention)
            mount = first_order_lag(memory, "mount", mount, point_retention)
            behind = unlagged - plate - mount
        return OpenLoop(
            base=base,
            inlet_weight=inlet_weight,
            plate=plate,
            mount=mount,
            film_share=film_share,
            flow_share=flow_share,
            plate_per_watt=plate_per_watt,
            time_constants=time_constants,
            pending=drives - lagged,
            behind=behind,
        )

    def _rises(self, lagged: Floats, rails: Floats, conditions: Conditions) -> tuple[Floats, Floats]:
        """The plate's rise, from the lagged power, and each part's rise over it, from the present power."""
        plate = lagged.reshape(len(rails), -1) @ self._residues
        mount = rails @ self._mount_rises
        if conditions.activity is not None:
            moved = self.sharing.unevenness(rails, conditions.activity)
            mount[:, : moved.shape[1]] += moved * self._mounts
            plate += moved @ self.model.at().influence.T
            plate[:, : moved.shape[1]] -= moved * self._mounts
        if self.model.board.is_gpu:
            mount[:, : len(self._mounts)] *= self.sharing.mount_gains(conditions.memory_load)
        return plate, mount

    def _lagged_inlet(self, memory: Memory, conditions: Conditions, retention: Floats) -> Floats:
        """[batch]: the inlet temperature, or else the board file's ambient, through a lag."""
        known = ~np.isnan(conditions.inlet)
        inlet = np.where(known, conditions.inlet, self.model.board.ambient)
        # Gaining or losing the inlet reading is no change of air, so it does not pass through the lag.
        same_air = known == memory.previous("inlet known", known * 1.0)
        return first_order_lag(memory, "inlet", inlet, retention * same_air)

    def slope(self, open_loop: OpenLoop, plate_scale: Floats) -> Floats:
        """K/W: how far each point settles higher for a watt more on the main rail."""
        slope: Floats = open_loop.plate_per_watt * plate_scale + self._mount_rises[0]
        return slope

    def change(self, open_loop: OpenLoop, seconds: float, plate_scale: Floats) -> Floats:
        """How far each point moves in so many seconds, if power and cooling stay as they are."""
        passed = 1 - decay(np.array(seconds), open_loop.time_constants)
        change: Floats = (open_loop.pending * passed[:, :, None]).reshape(len(passed), -1) @ self._residues
        change *= plate_scale
        if self.has_point_lags:
            change += open_loop.behind * (1 - decay(np.array(seconds), self.point_lags))
        return change


def _lagged_drives(memory: Memory, drives: Floats, retention: Floats) -> Floats:
    """xₙ = a xₙ₋₁ + (√a − a) uₙ₋₁ + (1 − √a) uₙ, for the drives u and each pole's retention a.

    That is exact if u changed midway between the two samples.
    """
    from_before = np.sqrt(retention) - retention
    forcing = (1 - retention - from_before) * drives + from_before * memory.previous("drives", drives)
    return memory.recurrence("lagged", retention, forcing)
