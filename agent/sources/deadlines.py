"""Opening, reading and closing a source, such that it can hold up nothing else."""

import asyncio
import logging

from agent.config.devices import DeviceConfig
from agent.core.readings import Sample
from agent.sources import open_source
from agent.sources.base import Source, SourceError
from agent.sources.mqtt.source import MqttSource

log = logging.getLogger(__name__)

READ_DEADLINE = 15.0
"""Sources keep shorter deadlines of their own, with better messages; this is the backstop."""
_CLOSE_DEADLINE = 3.0


def open_device(device: DeviceConfig) -> Source:
    source = open_source(device.source, base=device.folder, login=device.login, broker=device.broker)
    if isinstance(source, MqttSource):
        source.max_age = device.max_age
        source.listen()
    return source


async def read_source(source: Source) -> Sample:
    try:
        async with asyncio.timeout(READ_DEADLINE):
            return await source.read()
    except TimeoutError:
        raise SourceError(f"no answer within {READ_DEADLINE:g} s") from None


async def read_device(source: Source, device: DeviceConfig) -> Sample:
    if isinstance(source, MqttSource) and device.hand_wired:
        return Sample(())  # It consists of its inputs, which all come through feeds.
    return await read_source(source)


async def close_source(source: Source) -> None:
    try:
        async with asyncio.timeout(_CLOSE_DEADLINE):
            await source.close()
    except Exception as error:
        log.warning("A source did not close (%s).", type(error).__name__)
