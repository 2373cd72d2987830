"""VNish, by its HTTP API, or from `stats` on port 4028 when that is all there is."""

import re
from collections.abc import Iterator, Mapping

import numpy as np

from agent.core.readings import Halt, Reading, Stop
from agent.sources.base import SourceError
from agent.sources.miners.aftermarket import (
    Aftermarket,
    Hashboard,
    Machine,
    Temperatures,
    coolest_and_hottest,
    is_s9,
    model_name,
)
from agent.sources.miners.antminer_sensors import SEPARATOR
from agent.sources.miners.asking import Interfaces
from agent.sources.miners.family import cgminer_signature, signature
from agent.sources.miners.poll import Poll
from agent.sources.miners.replies import Reply, dig, entry, numbered, section
from agent.sources.miners.stops import setting, tells_of_heat
from agent.sources.miners.units import (
    antminer_rate_unit,
    chip_count,
    megahertz,
    per_chip,
    percent,
    scaled,
    serial_number,
    terahashes,
    volts,
)
from agent.sources.values import celsius, number, printable, rpm, watts
from agent.transport.errors import Unauthorized
from agent.transport.login import TokenLogin

_POSITIONS = range(1, 17)
_OFF = ("stopped", "failure", "disconnected", "disabled")
_CHIPS_HAVE_SENSORS = re.compile(r"Antminer [ST]2\d")
# In K: rounding, and the time between two requests.
_BEYOND_THE_SENSORS = 3


class Vnish(Aftermarket):
    name = "VNish"

    def __init__(self) -> None:
        super().__init__()
        self._interfaces, self._login = Interfaces(), TokenLogin("Bearer ")
        self._stops: Mapping[str, Stop] = {}
        self._measures_dies = False

    async def _detect(self, poll: Poll) -> bool:
        name = await cgminer_signature(poll)
        if name is None:
            name = printable(dig(await poll.http_json("/api/v1/info"), "fw_name"))
        return "vnish" in name.lower()

    async def _machine(self, poll: Poll) -> Machine | None:
        machine = await self._interfaces.read(poll, (self._by_http, _by_cgminer))
        if machine:
            self._stops = machine.stops = machine.stops or self._stops  # Port 4028 does not give them.
        if machine and is_s9(machine.model):
            for board in machine.boards.values():
                board.pcb, board.die = {"": board.pcb.get("_out1")}, {"": board.die.get("_out1")}
        return machine

    async def _get(self, poll: Poll, path: str) -> object:
        return await self._login.get(poll.http_json, path, lambda: _log_in(poll))

    async def _by_http(self, poll: Poll) -> Machine:
        miner = dig(await self._get(poll, "/api/v1/summary"), "miner")
        if not isinstance(miner, dict) or not isinstance(miner.get("chains"), list):
            raise SourceError("VNish lists no hashboards in its summary; it may be starting")
        model = model_name(miner.get("miner_type"))
        info = await self._slow.get("info", lambda: poll.http_json("/api/v1/info"))
        unit = antminer_rate_unit(model, dig(info, "hr_measure")) or 1e-3
        boards = {slot: _board(chain, unit) for slot, chain in numbered(miner["chains"], "id").items()}
        if any(board.running for board in boards.values()):
            sensed = bool(_CHIPS_HAVE_SENSORS.match(model))
            for slot, chain in numbered(await self._chips(poll, fresh=sensed), "id").items():
                if slot in boards:
                    _add_chips(boards[slot], chain)
                    if sensed:
                        self._add_dies(boards[slot], chain)
        fans = numbered(dig(miner, "cooling", "fans"), "id")
        immersed = printable(dig(miner, "cooling", "settings", "mode", "name")).startswith("immers")
        settings = await self._slow.get("settings", lambda: self._get(poll, "/api/v1/settings"))
        return Machine(
            model,
            _firmware(miner.get("miner_type")),
            boards,
            {fan + 1: 0.0 if it.get("status") == "lost" else rpm(it.get("rpm")) for fan, it in fans.items()},
            fitted_fans=0 if immersed else _fan_count(dig(miner, "cooling", "fan_num")),
            hashrate=terahashes(miner.get("hr_realtime"), unit),
            power=watts(miner.get("power_consumption")),
            others=list(_supply_temperatures(miner)),
            duty=percent(dig(miner, "cooling", "fan_duty")),
            serial=serial_number(dig(info, "system", "network_status", "mac")),
            stops=setting("die", dig(settings, "miner", "misc", "restart_temp")),
            halt=_halt(miner),
            immersed=immersed,
        )

    def _add_dies(self, board: Hashboard, chain: Reply) -> None:
        """A chip's `temp` may be interpolated. It is believed once one lies where no interpolation could."""
        dies = per_chip(celsius(chip.get("temp")) for chip in _in_order(chain))
        hottest = max(filter(None, board.die.values()), default=None)
        if dies is not None and hottest and np.nanmax(dies) > hottest + _BEYOND_THE_SENSORS:
            self._measures_dies = True
        board.chip_temperatures = dies if self._measures_dies else None

    async def _chips(self, poll: Poll, *, fresh: bool) -> object:
        async def get(path: str) -> object:
            ask = self._slow.if_offered if fresh else self._slow.get
            return await ask(path, lambda: self._get(poll, path))

        return await get("/api/v1/chains") or await get("/api/v1/boards")  # Renamed in 1.3.


async def _log_in(poll: Poll) -> object:
    if not poll.login:
        raise Unauthorized("VNish is locked; give the device its password")
    return await poll.http_post("/api/v1/unlock", {"pw": poll.login.password.reveal()})


def _halt(miner: Reply) -> Halt | None:
    status = section(miner, "miner_status")
    reasons = (dig(chain, "status", "description") for chain in miner["chains"])
    if status.get("miner_state") != "mining" and tells_of_heat(status.get("description"), *reasons):
        return "heat"
    return "owner" if status.get("miner_state") == "stopped" else None


def _board(chain: Reply, unit: float) -> Hashboard:
    counts = [chip_count(dig(chain, "chip_statuses", grade)) or 0 for grade in ("grey", "orange", "red")]
    chips, hashrate = chip_count(sum(counts)), terahashes(chain.get("hashrate_rt"), unit)
    return Hashboard(
        running=_is_running(dig(chain, "status", "state"), hashrate, chips),
        chips=chips,
        pcb=_ends(chain.get("pcb_temp")),
        die=_ends(chain.get("chip_temp")),
        coolant={f"_{end}": celsius(chain.get(f"{end}let_water_temp")) for end in ("in", "out")},
        hashrate=hashrate,
        frequency=megahertz(chain.get("frequency")),
        voltage=volts(chain.get("voltage"), 1e-3),
    )


def _is_running(state: object, hashrate: float | None, chips: int | None) -> bool:
    return state not in _OFF and bool(hashrate or chips)


def _ends(extremes: object) -> Temperatures:
    return {"_in1": celsius(dig(extremes, "min")), "_out1": celsius(dig(extremes, "max"))}


def _in_order(chain: Reply) -> list[Reply]:
    return [chip for _, chip in sorted(numbered(chain.get("chips"), "id", 1000).items())]


def _add_chips(board: Hashboard, chain: Reply) -> None:
    chips = _in_order(chain)
    board.chip_frequencies = per_chip(megahertz(chip.get("freq")) for chip in chips)
    board.chip_voltages = per_chip(scaled(chip.get("volt"), 1e-3, 2) for chip in chips)
    rates = [number(chip.get("hr")) for chip in chips]
    if any(rates) and dig(chain, "status", "state") == "mining":
        board.dead_chips = np.array(
            [rate == 0 and chip.get("grade") == "red" for rate, chip in zip(rates, chips, strict=True)]
        )


def _supply_temperatures(miner: Reply) -> Iterator[Reading]:
    for stage in ("pfc", "llc1", "llc2"):
        if value := celsius(dig(miner, "psu", "temps", f"{stage}_temp")):
            yield Reading(f"psu_{stage}", "temperature", value)


async def _by_cgminer(poll: Poll) -> Machine | None:
    reply = await poll.cgminer("stats")
    if "vnish" not in signature(reply).lower():
        return None
    header, stats = entry(reply, "STATS"), entry(reply, "STATS", 1)
    chains = [chain for chain in _POSITIONS if f"chain_acn{chain}" in stats]
    if stats and not chains:
        raise SourceError("VNish lists no hashboards in its reply")
    model = model_name(header.get("Type"))
    unit = antminer_rate_unit(model, stats.get("rate_unit")) or 1e-3
    return Machine(
        model,
        _firmware(header.get("Type")),
        {chain: _stats_board(stats, chain, unit) for chain in chains},
        {fan: rpm(stats.get(f"fan{fan}")) for fan in _POSITIONS},
        fitted_fans=_fan_count(stats.get("fan_num")),
        hashrate=terahashes(stats.get("GHS 5s"), unit),
        power=sum(watts(stats.get(f"chain_consumption{chain}")) or 0 for chain in chains),
        duty=percent(stats.get("fan_pwm")),
        halt="owner" if stats.get("state") == "stopped" else None,
    )


def _stats_board(stats: Reply, chain: int, unit: float) -> Hashboard:
    def sensors(several: str, hottest: str) -> Temperatures:
        series = SEPARATOR.split(printable(stats.get(f"{several}{chain}")))
        return coolest_and_hottest(series) or {"_out1": celsius(stats.get(f"{hottest}{chain}"))}

    chips = chip_count(stats.get(f"chain_acn{chain}"))
    hashrate = terahashes(stats.get(f"chain_rate{chain}"), unit)
    return Hashboard(
        running=_is_running(stats.get(f"chain_state{chain}"), hashrate, chips),
        chips=chips,
        pcb=sensors("temp_pcb", "temp"),
        die=sensors("temp_chip", "temp2_"),
        hashrate=hashrate,
        frequency=megahertz(stats.get(f"freq_avg{chain}")),
        voltage=volts(stats.get(f"chain_vol{chain}"), 1e-3),
    )


def _fan_count(value: object) -> int:
    return int(number(value, 0, 16) or 0)


def _firmware(kind: object) -> str:
    version = re.search(r"(?i)vnish ([^)]+)", printable(kind))
    return f"VNish {version[1]}" if version else "VNish"
