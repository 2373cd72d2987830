"""Measures the tables of docs/method/accuracy.md afresh, and writes them into that page.

Name some to run only those.
"""

import importlib
import re
import sys

from tests.support.needs import ROOT

PAGE = ROOT / "docs/method/accuracy.md"
TABLE = re.compile(r"(<!-- table: (\w+)\.(\w+) -->\n).*?(<!-- end -->)", re.DOTALL)


def measured(found: re.Match[str]) -> str:
    opening, module, function, closing = found.groups()
    if sys.argv[1:] and module not in sys.argv[1:]:
        return found[0]
    print(f"{module}.{function} ...", file=sys.stderr)
    table = getattr(importlib.import_module(f"benchmarks.{module}"), function)()
    print(table, end="\n\n")
    return f"{opening}\n{table.strip()}\n\n{closing}"


if __name__ == "__main__":
    PAGE.write_text(TABLE.sub(measured, PAGE.read_text()))
