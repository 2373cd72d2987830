"""The sheets of an .xlsx workbook, as rows of text."""

import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

from agent.config.delimited import Row
from model.errors import InputError

MOST_UNPACKED_BYTES = 32 << 20
MOST_CELLS = 2_000_000


def read_workbook(path: Path, most_bytes: int) -> dict[str, list[Row]]:
    """The filled rows of each sheet, by its title."""
    try:
        _require_small(path, most_bytes)
        with warnings.catch_warnings(action="ignore"):  # They are about styles and extensions.
            return _sheets(path)
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError(f"{path}: no such file. Check the path.") from None
    except PermissionError:
        raise InputError(f"{path}: cannot be read. Check its rights.") from None
    except Exception:  # A damaged part raises whatever its parser does.
        raise InputError(
            f"{path}: is damaged, has a password or is no workbook. Save it again, as .xlsx or CSV."
        ) from None


def _require_small(path: Path, most_bytes: int) -> None:
    if path.stat().st_size > most_bytes:
        raise _too_large(path, f"{most_bytes >> 20} MiB")
    # zipfile never unpacks more than a part's declared size.
    with zipfile.ZipFile(path) as archive:
        if sum(part.file_size for part in archive.infolist()) > MOST_UNPACKED_BYTES:
            raise _too_large(path, f"{MOST_UNPACKED_BYTES >> 20} MiB unpacked")


def _too_large(path: Path, limit: str) -> InputError:
    return InputError(f"{path}: larger than an inventory's limit of {limit}. Save the list alone, as CSV.")


def _sheets(path: Path) -> dict[str, list[Row]]:
    sheets: dict[str, list[Row]] = {}
    room = MOST_CELLS
    for title, line, cells in _cells(path):
        if (room := room - max(len(cells), 1)) < 0:
            raise _too_large(path, f"{MOST_CELLS:,} cells")
        if any(texts := [_text(cell) for cell in cells]):
            sheets.setdefault(title, []).append((line, texts))
    return sheets


def _cells(path: Path) -> Iterator[tuple[str, int, list[Any]]]:
    from openpyxl import load_workbook

    with (
        closing(load_workbook(path, read_only=True, data_only=True, keep_links=False)) as results,
        closing(load_workbook(path, read_only=True, keep_links=False)) as formulas,
    ):
        sheets: list[Any] = [*zip(results.worksheets, formulas.worksheets, strict=True)]
        for shown, typed in sheets:
            # Some programs declare a smaller sheet than they wrote, which would cut rows off.
            shown.reset_dimensions()
            typed.reset_dimensions()
            for line, (row, typed_row) in enumerate(zip(shown.rows, typed.rows, strict=True), 1):
                for cell, source in zip(row, typed_row, strict=True):
                    if source.data_type == "f" and cell.value is None and cell.data_type == "n":
                        raise InputError(
                            f"{path}[{shown.title}]: the formula in {source.coordinate} has no stored "
                            "result. Open the workbook in a spreadsheet program, and save it."
                        )
                yield shown.title, line, row


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, int | float) and not isinstance(value, bool):
        # As the sheet shows it: 007 keeps its zeros, and 176 °F its unit.
        shape = cell.number_format or ""
        text = f"{value:.15g}".zfill(0 if shape.strip("0") else len(shape))
        return f"{text} °F" if "°F" in shape.replace("\\", "").replace('"', "") else text
    return str(value).removesuffix(" 00:00:00").replace("\n", " ")
