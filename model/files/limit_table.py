"""The `limits:` section, the same in boards and in configurations."""

from model.files.entry import Entry
from model.files.units import TEMPERATURE
from model.limits import PARTS, Limits, LimitTable

_LEVELS = ("warning", "critical", "low")


def read_limit_table(section: Entry) -> LimitTable:
    section.only(*_LEVELS, *PARTS, "points")
    return LimitTable(
        every_point=_read_limits(section),
        by_part={part: _read_limits(section[part].only(*_LEVELS)) for part in PARTS if section[part].given},
        by_point={
            name: _read_limits(entry.only(*_LEVELS)) for name, entry in section["points"].mapping().items()
        },
    )


def _read_limits(section: Entry) -> Limits:
    warning, critical, low = (
        section[level].number(TEMPERATURE, least=-100, most=300) if section[level].given else None
        for level in _LEVELS
    )
    if warning is not None and critical is not None and warning > critical:
        raise section["warning"].error(f"{warning:g} °C is above critical, {critical:g} °C. Swap them.")
    if low is not None and any(high is not None and low >= high for high in (warning, critical)):
        raise section["low"].error(f"{low:g} °C is not below the upper limits. Lower it.")
    return Limits(warning, critical, low)
