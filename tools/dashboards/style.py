"""Colours, scales and words, the same on both dashboards."""

from typing import Any

from grafana_foundation_sdk.builders.dashboard import ThresholdsConfig
from grafana_foundation_sdk.models import dashboard as model

# Okabe and Ito's palette, which has no pair that red-green blindness confuses.
BLUE, SKY, TEAL, YELLOW = "#0072B2", "#56B4E9", "#009E73", "#F0E442"
ORANGE, VERMILION, PURPLE, GREY = "#E69F00", "#D55E00", "#CC79A7", "#999999"
FINE, WARNING, CRITICAL, SILENT = BLUE, ORANGE, VERMILION, PURPLE
ORIGINS = {"measured": SKY, "derived": GREY, "estimated": PURPLE}
ACTIVITIES = {"hashing": SKY, "idle": GREY, "stopped": CRITICAL}
KELVIN, JOULES, HASHES = "suffix: K", "suffix: J/TH", "si:H/s"


def scale(base: str, *steps: tuple[float, str]) -> ThresholdsConfig:
    """Each step's colour holds from its value up."""
    levels = [model.Threshold(None, base), *(model.Threshold(*step) for step in steps)]
    return ThresholdsConfig().mode(model.ThresholdsMode.ABSOLUTE).steps(levels)


def words(meanings: dict[Any, tuple[str, str]]) -> model.ValueMap:
    """A text and a colour for each value, so that colour never speaks alone."""
    return model.ValueMap({str(value): model.ValueMappingResult(*shown) for value, shown in meanings.items()})


def properties(**values: object) -> list[model.DynamicConfigValue]:
    """`custom_width` stands for Grafana's `custom.width`."""
    return [model.DynamicConfigValue(name.replace("_", "."), value) for name, value in values.items()]


def fixed(colour: str) -> model.FieldColor:
    return model.FieldColor(model.FieldColorModeId.FIXED, colour)


# Headroom counts down to the first limit, mostly a warning, so it never takes the critical colour.
HEADROOM = scale(WARNING, (0, YELLOW), (5, FINE))
TIME_LEFT = scale(CRITICAL, (60, WARNING), (600, YELLOW))
STATES = words({0: ("OK", FINE), 1: ("Warning", WARNING), 2: ("No reply", SILENT), 3: ("Critical", CRITICAL)})
SEVERITIES = words({1: ("Warning", WARNING), 2: ("Critical", CRITICAL)})
