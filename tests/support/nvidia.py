"""A stand-in for NVIDIA's C library, beneath the real pynvml, so that every call passes through it."""

import threading
from dataclasses import dataclass, field

import pynvml

OK, UNSUPPORTED = pynvml.NVML_SUCCESS, pynvml.NVML_ERROR_NOT_SUPPORTED


@dataclass
class Gpu:
    bus: int
    name: str = "NVIDIA GeForce RTX 3080"
    core: int = 55
    memory: int | None = None
    milliwatts: int = 230_000
    thresholds: tuple = (98, 95, None, 93)  # shutdown, slowdown, memory, highest in operation
    error: int = OK
    calls: int = 0
    hang: threading.Event | None = None

    @property
    def address(self):
        return f"0000:{self.bus:02x}:00.0"


@dataclass
class Driver:
    gpus: list
    error: int = OK
    lacks: set = field(default_factory=set)
    starts: int = 0
    open: int = 0

    def install(self, monkeypatch):
        monkeypatch.setattr(pynvml, "nvmlLib", self)
        monkeypatch.setattr(pynvml, "_nvmlGetFunctionPointer", self._function)
        return self

    def _function(self, symbol):
        name = symbol.removeprefix("nvml").partition("_v")[0]
        if name in self.lacks:
            raise pynvml.NVMLError(pynvml.NVML_ERROR_FUNCTION_NOT_FOUND)
        return lambda *arguments: self._call(name, *(getattr(each, "_obj", each) for each in arguments))

    def _call(self, name, *arguments):
        if self.error:
            return self.error
        if name == "InitWithFlags":
            self.starts, self.open = self.starts + 1, self.open + 1
            return OK
        if not self.open:
            return pynvml.NVML_ERROR_UNINITIALIZED
        match name, arguments:
            case "Shutdown", _:
                self.open -= 1
            case "SystemGetDriverVersion", (buffer, _):
                buffer.value = b"570.1"
            case "DeviceGetCount", (count,):
                count.value = len(self.gpus)
            case "DeviceGetHandleByIndex", (index, handle):
                handle.gpu = self.gpus[index.value]
                return handle.gpu.error
            case _, (handle, *rest):
                handle.gpu.calls += 1
                if handle.gpu.hang:
                    handle.gpu.hang.wait()
                return handle.gpu.error or _answer(handle.gpu, name.removeprefix("DeviceGet"), rest)
        return OK


def _answer(gpu, name, arguments):
    match name, arguments:
        case "PciInfo", (info,):
            info.busId = f"00000000:{gpu.bus:02X}:00.0".encode()
        case "Name", (buffer, _):
            buffer.value = gpu.name.encode()
        case "UUID", (buffer, _):
            buffer.value = f"GPU-{gpu.bus:08x}-abcd".encode()
        case "TemperatureV", (result,):
            result.temperature = gpu.core
        case "Temperature", (_, result):
            result.value = gpu.core
        case "TemperatureThreshold", (which, result):
            if gpu.thresholds[which.value] is None:
                return UNSUPPORTED
            result.value = gpu.thresholds[which.value]
        case "FieldValues", (_, results):
            (result,) = results
            known = gpu.memory is not None and result.fieldId == pynvml.NVML_FI_DEV_MEMORY_TEMP
            result.nvmlReturn, result.valueType = (
                OK if known else UNSUPPORTED,
                pynvml.NVML_VALUE_TYPE_UNSIGNED_INT,
            )
            result.value.uiVal = gpu.memory if known else 77  # A failed field's value is undefined.
        case "PowerUsage", (result,):
            result.value = gpu.milliwatts
        case "UtilizationRates", (result,):
            result.gpu, result.memory = 100, 90
        case "FanSpeedRPM", (result,):
            result.speed = 1900
        case "FanSpeed", (result,):
            result.value = 70
        case _:
            raise AssertionError(f"{name} is not a call that rigtherm should make")
    return OK
