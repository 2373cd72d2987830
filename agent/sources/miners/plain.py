"""Any other machine that speaks the cgminer protocol: whatever its keys show to be a sensor."""

import re
from collections.abc import Iterator

from agent.core.readings import TURNING_RPM, Reading
from agent.sources.miners.family import names_known_firmware, signature
from agent.sources.miners.poll import Poll
from agent.sources.miners.replies import Reply, entries, entry
from agent.sources.miners.report import (
    TERAHASHES,
    BoardReport,
    Report,
    Reporting,
    cgminer_hashrate,
    hashrate_in,
    sensor,
    sensors,
)
from agent.sources.miners.units import chip_count, megahertz, percent
from agent.sources.values import number, printable, rpm
from agent.transport.errors import Refused
from model.limits import Part

_MOST_RECORDS, _MOST_SENSORS = 32, 256
_TEMPERATURE = re.compile(r"(?<!at)temp(?!t|lat|or)")
_NO_READING = re.compile(
    r"targ|limit|set|cut|over|thr|warn|alarm|crit|danger|shut|stop|protect|hot$|high|low|hyst|ctrl|control"
    r"|boot|start|num|count|cnt|mode|stat|err|flag|time|diff|delta|unit|auto|^(?!.*chip).*(max|min(?!er|ing))"
)
_PARTS: dict[str, Part] = {
    "psu|power|cpu": "other",
    "water|liquid|coolant": "coolant",
    "chip|asic|core|^temp2_": "die",
    "env|amb": "inlet",
    "": "board",
}
_FAN = re.compile(r"fan_?(speed_?|rpm_?)?(\d{1,2}|in|out)?(_?(speed|rpm))?")
_CHAIN_TEMPERATURE = re.compile(r"(temp(?:\d_|_[a-z]+)?)(\d{1,2})")
_DASH = re.compile(r"(?<=\d)-")
_CHIP_COUNTS = ("ChipNum", "Num active chips", "Num chips", "Chips")


class Plain(Reporting):
    name = "plain cgminer"
    last_resort = True

    def __init__(self) -> None:
        super().__init__()
        self._fan_numbers: dict[str, int] = {}

    async def _report(self, poll: Poll) -> Report | None:
        replies = {command: await _ask(poll, command) for command in ("stats", "summary")}
        if any(names_known_firmware(signature(reply)) for reply in replies.values()):
            return None
        summary = entry(replies["summary"], "SUMMARY")
        devs = entries(await _ask(poll, "devs") or await _ask(poll, "edevs"), "DEVS")[:_MOST_RECORDS]
        stats = _stats(replies["stats"])
        records = [summary, *stats, *devs]
        boards, others = _boards(devs, stats)
        report = Report(
            f"unknown make ({kind})" if (kind := printable(_first(records, "Type"))) else "unknown make",
            signature(replies["summary"]) or signature(replies["stats"]),
            boards,
            _whole_hashrate(summary, stats),
            self._fan_speeds(records),
            int(number(_first(records, "fan_num", "Fan Num"), 0, 16) or 0),
            percent(_first(records, "Fan duty", "fan_pwm", "Fan Percent")),
            list({it.name: it for it in (*_temperatures(summary), *others)}.values()),
        )
        sensed = report.others or any(board.temperatures for board in boards.values())
        return report if sensed or report.fans or report.hashrate is not None else None

    def _fan_speeds(self, records: list[Reply]) -> dict[int, float | None]:
        """Where several records give one fan, the slowest counts. A small figure is a duty in %."""
        speeds: dict[int, float] = {}
        for key, value in ((_plain(key), value) for record in records for key, value in record.items()):
            if _FAN.fullmatch(key) and (speed := rpm(value)) is not None and not 0 < speed <= TURNING_RPM:
                fan = self._fan_numbers.setdefault(key, len(self._fan_numbers) + 1)
                speeds[fan] = min(speed, speeds.get(fan, speed))
        return {**speeds}


async def _ask(poll: Poll, command: str) -> Reply:
    """Only a refusal is passed over. A broken reply may be a known family's, and is an error."""
    try:
        return await poll.cgminer(command)
    except Refused:
        return {}


def _stats(reply: Reply) -> list[Reply]:
    """Innosilicon numbers its sections: STATS0, STATS1."""
    return [it for name in reply if name.startswith("STATS") for it in entries(reply, name)][:_MOST_RECORDS]


def _whole_hashrate(summary: Reply, stats: list[Reply]) -> float | None:
    rates = map(cgminer_hashrate, (summary, *filter(_chains, stats)))
    return next((rate for rate in rates if rate is not None), None)


def _boards(devs: list[Reply], stats: list[Reply]) -> tuple[dict[int, BoardReport], list[Reading]]:
    """The boards come from one list, as two may count them differently. The rest is the machine's."""
    listed = {"dev": _numbered(devs, "ASC", "PGA", "GPU", "ID"), "stats": _numbered(stats, "STATS")}
    boards: dict[int, BoardReport] = {}
    others: list[Reading] = []
    if chained := [index for index, record in listed["stats"].items() if _chains(record)]:
        boards, others = _chain_boards(listed["stats"].pop(chained[0]))
    else:
        sensed = {index: it for index, it in listed["stats"].items() if any(_temperatures(it))}
        if sensed and not any(any(_temperatures(dev)) for dev in devs) and len(sensed) >= len(devs):
            boards = {index: _board(listed["stats"].pop(index)) for index in sensed}
        else:
            boards = {index: _board(dev) for index, dev in listed.pop("dev").items()}
    for source, records in listed.items():
        for index, record in records.items():
            others += _temperatures(record, f"{source}{index}_")
    return boards, others


def _numbered(records: list[Reply], *keys: str) -> dict[int, Reply]:
    """By the first key that tells them all apart, or else by position."""
    for key in keys:
        ids = [number(record.get(key), 0, 255) for record in records]
        if len(found := {int(n): it for n, it in zip(ids, records, strict=True) if n is not None}) == len(
            ids
        ):
            return found
    return dict(enumerate(records))


def _board(record: Reply) -> BoardReport:
    return BoardReport(
        list(_temperatures(record)),
        cgminer_hashrate(record),
        chip_count(_first([record], *_CHIP_COUNTS)),
        megahertz(record.get("Frequency")),
    )


def _chains(record: Reply) -> list[int]:
    """Of a record in bmminer's form, where a key ends in its board's number."""
    return [chain for chain in range(17) if f"chain_acn{chain}" in record]


def _chain_boards(record: Reply) -> tuple[dict[int, BoardReport], list[Reading]]:
    own: dict[int, Reply] = {chain: {} for chain in _chains(record)}
    rest = {}
    for key, value in record.items():
        if (match := _CHAIN_TEMPERATURE.fullmatch(key)) and int(match[2]) in own:
            own[int(match[2])][match[1].replace("temp2_", "temp_chip")] = value
        else:
            rest[key] = value
    unit = next((prefix for prefix in TERAHASHES if f"{prefix}HS 5s" in record), None)
    boards = {
        chain: BoardReport(
            list(_temperatures(fields)),
            hashrate_in(record.get(f"chain_rate{chain}"), unit),
            chip_count(record[f"chain_acn{chain}"]),
        )
        for chain, fields in own.items()
    }
    return boards, list(_temperatures(rest))


def _temperatures(record: Reply, prefix: str = "") -> Iterator[Reading]:
    """Each under the firmware's own name. One that does not say what it is on has a board's limits."""
    found: dict[str, Reading] = {}
    for key, value in record.items():
        name = _plain(key)
        if not _TEMPERATURE.search(name) or _NO_READING.search(name.replace("flow", "")):
            continue
        part = next(part for pattern, part in _PARTS.items() if re.search(pattern, name))
        values = _DASH.split(value, 16) if isinstance(value, str) else value
        if isinstance(values, list) and len(values) > 1:
            readings = sensors(prefix + name, values[:_MOST_SENSORS], part=part)
        else:
            readings = sensor(
                prefix + name, values[0] if isinstance(values, list) and values else value, part
            )
        found |= {reading.name: reading for reading in readings}
    yield from list(found.values())[:_MOST_SENSORS]


def _plain(key: str) -> str:
    return re.sub("[^a-z0-9]+", "_", key[:40].lower()).strip("_")


def _first(records: list[Reply], *keys: str) -> object:
    return next((record[key] for key in keys for record in records if key in record), None)
