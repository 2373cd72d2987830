"""From one chip's raw channels to readings."""

from collections.abc import Iterator, Sequence

from msgspec import structs

from agent.core.readings import Reading
from agent.sources.hwmon import drivers
from agent.sources.hwmon.energy import EnergyMeter
from agent.sources.hwmon.files import Channel
from agent.sources.values import celsius, number, rpm, watts


def chip_readings(
    driver: str, names: Sequence[str], channels: Sequence[Channel], meters: dict[str, EnergyMeter]
) -> Iterator[Reading]:
    """`names` are the chip's own. `meters` holds its energy counters between reads."""
    labels = {channel.name: channel.label for channel in channels}
    direct = {channel.name: reading for channel in channels if (reading := _convert(driver, channel, labels))}
    found = [*direct.values(), *_from_energy(channels, meters)]
    if not any(channel.type in ("power", "energy") for channel in channels):
        found += _from_volts_and_amps(driver, direct, labels)
    label_of = _usable_labels(channels)
    for reading in found:
        endings = [reading.name, *filter(None, [label_of.get(reading.name)])]
        name, *aliases = (f"{chip}/{ending}" for ending in endings for chip in names)
        yield structs.replace(reading, name=name, aliases=tuple(aliases))


def _convert(driver: str, channel: Channel, labels: dict[str, str]) -> Reading | None:
    name, count = channel.name, channel.count
    if count is None:
        return None
    match channel.type:
        case "temp" if (value := celsius(count / 1000)) is not None:
            maximum, critical = (limit and limit / 1000 for limit in (channel.maximum, channel.critical))
            part = drivers.part_of(driver, channel.label, labels.values())
            limits = drivers.limits_of(driver, maximum, critical)
            return Reading(name, "temperature", value, part=part, limits=limits)
        case "power" if (value := watts(count / 1e6)) is not None:
            return Reading(name, "power", value)
        case "fan" if (value := rpm(count)) is not None:
            pwm = number(channel.pwm, 0, 255)
            return Reading(name, "fan", value, duty=None if pwm is None else 100 * pwm / 255)
        case "in" if number(count, -1e7, 1e7) is not None:
            return Reading(name, "voltage", round(count * drivers.volts_per_count(driver, channel.number), 6))
        case "curr" if number(count, -1e7, 1e7) is not None:
            return Reading(name, "current", count / 1000)
        case "load" if (value := number(count, 0, 100)) is not None:
            return Reading(name, "load", value)
    return None


def _from_energy(channels: Sequence[Channel], meters: dict[str, EnergyMeter]) -> Iterator[Reading]:
    measured = {channel.number for channel in channels if channel.type == "power"}
    for channel in channels:
        if channel.type != "energy" or channel.count is None or channel.number in measured:
            continue
        meter = meters.setdefault(channel.name, EnergyMeter(channel.count, channel.time))
        if (power := meter.power(channel.count, channel.time)) is not None:
            note = f"the rate of {channel.name}"
            yield Reading(f"power{channel.number}", "power", power, "derived", note=note)


def _from_volts_and_amps(driver: str, direct: dict[str, Reading], labels: dict[str, str]) -> list[Reading]:
    found = []
    for name, amps in direct.items():
        if amps.kind == "current" and (volts := direct.get(drivers.voltage_for(driver, name, labels) or "")):
            # A shunt wired backwards reads a negative current, and the heat is the same.
            power, note = abs(volts.value * amps.value), f"{volts.name} x {name}"
            found.append(Reading(name.replace("curr", "power"), "power", power, "derived", note=note))
    return found


def _usable_labels(channels: Sequence[Channel]) -> dict[str, str]:
    """By reading name. A shared label goes to the first type that has it, and to none if it repeats there."""
    taken = {channel.name for channel in channels}
    sharers: dict[str, list[Channel]] = {}
    for channel in channels:
        if channel.label and channel.label not in taken:
            sharers.setdefault(channel.label, []).append(channel)
    return {
        first.name.replace("energy", "power"): label
        for label, (first, *others) in sharers.items()
        if all(other.type != first.type for other in others)
    }
