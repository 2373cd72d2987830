"""Measures the tables of docs/method/accuracy.md afresh, prints them whole, and writes them into that page.

Name some modules to run only those. Of a long table the page gets a summary, which keeps every miss.
"""

import importlib
import re
import sys
from collections.abc import Callable

from tests.support.needs import ROOT

PAGE = ROOT / "docs/method/accuracy.md"
MARKED = re.compile(r"(<!-- table: (\w+)\.(\w+) -->\n).*?(<!-- end -->)", re.DOTALL)
_TABLE = re.compile(r"^\|.*(?:\n\|.*)+", re.MULTILINE)
_NUMBER = re.compile(r"\d+(?:\.\d+)?")
_MISS = re.compile(r"\*\*|\(missed\)")
_LOWER_IS_WORSE = {"within 2 sigma"}

Row = list[str]


def _parsed(table: str) -> tuple[Row, list[Row]]:
    head, _, *rows = ([cell.strip() for cell in line[1:-1].split("|")] for line in table.splitlines())
    return head, rows


def _written(head: Row, rows: list[Row]) -> str:
    first, *others = (f"| {' | '.join(row)} |" for row in (head, *rows))
    return "\n".join([first, "|---" * len(head) + "|", *others])


def _sizes(cell: str) -> list[float]:
    """Its numbers, without their signs."""
    return [float(number) for number in _NUMBER.findall(cell)]


def worst_rows(report: str, *columns: str) -> str:
    """Each table keeps its misses, its row of totals, and the worst row of each of these columns."""

    def shortened(table: re.Match[str]) -> str:
        head, rows = _parsed(table[0])
        worst = []
        for column in set(columns) & set(head):
            sizes = [max(_sizes(row[head.index(column)])) for row in rows]
            if len(set(sizes)) > 1:
                worst.append(rows[sizes.index(min(sizes) if column in _LOWER_IS_WORSE else max(sizes))])
        kept = [row for row in rows if row in worst or row[0] == "all" or _MISS.search("".join(row))]
        if len(kept) in (0, len(rows)):
            return table[0]
        head[0] += f" ({len(kept)} of {len(rows)} rows)"
        return _written(head, kept)

    return _TABLE.sub(shortened, report)


def against_regression(report: str) -> str:
    head, rows = _parsed(_TABLE.findall(report)[0])
    ours, theirs = head.index("RMSE"), head.index("regression")
    lost = sum(_sizes(row[ours]) > _sizes(row[theirs]) for row in rows)
    summary = worst_rows(report, "RMSE", "ratio", "within 2 sigma")
    return f"{summary}\nRegression wins {lost} of the {len(rows)} rows."


def _span(cells: list[str]) -> str:
    """`72 s, 32 s` and `82 s, 42 s` give `72 to 82 s, 32 to 42 s`. Words are listed."""
    if len(set(cells)) < 2 or not all(map(_sizes, cells)):
        return ", ".join(dict.fromkeys(cells))
    return ", ".join(f"{min(each):g} to {max(each):g} s" for each in zip(*map(_sizes, cells), strict=True))


def by_trial(report: str) -> str:
    """The first table has a row for each family. It becomes each trial's span, with the misses by name."""

    def turned(table: re.Match[str]) -> str:
        head, rows = _parsed(table[0])
        trials = []
        for place, trial in enumerate(head[1:], 1):
            cells = {row[0]: row[place] for row in rows if row[place]}
            misses = [f"{family}: {cell}" for family, cell in cells.items() if _MISS.search(cell)]
            met = _span([cell for cell in cells.values() if not _MISS.search(cell)])
            trials.append([trial, str(len(cells)), "; ".join(filter(None, [met, *misses]))])
        return _written([head[0], "mocks", "result"], trials)

    return _TABLE.sub(turned, report, count=1)


SUMMARIES: dict[str, Callable[[str], str]] = {
    "logs.halves_report": against_regression,
    "logs.transfer_report": against_regression,
    "logs.units_report": against_regression,
    "logs.forecast_report": lambda report: worst_rows(report, "RMSE", "ratio"),
    "dies.hottest_report": lambda report: worst_rows(report, "RMSE", "within 2 sigma"),
    "stops.report": by_trial,
    "mesh.scenarios_report": worst_rows,
    "step_response.report": lambda report: worst_rows(
        report, "fine lags", "the daemon's lags", "error meanwhile", "error once they are back", "worst gap"
    ),
}


def for_the_page(name: str, report: str) -> str:
    return SUMMARIES.get(name, str)(report.strip())


def measured(found: re.Match[str]) -> str:
    opening, module, function, closing = found.groups()
    if sys.argv[1:] and module not in sys.argv[1:]:
        return found[0]
    print(f"{module}.{function} ...", file=sys.stderr)
    report = getattr(importlib.import_module(f"benchmarks.{module}"), function)()
    print(report, end="\n\n")
    return f"{opening}\n{for_the_page(f'{module}.{function}', report)}\n\n{closing}"


if __name__ == "__main__":
    PAGE.write_text(MARKED.sub(measured, PAGE.read_text()))
