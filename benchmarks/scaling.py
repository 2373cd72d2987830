"""Time and memory of reading each kind of input, at ten times its usual size against the usual size.

Run `python -m benchmarks.scaling`. A ratio near 10 is linear growth.
"""

import json
import tempfile
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

from agent.config.file import load_config
from agent.logs.reader import read_log
from agent.sources.miners.replies import decode
from benchmarks.timing import best_seconds
from model.compile import compile_board
from model.files.board_file import load_board

Task = Callable[[], object]


def _written(path: Path, lines: list[str]) -> Path:
    path.write_text("\n".join(lines) + "\n")
    return path


def _address(number: int) -> str:
    return f"127.1.{number // 250}.{number % 250 + 1}"


def configuration(folder: Path, size: int) -> Task:
    line = '- {{name: m{}, source: "miner://{}", board: antminer-s19, labels: {{rack: 7}}}}'
    lines = [line.format(number, _address(number)) for number in range(size)]
    return partial(load_config, _written(folder / "c.yaml", ["devices:", *lines]))


def address_range(folder: Path, size: int) -> Task:
    last = f"127.1.{(size - 1) // 256}.{(size - 1) % 256}"
    return partial(load_config, _written(folder / "c.yaml", [f"devices: [range: 127.1.0.0-{last}]"]))


def inventory(folder: Path, size: int) -> Task:
    rows = [f"m{number},{_address(number)},antminer-s19,80,7" for number in range(size)]
    _written(folder / "m.csv", ["name,address,board,warning,rack", *rows])
    return partial(load_config, _written(folder / "c.yaml", ["devices: [inventory: m.csv]"]))


def _board_file(folder: Path, sources: int, layers: int) -> Path:
    lines = ["size: [0.5, 0.5]", "bottom: {h: 500}", "layers:"]
    lines += ["- {thickness: 0.2 mm, conductivity: 50, heat_capacity: 2e6}"] * layers
    lines += ["sources:"]
    for number in range(sources):
        at = [0.01 + 0.01 * place for place in divmod(number, 45)]
        lines.append(f"- {{name: U{number}, at: {at}, size: [8 mm, 8 mm], power: 1}}")
    return _written(folder / "b.yaml", lines)


def board_sources(folder: Path, size: int) -> Task:
    return partial(load_board, _board_file(folder, size, 3))


def board_layers(folder: Path, size: int) -> Task:
    return partial(load_board, _board_file(folder, 1, size))


def compiled_sources(folder: Path, size: int) -> Task:
    """Each source warms every other, so the result itself grows with the square."""
    return partial(compile_board, load_board(_board_file(folder, size, 3)))


def compiled_layers(folder: Path, size: int) -> Task:
    return partial(compile_board, load_board(_board_file(folder, 10, size)))


def log(folder: Path, size: int) -> Task:
    rows = [f"{5 * row},{100 + row % 7},{50 + row % 11 / 4}" for row in range(size)]
    path = _written(folder / "log.csv", ["time [s],power [W],U0", *rows])
    return partial(read_log, path, load_board(_board_file(folder, 1, 1)))


def reply(_: Path, size: int, comma: str = ",") -> Task:
    stats = [{"temp_chip": "61-62-75-76", "freq": number} for number in range(size)]
    return partial(decode, json.dumps({"STATS": stats}).replace("}, {", f"}}{comma}{{").encode())


CASES: dict[str, tuple[Callable[[Path, int], Task], int]] = {
    "configuration, devices": (configuration, 1000),
    "range, addresses": (address_range, 1000),
    "inventory, rows": (inventory, 1000),
    "log, rows": (log, 5000),
    "board, sources": (board_sources, 200),
    "board, layers": (board_layers, 10),
    "compiling a board, sources": (compiled_sources, 100),
    "compiling a board, layers": (compiled_layers, 10),
    "reply, entries": (reply, 200),
    "reply to mend, entries": (partial(reply, comma=""), 200),
}


def peak_bytes(task: Task) -> int:
    tracemalloc.start()
    try:
        task()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def main() -> None:
    print(
        "| input | usual | time at 10 x | memory at 10 x | CPU seconds, MiB at 10 x |\n|---|---|---|---|---|"
    )
    for name, (prepare, usual) in CASES.items():
        with tempfile.TemporaryDirectory() as one, tempfile.TemporaryDirectory() as other:
            tasks = prepare(Path(one), usual), prepare(Path(other), 10 * usual)
            quick, slow = best_seconds(*tasks, rounds=3)
            small, large = map(peak_bytes, tasks)
        ratios = f"{slow / quick:.1f} x | {large / small:.1f} x"
        print(f"| {name} | {usual:,} | {ratios} | {slow:.2g}, {large / 2**20:.1f} |", flush=True)


if __name__ == "__main__":
    main()
