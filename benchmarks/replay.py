"""The CPU time and the memory of `rigtherm replay` on simulated logs at 1 s.

    python -m benchmarks.replay [--baseline RIGTHERM] [--rows N] [--limit]

The baseline is another installation's command. It is run on a short log and a shorter, and scaled up.
"""

import argparse
import os
import random
import subprocess
import sys
import tempfile
from datetime import UTC, datetime
from pathlib import Path

_BOARDS = {"gpu-rtx-3080": ("core", 200.0, 1800), "antminer-s19": ("chip_max", 950.0, 5000)}
_SHORT, _SHORTER = 3000, 10
_LIMIT_ROWS, _SPARE_COLUMNS = 1_000_000, 65
"""They make a log of just under 512 MiB."""


def write_log(path: Path, board: str, rows: int, *, wide: bool = False) -> Path:
    """A first-order plant whose load drops for a quarter of an hour in every three."""
    sensor, watts, rpm = _BOARDS[board]
    noise, celsius = random.Random(1), 55.0
    more = ["hotspot", "memory", "vrm", "memory_left", "memory_upper", "memory_load", "memory_power"] * wide
    spare = [f"clock{number}" for number in range(_SPARE_COLUMNS * wide)]
    with path.open("w") as file:
        print("time", "power", sensor, "fan", "ambient", *more, *spare, sep=",", file=file)
        for row in range(rows):
            load = 1 if row // 900 % 3 else 0.7
            celsius += (25 + 36 * load - celsius) / 40
            stamp, read = datetime.fromtimestamp(1_700_000_000 + row, UTC), celsius + noise.gauss(0, 0.3)
            others = f",{read + 9:.1f}" * len(more) + ",1234.5" * len(spare)
            file.write(
                f"{stamp:%Y-%m-%d %H:%M:%S},{watts * load * noise.gauss(1, 0.01):.1f},{read:.1f},"
                f"{rpm + noise.randint(-20, 20)},{noise.gauss(25, 0.1):.1f}{others}\n"
            )
    return path


def cost(command: str, log: Path, board: str, *options: str) -> tuple[float, float]:
    """CPU seconds, and the most MiB resident."""
    arguments = [command, "replay", str(log), "--board", board, *options]
    with subprocess.Popen(arguments, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as child:
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"{' '.join(arguments)} failed")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def scaled(command: str, folder: Path, board: str, rows: int, *options: str) -> float:
    logs = [write_log(folder / f"{count}.csv", board, count) for count in (_SHORTER, _SHORT)]
    # The first run compiles the board.
    _, start, short = (cost(command, log, board, *options)[0] for log in (logs[0], *logs))
    return start + (short - start) * rows / (_SHORT - _SHORTER)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--baseline", help="the rigtherm command to compare with")
    parser.add_argument("--rows", type=int, default=86400)
    parser.add_argument("--limit", action="store_true", help="replay one log at the size limit instead")
    given, own = parser.parse_args(), str(Path(sys.executable).with_name("rigtherm"))
    card, hashboard = _BOARDS
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if given.limit:
            log = write_log(folder / "log.csv", card, _LIMIT_ROWS, wide=True)
            seconds, memory = cost(own, log, card)
            print(f"{log.stat().st_size >> 20} MiB, {_LIMIT_ROWS:,} rows: {seconds:.0f} s, {memory:.0f} MiB")
            return
        for board, options in ((card, ()), (card, ("--csv",)), (hashboard, ()), (hashboard, ("--csv",))):
            cost(own, write_log(folder / "log.csv", board, _SHORTER), board)
            seconds, memory = cost(own, write_log(folder / "log.csv", board, given.rows), board, *options)
            line = f"{board} {' '.join(options)}: {seconds:.1f} s, {memory:.0f} MiB"
            if given.baseline:
                before = scaled(given.baseline, folder, board, given.rows, *options)
                line += f"; baseline {before:.0f} s, {before / seconds:.1f} times"
            print(line, flush=True)


if __name__ == "__main__":
    main()
