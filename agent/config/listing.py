"""The `devices:` section: single devices, ranges and inventories, with no name or address twice."""

import logging
from collections.abc import Iterator

from agent.config.devices import SHARED_KEYS, DeviceConfig, DeviceReader, Settings, expand_device
from agent.config.inputs import read_address, scheme_of
from agent.config.inventory import devices_in_inventory
from agent.config.miner_address import parse_address
from agent.config.mqtt import MqttSettings
from agent.config.problems import Problems
from agent.config.ranges import devices_in_range
from model.errors import InputError
from model.files.entry import Entry
from model.files.limit_table import read_limit_table

log = logging.getLogger(__name__)

MOST_DEVICES = 20_000


def read_devices(root: Entry, broker: MqttSettings | None) -> tuple[DeviceConfig, ...]:
    reader = DeviceReader(root.file.absolute().parent, broker)
    defaults = reader.settings(
        root["defaults"].only(*SHARED_KEYS), Settings((read_limit_table(root["limits"]),))
    )
    devices: list[DeviceConfig] = []
    places = _Places()
    with Problems() as problems:
        for item in map(expand_device, root["devices"].items(MOST_DEVICES)):
            members = _members(item, problems)
            inherited = reader.settings(item, defaults) if members else defaults
            for entry in members or [item]:
                if len(devices) == MOST_DEVICES:
                    raise entry.error(
                        f"is past the limit of {MOST_DEVICES} devices. Use several configurations."
                    )
                try:
                    devices.append(reader.device(entry, inherited))
                    places.claim(devices[-1], entry, typed=not members)
                except InputError as error:
                    # Every device of a range would repeat it.
                    if "inventory" not in item.mapping():
                        raise
                    problems.add(error)
                    _check_each_cell(entry, reader, inherited, broker, problems)
    if not devices:
        raise root["devices"].error(
            'there is nothing to watch. Add one, such as: - {name: s19, source: "miner://ADDRESS"}'
        )
    return tuple(devices)


def _check_each_cell(
    row: Entry, reader: DeviceReader, inherited: Settings, broker: MqttSettings | None, problems: Problems
) -> None:
    """Reading a device stops at its first fault, and a row may have more."""
    with problems.noting():
        read_address(row["source"], broker)
    for key, entry in row.mapping().items():
        parts = [entry]
        if key in ("limits", "labels"):
            parts = [entry.holding({name: cell}) for name, cell in entry.mapping().items()]
        for part in parts:
            with problems.noting():
                reader.settings(row.holding({key: part}), inherited)


def _members(item: Entry, problems: Problems) -> Iterator[Entry] | None:
    """None for a single device."""
    if "range" in item.mapping():
        return devices_in_range(item.only("range", "except", "name", "source", *SHARED_KEYS), MOST_DEVICES)
    if "inventory" in item.mapping():
        return devices_in_inventory(
            item.only("inventory", "columns", "encoding", *SHARED_KEYS), problems, MOST_DEVICES
        )
    item.only("name", "source", "range", "inventory", "max_age", *SHARED_KEYS)
    return None


class _Places:
    """Where in the files each name and each miner was first given, so that a repeat can point there."""

    def __init__(self) -> None:
        self._names: dict[str, str] = {}
        self._miners: dict[tuple[str, int, int], tuple[str, bool]] = {}
        self._warned = False

    def claim(self, device: DeviceConfig, entry: Entry, *, typed: bool) -> None:
        if first := self._names.get(device.name):
            raise entry.error(f"two devices are named {device.name!r}: this and that of {first}. Rename one.")
        here = self._names[device.name] = f"{entry.file}:{entry.line}" + (
            f" ({entry.key})" if entry.key else ""
        )
        if scheme_of(device.source) != "miner":
            return
        address = parse_address(device.source.strip().partition(":")[2])
        miner = address.host.lower(), address.api_port or 4028, address.http_port or 80
        first, first_typed = self._miners.setdefault(miner, (here, typed))
        if first is here:
            return
        twice = f"{address.host} is also the address of {first}."
        if not (typed and first_typed):
            raise entry.error(f"{twice} Keep one; a range leaves an address out with `except`.")
        # One miner may be listed twice on purpose, with another board or other inputs.
        if not self._warned:
            log.warning("%s", entry.error(f"{twice} Unless that is meant, a miner is missing."))
            self._warned = True
