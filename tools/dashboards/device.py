"""One machine. Only the last row needs the series of single points."""

from grafana_foundation_sdk.builders import stat, table, timeseries
from grafana_foundation_sdk.builders.dashboard import Dashboard, Row
from grafana_foundation_sdk.models.common import BigValueColorMode, BigValueTextMode
from grafana_foundation_sdk.models.dashboard import VariableHide

from tools.dashboards import style
from tools.dashboards.panels import (
    Column,
    Line,
    by_origin,
    graph,
    link,
    number,
    page,
    ranking,
    timeline,
    variable,
)
from tools.dashboards.queries import severity, state

_SCOPE = 'instance="$instance", device="$device"'


def _series(name: str, *matchers: str) -> str:
    return f"rigtherm_{name}{{{', '.join((_SCOPE, *matchers))}}}"


def _named(series: str) -> str:
    """Adds the label `name`, since the machine's own sensors have no `board`."""
    own = f'label_replace({series}, "name", "machine", "board", "")'
    return f'label_replace({own}, "name", "board $1", "board", "(.+)")'


def device() -> Dashboard:
    board = (
        page("device", "One machine: temperatures against their limits, forecast, power, fans and alerts.")
        .link(link("Fleet", "/d/rigtherm-fleet?${datasource:queryparam}").keep_time(True))
        .with_variable(variable("device", "Machine", "rigtherm_source_up"))
        .with_variable(variable("instance", "Daemon", 'rigtherm_source_up{device="$device"}'))
        .with_variable(
            variable("part", "Part", _series("hottest_celsius"), several=True).hide(
                VariableHide.HIDE_VARIABLE
            )
        )
    )
    alerts = timeline("Alerts", "On any board of this machine.", severity(_SCOPE, "kind"), "{{kind}}", 12)
    for panel in (*_numbers(), *_production(), _against_limits(), alerts, _time_left()):
        board.with_panel(panel)
    board.with_row(Row("Power and cooling"))
    for drive in (*_drives(), *_cooling()):
        board.with_panel(drive)
    return board.with_row(Row("Measured and estimated")).with_panel(_origins()).with_panel(_points())


def _numbers() -> list[stat.Panel]:
    return [
        number("State", "Unknown while the daemon is down.", state(_SCOPE))
        .mappings([style.STATES])
        .no_value("Unknown")
        .thresholds(style.scale(style.GREY))
        .color_mode(BigValueColorMode.BACKGROUND_SOLID),
        number(
            "Model", "As the machine reports it.", _series("device_info"), legend="{{model}} {{firmware}}"
        ).text_mode(BigValueTextMode.NAME),
        number("Hottest", "Measured or estimated.", f"max({_series('hottest_celsius')})", "celsius").decimals(
            1
        ),
        number("Headroom", "The rise left before the first limit.", _series("headroom_celsius"), style.KELVIN)
        .decimals(1)
        .thresholds(style.HEADROOM),
        number(
            "Next limit in",
            "At the present power and cooling. 0 once past it; a dash if unknown, or over an hour away.",
            f"min({_series('time_to_limit_seconds')})",
            "s",
        ).thresholds(style.TIME_LEFT),
        number("Power", "With its origin.", _series("power_watts"), "watt", "{{origin}}, at the {{supply}}"),
    ]


def _production() -> list[stat.Panel]:
    yes_or_no = style.words({0: ("No", style.GREY), 1: ("Yes", style.SKY)})
    muted = f"count({_series('alert_muted')}) or 0 * count({_series('source_up')})"
    return [
        number(
            "Activity",
            "Stopped is for heat, and idle for any other reason.",
            f"{_series('activity')} == 1",
            legend="{{state}}",
        ).text_mode(BigValueTextMode.NAME),
        number("Hashrate", "0 while it does not hash.", _series("hashrate_hashes_per_second"), style.HASHES),
        number(
            "Efficiency",
            "With the origin of its power.",
            _series("efficiency_joules_per_terahash"),
            style.JOULES,
            "{{origin}}",
        ).decimals(1),
        number(
            "Over its peers",
            "At equal power, fans and inlet. It takes six machines of a model.",
            _series("peer_excess_celsius"),
            style.KELVIN,
        ).decimals(1),
        number("Planned downtime", "It may be off now.", _series("planned_downtime")).mappings([yes_or_no]),
        number("Muted alerts", "Each kind and severity counts once.", muted),
    ]


def _against_limits() -> timeseries.Panel:
    part = 'part=~"$part"'
    warning, critical = (
        _series("limit_celsius", part, f'level="{level}"') for level in ("warning", "critical")
    )
    panel = graph(
        "Hottest point: $part",
        "Measured or estimated. The forecast is drawn when made, and assumes the same power and cooling."
        " The limits are the tightest for this kind of part.",
        "celsius",
        Line("{{name}}", _named(_series("hottest_celsius", part))),
        Line("forecast for 60 s on", f"max({_series('forecast_celsius', part)})", "text", dashed=True),
        Line("warning", f"min({warning})", style.WARNING, dashed=True),
        Line("critical", f"min({critical})", style.CRITICAL, dashed=True),
        width=24,
    )
    return panel.repeat("part").repeat_direction("h").max_per_row(2)


def _time_left() -> timeseries.Panel:
    def until(level: str, colour: str) -> Line:
        seconds = _series("time_to_limit_seconds", f'level="{level}"')
        return Line(f"to {level}", f"min({seconds})", colour, dashed=level == "warning")

    about = "At the present power and cooling. No line while no limit lies within an hour."
    return graph(
        "Time to a limit", about, "s", until("warning", style.WARNING), until("critical", style.CRITICAL)
    ).min(0)


def _drives() -> list[timeseries.Panel]:
    power = Line("{{supply}}, {{origin}}", _series("power_watts"))
    safe = Line("safe", _series("safe_power_watts"), style.WARNING, dashed=True)
    boards = Line("{{origin}}, {{name}}", _named(_series("board_power_watts")))
    fans = Line("{{fan}}", _series("fan_speed_rpm"))
    about = "Dashed where it is not measured. At the safe power it would settle just under its first limit."
    return [
        by_origin(graph("Power", about, "watt", power, safe, width=8)).min(0).fill_opacity(15),
        graph("Power of each board", "What drives each board's model.", "watt", boards, width=8).min(0),
        graph("Fans", "As the machine reports them.", "rotrpm", fans, width=8).min(0),
    ]


def _cooling() -> list[timeseries.Panel]:
    cooling, inlet = (
        Line("{{name}}", _named(_series(name))) for name in ("cooling_ratio", "inlet_estimate_celsius")
    )
    flow = Line("estimated", f"60 * {_series('coolant_flow_liters_per_second')}", style.PURPLE)
    return [
        graph("Cooling", "Against the board's model: 100% is as modelled.", "percentunit", cooling, width=8),
        graph("Estimated inlet", "Only where no inlet is measured.", "celsius", inlet, width=8),
        graph(
            "Coolant flow", "Of a hydro. Trust its changes more than its level.", "flowlpm", flow, width=8
        ).min(0),
    ]


def _origins() -> timeseries.Panel:
    mean, sigma = _series("temperature_celsius", 'origin="estimated"'), _series("temperature_sigma_celsius")
    upper, lower = (f"max({mean} {sign} ignoring (origin) 2 * {sigma})" for sign in "+-")
    panel = graph(
        "Hottest reading and hottest estimate",
        "Solid is measured. Dashed is estimated, with a band of two sigmas, or derived by the firmware.",
        "celsius",
        Line("{{origin}}", f"max by (origin) ({_series('temperature_celsius')})"),
        Line("+2σ", upper, style.ORIGINS["estimated"]),
        Line("−2σ", lower, style.ORIGINS["estimated"]),
    )
    return (
        by_origin(panel)
        .height(12)
        .override_by_name(
            "+2σ", style.properties(custom_fillBelowTo="−2σ", custom_fillOpacity=20, custom_lineWidth=0)
        )
        .override_by_name("−2σ", style.properties(custom_lineWidth=0))
    )


def _points() -> table.Panel:
    temperature = f"max by (board, point, origin) ({_series('temperature_celsius')})"
    sigma = f"max by (board, point) ({_series('temperature_sigma_celsius')})"
    origins = style.words({origin: (origin, colour) for origin, colour in style.ORIGINS.items()})
    return ranking(
        "Hottest points",
        "Only an estimate has a sigma. chip_max is a board's hottest die, where none is measured.",
        {"board": "Board", "point": "Point", "origin": "Origin"},
        Column(
            "Sigma",
            f"0 * {temperature} + on (board, point) group_left {sigma} or NaN * {temperature}",
            style.KELVIN,
            1,
        ),
        Column("Temperature", temperature, "celsius", 1),
        rows=50,
        width=12,
    ).override_by_name(
        "Origin", style.properties(mappings=[origins], custom_cellOptions={"type": "color-text"})
    )
