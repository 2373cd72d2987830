"""ePIC PowerPlay, which speaks HTTP on the port where others speak the cgminer protocol."""

from collections.abc import Awaitable

from agent.core.readings import Halt
from agent.sources.miners.aftermarket import (
    Aftermarket,
    Hashboard,
    Machine,
    Temperatures,
    coolest_and_hottest,
    model_name,
)
from agent.sources.miners.family import cgminer_signature
from agent.sources.miners.poll import Poll
from agent.sources.miners.replies import Reply, dig, listed, numbered, section
from agent.sources.miners.stops import setting, tells_of_heat, usual_stops
from agent.sources.miners.units import (
    chip_count,
    megahertz,
    per_chip,
    percent,
    scaled,
    serial_number,
    shutdown_at,
    terahashes,
    volts,
)
from agent.sources.values import celsius, number, printable, rpm, watts

_OFF = ("Idling", "PreInitCooldown")


class Epic(Aftermarket):
    name = "ePIC"

    async def _detect(self, poll: Poll) -> bool:
        return await cgminer_signature(poll) is None

    async def _machine(self, poll: Poll) -> Machine | None:
        summary = await _get(poll, "/summary")
        if not isinstance(summary, dict) or not isinstance(summary.get("HBs"), list):
            return None
        capabilities = await self._slow.steady("capabilities", lambda: _get(poll, "/capabilities"))
        boards = await self._boards(poll, summary, capabilities)
        if any(board.running for board in boards.values()):
            await self._add_chips(poll, boards)
        fans = {fan: rpm(dig(summary, "Fans Rpm", f"Fans Speed {fan}")) for fan in range(1, 17)}
        supply = summary.get("Power Supply Stats")
        part = "die" if _goes_by_chips(capabilities) else "board"
        network = section(await self._slow.get("network", lambda: _get(poll, "/network")))
        return Machine(
            model_name(dig(capabilities, "Model")),
            f"ePIC {printable(summary.get('Software'))}".strip(),
            boards,
            fans,
            # A socket that does not exist is null. With no fan turning it may stand in oil.
            fitted_fans=len(fans) if any(fans.values()) else 0,
            power=watts(dig(supply, "Input Power")),
            metered=all(number(dig(supply, key)) for key in ("Input Voltage", "Input Current")),
            duty=percent(dig(summary, "Fans", "Fans Speed")),
            serial=serial_number(dig(network.get("dhcp") or network.get("static"), "mac_address")),
            stops=setting(part, dig(summary, "Misc", "Shutdown Temp")) or usual_stops(f"ePIC, by {part}"),
            halt=_halt(section(summary, "Status")),
        )

    async def _boards(self, poll: Poll, summary: Reply, capabilities: object) -> dict[int, Hashboard]:
        # Where the firmware goes by the chips' sensors, its headline figures are not the board's.
        by_chips = _goes_by_chips(capabilities)
        path = "/temps/board" if by_chips else "/temps"
        sensors = _series(await self._slow.if_offered(path, lambda: _get(poll, path)))
        active, fitted = numbered(summary["HBs"], "Index"), numbered(summary.get("HBStatus"), "Index")
        idle = dig(summary, "Status", "Operating State") in _OFF
        limits = shutdown_at(dig(summary, "Misc", "Shutdown Temp"))
        chips = chip_count(dig(capabilities, "Performance Estimator", "Chip Count"))
        boards = {}
        for slot in {*active, *fitted, *sensors}:
            if slot not in active and dig(fitted.get(slot), "Detected") is False:
                continue
            figures = active.get(slot, {})
            running = slot in active and not idle and dig(fitted.get(slot), "Enabled") is not False
            rate = terahashes(next(iter(listed(figures.get("Hashrate"))), None), 1e-6)
            board = boards[slot] = Hashboard(
                running,
                chips,
                _ends(sensors.get(slot, [])),
                hashrate=rate if running else 0.0,
                frequency=megahertz(figures.get("Core Clock Avg")),
                voltage=volts(figures.get("Input Voltage")),
            )
            hottest = celsius(figures.get("Temperature")) if running else None
            if by_chips:
                board.die, board.diodes, board.die_limits = {"": hottest}, True, limits
            else:
                board.pcb, board.pcb_limits = board.pcb or {"_out1": hottest}, limits
        return boards

    async def _add_chips(self, poll: Poll, boards: dict[int, Hashboard]) -> None:
        async def get(path: str, *, fresh: bool = False) -> dict[int, list[object]]:
            return _series(await self._slow.get(path, lambda: _get(poll, path), fresh=fresh))

        # Clocks change slowly, but a temperature is never served from memory.
        sensed = any(any(map(celsius, data)) for data in _series(self._slow.last("/temps/chip")).values())
        temperatures = await get("/temps/chip", fresh=sensed)
        clocks, voltages = await get("/clocks"), await get("/voltages")
        for slot, board in boards.items():
            board.chip_temperatures = per_chip(map(celsius, temperatures.get(slot, [])))
            board.chip_frequencies = per_chip(map(megahertz, clocks.get(slot, [])))
            board.chip_voltages = per_chip(map(_core_volts, voltages.get(slot, [])))


def _goes_by_chips(capabilities: object) -> bool:
    return dig(capabilities, "Temp Sensor Info", "Type") == "Chip"


def _halt(status: Reply) -> Halt | None:
    """The last error outlives its cause, so an order to stop goes first."""
    if status.get("Operating State") not in (*_OFF, "Error"):
        return None
    if "stop" in printable(status.get("Last Command")).lower():
        return "owner"
    return "heat" if tells_of_heat(str(status.get("Last Error"))) else None


def _get(poll: Poll, path: str) -> Awaitable[object]:
    return poll.http_json(path, on_api_port=True)


def _series(reply: object) -> dict[int, list[object]]:
    return {slot: listed(record.get("Data")) for slot, record in numbered(reply, "Index").items()}


def _ends(values: list[object]) -> Temperatures:
    """The positions are not documented. A pair comes inlet first, which matters only when one has failed."""
    if len(values) == 2 and not all(map(celsius, values)):
        return {"_in1": celsius(values[0]), "_out1": celsius(values[1])}
    return coolest_and_hottest(values)


def _core_volts(value: object) -> float | None:
    """The unit is not documented, but a core has under 2 V."""
    return scaled(value, 1, 2) or scaled(number(value, 100, 2000), 1e-3, 2)
