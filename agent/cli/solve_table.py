"""The table that `rigtherm solve` prints."""

from dataclasses import dataclass

from agent.cli.terminal import console, print_table
from model.board import Probe, Source
from model.limits import Limits

_HOTTEST_SHOWN = 20
_HEADINGS = ("point", "part", "W", "°C", "centre °C", "limit °C", "headroom K")


@dataclass(frozen=True)
class Result:
    point: Source | Probe
    temperature: float
    centre: float
    limits: Limits

    @property
    def limit(self) -> float | None:
        """The first that a rising temperature meets."""
        return self.limits.critical if self.limits.warning is None else self.limits.warning

    @property
    def over(self) -> bool:
        return self.limit is not None and self.temperature > self.limit


def print_results(title: str, results: list[Result], show_all: bool) -> None:
    ranked = sorted(results, key=lambda result: -result.temperature)
    sources = [result for result in ranked if isinstance(result.point, Source)]
    left_out = [] if show_all else [result for result in sources[_HOTTEST_SHOWN:] if not result.over]
    hidden = {result.point.name for result in left_out}
    shown = [result for result in ranked if result.point.name not in hidden]
    console().print(f"{title}. Hottest first.")
    print_table(_HEADINGS, list(map(_cells, shown)), 2, ("bold red" if each.over else "" for each in shown))
    if left_out:
        span = f"{left_out[-1].temperature:.1f} to {left_out[0].temperature:.1f} °C"
        console().print(f"{len(left_out)} more at {span}, within their limits. --all lists them.")
    if over := sum(result.over for result in results):
        console().print(f"Over the limit: {over} of {len(results)} points.", style="bold red")


def _cells(result: Result) -> list[str]:
    point, limit = result.point, result.limit
    return [
        point.name,
        point.part,
        f"{point.power:.4g}" if isinstance(point, Source) else "",
        f"{result.temperature:.1f}",
        f"{result.centre:.1f}" if isinstance(point, Source) else "",
        "" if limit is None else f"{limit:g}",
        "" if limit is None else f"{limit - result.temperature:.1f}",
    ]
