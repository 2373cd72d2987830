"""Writes each dashboard as JSON."""

from pathlib import Path

from grafana_foundation_sdk.cog.encoder import JSONEncoder

from tools.dashboards.device import device
from tools.dashboards.fleet import fleet


def write(folder: Path) -> None:
    for name, builder in (("fleet", fleet()), ("device", device())):
        dashboard = builder.build()
        for number, panel in enumerate(dashboard.panels or (), 1):
            panel.id_val = number
        text = JSONEncoder(sort_keys=True, indent=1).encode(dashboard)
        (folder / f"{name}.json").write_text(text + "\n")


if __name__ == "__main__":
    write(Path(__file__).parents[2] / "config/grafana/dashboards")
