"""The few kinds of panel that the dashboards are made of. Panels fill rows of 24 columns in order."""

from dataclasses import dataclass
from string import ascii_uppercase
from typing import TypeVar

from grafana_foundation_sdk.builders import (
    common,
    dashboard,
    prometheus,
    stat,
    statetimeline,
    table,
    timeseries,
)
from grafana_foundation_sdk.models import common as options
from grafana_foundation_sdk.models import dashboard as model
from grafana_foundation_sdk.models.prometheus import PromQueryFormat

from tools.dashboards import style

_SOURCE = model.DataSourceRef("prometheus", "${datasource}")
_Panel = TypeVar("_Panel", stat.Panel, statetimeline.Panel, table.Panel, timeseries.Panel)
_DASHES = {"fill": "dash", "dash": [8, 6]}
_NUMBERED = (style.GREY, style.SKY, style.TEAL, style.PURPLE, style.BLUE, style.YELLOW)


@dataclass(frozen=True)
class Line:
    legend: str
    expression: str
    colour: str | None = None
    """None colours each series by the digit that ends its name."""
    dashed: bool = False


@dataclass(frozen=True)
class Column:
    title: str
    expression: str
    unit: str = "none"
    decimals: int = 0
    colours: dashboard.ThresholdsConfig | None = None
    words: model.ValueMap | None = None


def page(name: str, description: str) -> dashboard.Dashboard:
    return (
        dashboard.Dashboard(f"rigtherm {name}")
        .uid(f"rigtherm-{name}")
        .description(description)
        .tags(["rigtherm"])
        .time("now-1h", "now")
        .refresh("30s")
        .tooltip(model.DashboardCursorSync.CROSSHAIR)
        .with_variable(dashboard.DatasourceVariable("datasource").label("Prometheus").type("prometheus"))
    )


def variable(name: str, title: str, series: str, *, several: bool = False) -> dashboard.QueryVariable:
    choice = (
        dashboard.QueryVariable(name)
        .label(title)
        .datasource(_SOURCE)
        .query(f"label_values({series}, {name})")
        .refresh(model.VariableRefresh.ON_TIME_RANGE_CHANGED)
        .sort(model.VariableSort.NATURAL_ASC)
    )
    if several:
        choice.multi(True).include_all(True).current(model.VariableOption(True, "All", "$__all"))
    return choice


def link(title: str, url: str) -> dashboard.DashboardLink:
    return dashboard.DashboardLink(title).type(model.DashboardLinkType.LINK).url(url)


def number(title: str, about: str, expression: str, unit: str = "none", legend: str = "") -> stat.Panel:
    """An instant query, so that the last value of a lost device does not pass for the present one."""
    return (
        _start(stat.Panel(), title, about, 4, 4)
        .with_target(_query(0, expression).instant().legend_format(legend or title))
        .unit(unit)
        .no_value("–")
        .thresholds(style.scale("text"))
        .color_mode(options.BigValueColorMode.VALUE)
        .graph_mode(options.BigValueGraphMode.NONE)
        .text_mode(options.BigValueTextMode.VALUE_AND_NAME if legend else options.BigValueTextMode.VALUE)
        .reduce_options(common.ReduceDataOptions().calcs(["lastNotNull"]))
    )


def graph(title: str, about: str, unit: str, *lines: Line, width: int = 12) -> timeseries.Panel:
    panel = (
        _start(timeseries.Panel(), title, about, width, 9)
        .unit(unit)
        .line_width(2)
        .show_points(options.VisibilityMode.NEVER)
        .tooltip(common.VizTooltipOptions().mode(options.TooltipDisplayMode.MULTI))
        .legend(common.VizLegendOptions().show_legend(True).placement(options.LegendPlacement.BOTTOM))
    )
    if not all(line.colour for line in lines):
        panel.color_scheme(dashboard.FieldColor().mode(model.FieldColorModeId.FIXED).fixed_color(style.SKY))
        for first, colour in enumerate(_NUMBERED):
            digits = "".join(map(str, range(first, 10, len(_NUMBERED))))
            panel.override_by_regexp(f"/.*[{digits}]$/", style.properties(color=style.fixed(colour)))
    for index, line in enumerate(lines):
        panel.with_target(_query(index, line.expression).range().legend_format(line.legend))
        look = style.properties(color=style.fixed(line.colour)) if line.colour else []
        if line.dashed:
            look += style.properties(custom_lineStyle=_DASHES, custom_lineWidth=1)
        if look:
            panel.override_by_query(ascii_uppercase[index], look)
    return panel


def by_origin(panel: timeseries.Panel) -> timeseries.Panel:
    """Colours the series whose names end in an origin, and dashes those that are not measured."""
    for origin, colour in style.ORIGINS.items():
        look = style.properties(color=style.fixed(colour))
        if origin != "measured":
            look += style.properties(custom_lineStyle=_DASHES)
        panel.override_by_regexp(f"/.*{origin}$/", look)
    return panel


def timeline(title: str, about: str, expression: str, legend: str, width: int) -> statetimeline.Panel:
    return (
        _start(statetimeline.Panel(), title, about, width, 9)
        .with_target(_query(0, expression).range().legend_format(legend))
        .mappings([style.SEVERITIES])
        .color_scheme(dashboard.FieldColor().mode(model.FieldColorModeId.FIXED).fixed_color(style.GREY))
        .no_value("No alerts")
        .merge_values(True)
        .fill_opacity(90)
        .show_value(options.VisibilityMode.AUTO)
        .legend(common.VizLegendOptions().show_legend(False))
    )


def ranking(
    title: str, about: str, labels: dict[str, str], *columns: Column, rows: int, width: int = 24
) -> table.Panel:
    """The rows that are greatest in the last column.

    Grafana makes the cut: a `topk` in each column could break ties differently in each.
    """
    panel = _start(table.Panel(), title, about, width, 12).cell_height(options.TableCellHeight.SM)
    unknown = {"type": "special", "options": {"match": "null+nan", "result": {"text": "–", "color": "text"}}}
    names = dict(labels)
    for index, column in enumerate(columns):
        panel.with_target(_query(index, column.expression).instant().format(PromQueryFormat.TABLE))
        names[f"Value #{ascii_uppercase[index]}"] = column.title
        look = style.properties(
            unit=column.unit, decimals=column.decimals, mappings=[*filter(None, [column.words]), unknown]
        )
        if column.colours:
            look += style.properties(
                thresholds=column.colours.build(),
                color={"mode": "thresholds"},
                custom_cellOptions={"type": "color-text"},
            )
        if column.words:
            look += style.properties(custom_cellOptions={"type": "color-background", "mode": "basic"})
        panel.override_by_name(column.title, look)
    order = {name: index for index, name in enumerate(names)}
    steps: dict[str, object] = {
        "merge": {},
        "organize": {"excludeByName": {"Time": True}, "indexByName": order, "renameByName": names},
        "sortBy": {"sort": [{"field": columns[-1].title, "desc": True}]},
        "limit": {"limitField": rows},
    }
    return panel.transformations(
        [model.DataTransformerConfig(name, options=how) for name, how in steps.items()]
    )


def _start(panel: _Panel, title: str, about: str, width: int, height: int) -> _Panel:
    return panel.title(title).description(about).datasource(_SOURCE).span(width).height(height)


def _query(index: int, expression: str) -> prometheus.Dataquery:
    return prometheus.Dataquery().ref_id(ascii_uppercase[index]).datasource(_SOURCE).expr(expression)
