"""Where the shipped `config/` and `systemd/` folders are."""

from pathlib import Path


def shipped(*parts: str) -> Path:
    beside = Path(__file__).resolve().parents[2]
    # A checkout comes first: an editable install also holds a copy, which goes stale.
    in_checkout = (beside / "pyproject.toml").is_file() and (beside / "config" / "boards").is_dir()
    return (beside if in_checkout else beside / "rigtherm_data").joinpath(*parts)
