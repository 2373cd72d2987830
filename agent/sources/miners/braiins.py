"""Braiins OS, by GraphQL where that is open, else by REST with a token, else on port 4028."""

import re
from collections.abc import Iterable, Mapping

from agent.core.readings import Halt, Stop
from agent.sources.base import SourceError
from agent.sources.miners.aftermarket import (
    Aftermarket,
    Hashboard,
    Machine,
    is_s9,
    model_name,
)
from agent.sources.miners.asking import Interfaces, optional
from agent.sources.miners.braiins_boards import cgminer_board, graphql_board, rest_board, rest_hashrate
from agent.sources.miners.catalogue import infer_antminer
from agent.sources.miners.family import cgminer_signature, signature
from agent.sources.miners.poll import Poll
from agent.sources.miners.replies import dig, entries, entry, listed, numbered, section
from agent.sources.miners.stops import setting, tells_of_heat
from agent.sources.miners.units import (
    percent,
    serial_number,
    shutdown_at,
    terahashes,
)
from agent.sources.values import printable, rpm, watts
from agent.transport.errors import Unauthorized
from agent.transport.login import TokenLogin, credentials

_ITS_NAME = re.compile(r"bos(miner|er)|braiins", re.IGNORECASE)
_HAS_DIODES = re.compile(r"Antminer (S9|[ST]17)")
_S9_SLOTS = {6, 7, 8}
_NOT_STARTED, _PAUSED, _SUSPENDED = 1, 3, 4
# Only fields that every schema from 21.09 to 25.05 has: one that is unknown fails the whole query.
_QUERY = """{ bos { info { version { full } } } bosminer { info {
modelName tempCtrl { dangerousC } fans { name rpm speed } summary { power { approxConsumptionW } }
workSolver { realHashrate { mhs5S } childSolvers { name realHashrate { mhs5S }
hwDetails { chips frequencyMhz voltageV } temperatures { name degreesC } } } } } }"""


class Braiins(Aftermarket):
    name = "Braiins OS"

    def __init__(self) -> None:
        super().__init__()
        self._interfaces, self._login = Interfaces(), TokenLogin()
        self._stops: Mapping[str, Stop] = {}

    async def _detect(self, poll: Poll) -> bool:
        if (name := await cgminer_signature(poll)) is not None:
            return bool(_ITS_NAME.search(name))
        try:
            await poll.http_post("/graphql", {"query": "{ bos { info { version { full } } } }"})
        except SourceError as error:
            # Braiins OS tells anyone its version. A server that does not must not be sent the password.
            return not isinstance(error, Unauthorized)
        return True

    async def _machine(self, poll: Poll) -> Machine | None:
        machine = await self._interfaces.read(poll, (_by_graphql, self._by_rest, self._by_cgminer))
        if machine is None:
            return None
        machine.model = machine.model or self._model or _inferred_model(machine.boards)
        self._stops = machine.stops = machine.stops or self._stops  # Port 4028 may not give them.
        for board in machine.boards.values():
            board.diodes = bool(_HAS_DIODES.match(machine.model))
            if is_s9(machine.model):
                board.pcb = {"": board.pcb["_out1"]}
        return machine

    async def _by_rest(self, poll: Poll) -> Machine | None:
        async def get(path: str) -> object:
            return await self._login.get(poll.http_json, f"/api/v1/{path}", lambda: _log_in(poll))

        found = dig(await get("miner/hw/hashboards"), "hashboards")
        if not isinstance(found, list):
            return None
        records = numbered(found, "id")
        hashing = any(rest_hashrate(record.get("stats")) for record in records.values())
        details = await self._slow.get("details", lambda: get("miner/details"), fresh=not hashing)
        halted = not hashing and dig(details, "status") in (_NOT_STARTED, _PAUSED, _SUSPENDED)
        fans = numbered(dig(await optional(get("cooling/state")), "fans"), "position")
        stats = await optional(get("miner/stats"))
        configuration = await self._slow.get("configuration", lambda: get("configuration/miner"))
        halt: Halt | None = "owner" if halted and dig(details, "status") == _PAUSED else None
        if halted and not halt:
            latest = listed(dig(await optional(get("miner/errors")), "errors"))[-1:]
            halt = "heat" if tells_of_heat(*(dig(error, "message") for error in latest)) else None
        return Machine(
            model_name(dig(details, "miner_identity", "miner_model")),
            _firmware(dig(details, "bos_version", "current")),
            {slot: rest_board(record, halted) for slot, record in records.items()},
            {fan + 1: rpm(record.get("rpm")) for fan, record in fans.items()},
            hashrate=rest_hashrate(dig(stats, "miner_stats")),
            power=watts(dig(stats, "power_stats", "approximated_consumption", "watt")),
            duty=_duty((fan.get("target_speed_ratio") for fan in fans.values()), unit=100),
            serial=serial_number(dig(details, "mac_address")),
            stops=_configured_stop(configuration),
            halt=halt,
            immersed="immersion" in modes
            if (modes := section(configuration, "temperature", "mode"))
            else None,
        )

    async def _by_cgminer(self, poll: Poll) -> Machine | None:
        temps = await poll.cgminer("temps")
        if not _ITS_NAME.search(signature(temps)):
            return None
        sensors = numbered(temps.get("TEMPS"), "ID")
        devices = numbered(await self._slow.records(poll, "devs"), "ID")
        described = await self._slow.get("devdetails", lambda: poll.cgminer("devdetails"))
        details = numbered(entries(described, "DEVDETAILS"), "ID")
        summary = [] if devices else await self._slow.records(poll, "summary")
        total = terahashes(summary[0].get("MHS 5s"), 1e-6) if summary else None
        fans = numbered(await self._slow.records(poll, "fans"), "ID")
        tuner = await self._slow.records(poll, "tunerstatus")
        control = await self._slow.get("tempctrl", lambda: poll.cgminer("tempctrl"))
        return Machine(
            next((model_name(record.get("Model")) for record in details.values()), ""),
            _firmware(""),  # This port gives the version of another program than the other interfaces do.
            {
                slot: cgminer_board(sensors.get(slot, {}), devices.get(slot, {}), details.get(slot, {}))
                for slot in {*sensors, *devices}
            },
            {fan + 1: rpm(record.get("RPM")) for fan, record in fans.items()},
            hashrate=total,
            power=watts(tuner[0].get("ApproximateMinerPowerConsumption")) if tuner else None,
            duty=_duty(fan.get("Speed") for fan in fans.values()),
            stops=setting("die", entry(control, "TEMPCTRL").get("Dangerous")),
        )


def _duty(figures: Iterable[object], unit: float = 1) -> float | None:
    duties = {percent(figure, unit) for figure in figures}
    return duties.pop() if len(duties) == 1 else None


def _configured_stop(configuration: object) -> dict[str, Stop]:
    """It stands under the name of the cooling mode, or in older versions beside it."""
    cooling = section(configuration, "temperature")
    places = (*section(cooling, "mode").values(), *cooling.values(), cooling)
    stops = (setting("die", dig(place, "dangerous_temperature", "degree_c")) for place in places)
    return next(filter(None, stops), {})


def _inferred_model(boards: dict[int, Hashboard]) -> str:
    if boards and boards.keys() <= _S9_SLOTS:
        return "Antminer S9"
    fastest = max((board.hashrate or 0 for board in boards.values()), default=0)
    return infer_antminer((board.chips for board in boards.values()), fastest) or ""


async def _log_in(poll: Poll) -> object:
    user, password = credentials(poll.login, "root")  # As installed, root has no password.
    return await poll.http_post("/api/v1/auth/login", {"username": user, "password": password})


async def _by_graphql(poll: Poll) -> Machine | None:
    data = dig(await poll.http_post("/graphql", {"query": _QUERY}), "data")
    info = dig(data, "bosminer", "info")
    if not isinstance(dig(info, "workSolver"), dict):
        return None
    solvers = numbered(dig(info, "workSolver", "childSolvers"), "name")
    boards = {slot: graphql_board(solver) for slot, solver in solvers.items()}
    for board in boards.values():
        board.die_limits = shutdown_at(dig(info, "tempCtrl", "dangerousC"))
    return Machine(
        model_name(dig(info, "modelName")),
        _firmware(dig(data, "bos", "info", "version", "full")),
        boards,
        {fan + 1: rpm(record.get("rpm")) for fan, record in numbered(dig(info, "fans"), "name").items()},
        hashrate=terahashes(dig(info, "workSolver", "realHashrate", "mhs5S"), 1e-6),
        power=watts(dig(info, "summary", "power", "approxConsumptionW")),
        duty=_duty(dig(fan, "speed") for fan in listed(dig(info, "fans"))),
        stops=setting("die", dig(info, "tempCtrl", "dangerousC")),
    )


def _firmware(version: object) -> str:
    return f"Braiins OS {printable(version)}".strip()
