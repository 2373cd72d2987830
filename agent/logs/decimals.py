"""Rows of temperatures as CSV with three decimals, looked up in tables since a log has millions."""

from collections.abc import Sequence

import numpy as np

from model.arrays import Floats

_WHOLE, _NEGATIVE = 1000, 100


def _table(texts: list[str]) -> np.ndarray[tuple[int, ...], np.dtype[np.uint32]]:
    """Four bytes for each, padded with NULs."""
    return np.array(texts, dtype="S4").view(np.uint32)


_HEADS = _table([*(f",{n}" for n in range(_WHOLE)), *(f",-{n}" for n in range(_NEGATIVE)), ","])
_TAILS = _table([*(f".{n:03}" for n in range(1000)), ""])


def csv_rows(stamps: Sequence[str], figures: Floats) -> bytes:
    """Each stamp with its row of figures, just as %.3f writes them. NaN is an empty cell."""
    if len(figures) == 1 or ((figures <= 1 - _NEGATIVE) | (figures >= _WHOLE - 1)).any():
        pattern = ",%.3f" * figures.shape[1]
        lines = [(pattern % tuple(row)).replace("nan", "") for row in figures.tolist()]
    else:
        lines = _looked_up(figures)
    return "".join([f"{stamp}{line}\n" for stamp, line in zip(stamps, lines, strict=True)]).encode()


def _looked_up(figures: Floats) -> list[str]:
    blank = np.isnan(figures)
    scaled = np.fmax(np.abs(figures), 0) * 1000
    thousandths = np.rint(scaled)
    # The product is rounded too, so it cannot tell on which side of a half the figure lies.
    ties = np.abs(scaled - thousandths) == 0.5
    thousandths[ties] = [round(round(abs(figure), 3) * 1000) for figure in figures[ties].tolist()]
    whole, fraction = np.divmod(thousandths.astype(np.int32), 1000)
    whole[np.signbit(figures)] += _WHOLE
    whole[blank] = fraction[blank] = -1
    cells = np.full((len(figures), 2 * figures.shape[1] + 1), _table(["\n"])[0])
    cells[:, :-1:2], cells[:, 1::2] = _HEADS[whole], _TAILS[fraction]
    return cells.tobytes().translate(None, b"\0").decode().splitlines()
