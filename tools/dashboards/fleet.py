"""Every machine at once. It uses no per-point series, and no graph has a line for each machine."""

from grafana_foundation_sdk.builders import stat, table, timeseries
from grafana_foundation_sdk.builders.dashboard import Dashboard, Row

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
from tools.dashboards.queries import EACH, active, severity, state

_SCOPE = 'instance=~"$instance"'
_UP = f"rigtherm_source_up{{{_SCOPE}}}"
_HEADROOM = f"rigtherm_headroom_celsius{{{_SCOPE}}}"
_HASHRATE = f"rigtherm_hashrate_hashes_per_second{{{_SCOPE}}}"
_STATE = state(_SCOPE)
_DEVICE_URL = (
    "/d/rigtherm-device?${datasource:queryparam}&${__url_time_range}"
    "&var-device=${__data.fields.Machine:percentencode}&var-instance=${__data.fields.Daemon:percentencode}"
)


def fleet() -> Dashboard:
    board = page("fleet", "Which machines need attention, and how the whole site is doing.")
    board.with_variable(variable("instance", "Daemon", 'up{job="rigtherm"}', several=True).all_value(".+"))
    for panel in (*_numbers(), *_production(), _worst(), _against_peers()):
        board.with_panel(panel)
    board.with_row(Row("Over time"))
    for trend in _trends():
        board.with_panel(trend)
    about = "The worst severity of each kind of alert, on any machine."
    return board.with_panel(timeline("Alerts", about, severity(_SCOPE, "kind"), "{{kind}}", 24))


def _machines(code: int) -> str:
    """Summing truth values gives 0 for a healthy fleet, and nothing for one that is not seen."""
    return f"sum({_STATE} == bool {code})"


def _numbers() -> list[stat.Panel]:
    counts = [
        ("Critical", "Machines with a critical alert, other than silence.", _machines(3), style.CRITICAL),
        ("No reply", "Other machines whose last read failed.", _machines(2), style.SILENT),
        ("Warning", "Other machines with an alert.", _machines(1), style.WARNING),
        (
            "Daemons down",
            "Their machines are missing from every other panel.",
            f'sum(1 - up{{job="rigtherm", {_SCOPE}}})',
            style.CRITICAL,
        ),
    ]
    return [
        number("OK", "Machines that reply and have no alert.", _machines(0)).thresholds(
            style.scale(style.SKY)
        ),
        *(
            number(title, about, query).thresholds(style.scale("text", (1, colour)))
            for title, about, query, colour in counts
        ),
        number("Least headroom", "The rise left before the first limit.", f"min({_HEADROOM})", style.KELVIN)
        .decimals(1)
        .thresholds(style.HEADROOM),
    ]


def _production() -> list[stat.Panel]:
    def doing(activity: str) -> str:
        return f'sum(rigtherm_activity{{{_SCOPE}, state="{activity}"}})'

    watts = f"sum(rigtherm_power_watts{{{_SCOPE}}} and on ({EACH}) {_HASHRATE} > 0)"
    powered = f"sum({_HASHRATE} and on ({EACH}) rigtherm_power_watts{{{_SCOPE}}})"
    muted = f"count(max by ({EACH}) (rigtherm_alert_muted{{{_SCOPE}}})) or 0 * count({_UP})"
    return [
        number("Hashrate", "Of all miners that reply.", f"sum({_HASHRATE})", style.HASHES),
        number(
            "Efficiency",
            "Of the miners that hash. Power may be estimated.",
            f"1e12 * {watts} / {powered}",
            style.JOULES,
        ).decimals(1),
        number("Idle", "Miners that do not hash, for a reason other than heat.", doing("idle")),
        number("Stopped for heat", "By their own firmware.", doing("stopped")).thresholds(
            style.scale("text", (1, style.CRITICAL))
        ),
        number(
            "Planned downtime", "Machines that may be off now.", f"sum(rigtherm_planned_downtime{{{_SCOPE}}})"
        ),
        number("Muted", "Machines with a muted alert. They still count above.", muted),
    ]


def _against_peers() -> table.Panel:
    listed = f"max by ({EACH}) (rigtherm_peer_outlier{{{_SCOPE}}} == 1)"

    def column(how: str, name: str) -> str:
        return f"{how} by ({EACH}) (rigtherm_{name}{{{_SCOPE}}}) and {listed} or NaN * {listed}"

    return ranking(
        "To look at today",
        "Machines that are cooled clearly worse than others of their model, at equal power, fans and inlet."
        " Empty where all are alike.",
        {"device": "Machine", "instance": "Daemon"},
        Column("Fastest fan", column("max", "fan_speed_rpm"), "rotrpm"),
        Column("Hottest", column("max", "hottest_celsius"), "celsius", 1),
        Column("Over its peers", column("max", "peer_excess_celsius"), style.KELVIN, 1),
        rows=20,
    ).override_by_name("Machine", style.properties(links=[link("Open this machine", _DEVICE_URL).build()]))


def _or_unknown(expression: str) -> str:
    """A row for every machine, so that an empty column still has the labels on which rows are joined."""
    return f"{expression} or on ({EACH}) NaN * max by ({EACH}) ({_UP})"


def _worst() -> table.Panel:
    def column(how: str, name: str, labels: str = EACH) -> str:
        return _or_unknown(f"{how} by ({labels}) (rigtherm_{name}{{{_SCOPE}}})")

    headroom = f"min by ({EACH}) ({_HEADROOM})"
    return (
        ranking(
            "Ten machines in most trouble now",
            "Critical first, then no reply, then warning; within each, the least headroom."
            " Temperatures include estimates. Click a machine to open it.",
            {"device": "Machine", "instance": "Daemon", "origin": "Power is"},
            Column("State", _STATE, words=style.STATES),
            Column("Alerts", f"sum by ({EACH}) {active(_SCOPE)} or 0 * max by ({EACH}) ({_UP})"),
            Column("Headroom", _or_unknown(headroom), style.KELVIN, 1, style.HEADROOM),
            Column("Next limit in", column("min", "time_to_limit_seconds"), "s", 0, style.TIME_LEFT),
            Column("Hottest", column("max", "hottest_celsius"), "celsius", 1),
            Column("In 60 s", column("max", "forecast_celsius"), "celsius", 1),
            Column("Slowest fan", column("min", "fan_speed_rpm"), "rotrpm"),
            Column("Power", column("max", "power_watts", f"{EACH}, origin"), "watt", 2),
            # A machine with no headroom to show comes last of its state.
            Column("Urgency", f"1000 * {_STATE} - ({headroom} or 400 + 0 * max by ({EACH}) ({_UP}))"),
            rows=10,
        )
        .override_by_name("Urgency", style.properties(custom_hidden=True))
        .override_by_name("Machine", style.properties(links=[link("Open this machine", _DEVICE_URL).build()]))
    )


def _trends() -> list[timeseries.Panel]:
    hottest = f"max by ({EACH}) (rigtherm_hottest_celsius{{{_SCOPE}}})"
    return [
        graph(
            "Headroom",
            "If the median falls, look at the room. If only the worst does, look at that machine.",
            style.KELVIN,
            Line("worst machine", f"min({_HEADROOM})", style.ORANGE),
            Line("10th percentile", f"quantile(0.1, {_HEADROOM})", style.PURPLE, dashed=True),
            Line("median", f"quantile(0.5, {_HEADROOM})", style.SKY),
        ),
        graph(
            "Hottest point of each machine",
            "Measured or estimated.",
            "celsius",
            Line("hottest machine", f"max({hottest})", style.ORANGE),
            Line("median", f"quantile(0.5, {hottest})", style.SKY),
            Line("coolest machine", f"min({hottest})", style.GREY, dashed=True),
        ),
        graph(
            "Machines that need attention",
            "Each machine counts once, under its worst state.",
            "none",
            Line("critical", _machines(3), style.CRITICAL),
            Line("no reply", _machines(2), style.SILENT),
            Line("warning", _machines(1), style.WARNING, dashed=True),
        )
        .min(0)
        .decimals(0),
        _power(),
        graph(
            "Hashrate",
            "Of all miners that reply.",
            style.HASHES,
            Line("site", f"sum({_HASHRATE})", style.SKY),
        ).min(0),
        graph(
            "Miners, by activity",
            "Stopped is for heat, and idle for any other reason.",
            "none",
            *(
                Line(name, f'sum(rigtherm_activity{{{_SCOPE}, state="{name}"}})', colour)
                for name, colour in style.ACTIVITIES.items()
            ),
        )
        .min(0)
        .decimals(0),
    ]


def _power() -> timeseries.Panel:
    panel = graph(
        "Power, by origin",
        "Summed over the machines that give a figure. Estimated power is not metered.",
        "watt",
        Line("{{origin}}", f"sum by (origin) (rigtherm_power_watts{{{_SCOPE}}})"),
    )
    return by_origin(panel).min(0).fill_opacity(15)
