"""Where readings come from. An address is `scheme:rest`, and each scheme has a module."""

import re
from dataclasses import replace
from pathlib import Path

from agent.config.login import Login
from agent.config.miner_address import MinerAddress
from agent.config.mqtt import MqttSettings
from agent.config.source_address import MqttAddress, NvmlAddress, parse_source
from agent.sources.base import Source


def open_source(
    address: str, *, base: Path | None = None, login: Login | None = None, broker: MqttSettings | None = None
) -> Source:
    """Does no input or output, and imports only the scheme in use. A relative path is taken from `base`."""
    match parse_source(address, broker):
        case MinerAddress() as miner:
            from agent.sources.miners.source import MinerSource

            return MinerSource(replace(miner, login=miner.login or login))
        case MqttAddress(topic, settings):
            from agent.sources.mqtt.source import MqttSource

            return MqttSource(topic, settings)
        case NvmlAddress(card):
            from agent.sources.nvml import NvmlSource

            return NvmlSource(card)
        case Path() as root:
            from agent.sources.hwmon.source import HwmonSource

            return HwmonSource((base or Path()) / root)
        case None:
            from agent.sources.host import HostSource

            return HostSource()


def without_login(address: str) -> str:
    """An address fit to be shown."""
    return re.sub(r"(?is)^(\s*miner:/*).*@", r"\1", address)
