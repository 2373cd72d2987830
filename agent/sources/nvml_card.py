"""The NVML calls about one card. Everything here blocks."""

from collections.abc import Iterator
from typing import Any

from agent.config.source_address import pci_address
from agent.core.readings import Kind, Reading
from agent.sources.card_table import board_of
from agent.sources.graphics import Card
from agent.sources.values import celsius, number, printable, rpm, watts
from model.limits import Limits

# The members of nvmlValue_t, by NVML_VALUE_TYPE.
_VALUE_MEMBERS = dict(enumerate(("dVal", "uiVal", "ulVal", "ullVal", "sllVal", "siVal", "usVal")))


def text(value: object) -> str:
    return printable(value.decode(errors="replace") if isinstance(value, bytes) else value)


class NvidiaCard:
    def __init__(self, nvml: Any, index: int) -> None:
        self._nvml = nvml
        self._handle = nvml.nvmlDeviceGetHandleByIndex(index)
        bus_id = text(nvml.nvmlDeviceGetPciInfo(self._handle).busId)
        model = text(self._ask("nvmlDeviceGetName")) or "NVIDIA graphics card"
        self.card = Card(pci_address(bus_id) or bus_id, model, board_of(model))
        self.uuid = text(self._ask("nvmlDeviceGetUUID"))
        self._core_limits = self._read_core_limits()
        memory_limit = self._threshold(nvml.NVML_TEMPERATURE_THRESHOLD_MEM_MAX)
        self._memory_limits = Limits(None, memory_limit) if memory_limit else None

    def readings(self) -> Iterator[Reading]:
        """Raises NVMLError if the card is lost."""
        sensor = self._nvml.NVML_TEMPERATURE_GPU
        core = self._ask("nvmlDeviceGetTemperatureV", sensor)
        if core is None:
            core = self._ask("nvmlDeviceGetTemperature", sensor)
        yield from self._reading(
            "core", "temperature", celsius(core), part="die", point="core", limits=self._core_limits
        )
        memory = celsius(self._field(self._nvml.NVML_FI_DEV_MEMORY_TEMP)) or None  # 0 is "no such sensor"
        yield from self._reading(
            "memory", "temperature", memory, part="memory", point="memory", limits=self._memory_limits
        )
        milliwatts = number(self._ask("nvmlDeviceGetPowerUsage"))
        yield from self._reading(
            "power", "power", watts(milliwatts / 1000) if milliwatts else None, part="board"
        )
        load = getattr(self._ask("nvmlDeviceGetUtilizationRates"), "memory", None)
        yield from self._reading("memory_load", "load", number(load, 0, 100), point="memory_load")
        note = "intended, even if the fan is blocked"
        duty = number(self._ask("nvmlDeviceGetFanSpeed"), 0, 200)  # It may pass 100.
        if (speed := rpm(self._ask("nvmlDeviceGetFanSpeedRPM"))) is not None:
            # A machine's fans are published by name alone, so each card's needs its own.
            address = self.card.address
            yield Reading(
                f"{address}/fan1", "fan", speed, board=address, aliases=("fan1",), note=note, duty=duty
            )
        yield from self._reading("fan_duty", "load", duty, note=note)

    def _reading(self, name: str, kind: Kind, value: float | None, **details: Any) -> Iterator[Reading]:
        if value is not None:
            address = self.card.address
            yield Reading(name, kind, value, board=address, aliases=(f"{address}/{name}",), **details)

    def _ask(self, function: str, *arguments: object) -> Any:
        """None where the binding, the driver or the card lacks the call."""
        if not hasattr(self._nvml, function):
            return None
        try:
            return getattr(self._nvml, function)(self._handle, *arguments)
        except self._nvml.NVMLError as error:
            if error.value == self._nvml.NVML_ERROR_GPU_IS_LOST:
                raise
            return None

    def _field(self, field_id: int) -> object:
        # The call succeeds even when the field fails.
        for field in self._ask("nvmlDeviceGetFieldValues", [field_id]) or ():
            if field.nvmlReturn == self._nvml.NVML_SUCCESS:
                return getattr(field.value, _VALUE_MEMBERS.get(field.valueType, ""), None)
        return None

    def _threshold(self, which: int) -> float | None:
        return number(self._ask("nvmlDeviceGetTemperatureThreshold", which), 60, 150)

    def _read_core_limits(self) -> Limits | None:
        """The card's stop is where it slows down, or else where it shuts down."""
        slowdown = self._threshold(self._nvml.NVML_TEMPERATURE_THRESHOLD_SLOWDOWN)
        stop = slowdown or self._threshold(self._nvml.NVML_TEMPERATURE_THRESHOLD_SHUTDOWN)
        return Limits(None, stop) if stop else None
