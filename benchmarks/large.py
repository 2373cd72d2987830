"""Compiling boards of 2,000 sources, the most that a file may have, beside one of 200."""

import multiprocessing
import random
import resource
import tempfile
import time
from pathlib import Path

import yaml

from model.compile import compile_board
from model.files.board_file import load_board

PLATE = {
    "size": ["500 mm", "400 mm"],
    "layers": [{"thickness": "3 mm", "material": "aluminium"}],
    "bottom": {"h": 1000},
}
AIRFLOW = {"direction": "+x", "flow": "200 cfm", "fan_speed": 6000}


def array(columns: int, rows: int) -> list[dict]:
    spread = {"columns": columns, "rows": rows, "to": ["495 mm", "395 mm"]}
    return [{"name": "chip", "at": ["5 mm", "5 mm"], "size": ["5 mm", "5 mm"], "power": 1, "array": spread}]


def scattered(columns: int, rows: int) -> list[dict]:
    rng = random.Random(0)
    return [
        {
            "name": f"part{column}_{row}",
            "at": [f"{10 * cell + rng.uniform(3, 7):.3f} mm" for cell in (column, row)],
            "size": [f"{rng.uniform(3, 5):.3f} mm" for _ in range(2)],
            "power": 1,
        }
        for column in range(columns)
        for row in range(rows)
    ]


def cost(board: dict) -> tuple[float, float]:
    """CPU seconds, and the peak MiB of the process."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "large.yaml"
        path.write_text(yaml.safe_dump(PLATE | board))
        loaded = load_board(str(path))
    began = time.process_time()
    compile_board(loaded)
    return time.process_time() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def main() -> None:
    boards = {
        "A 20 × 10 array, the baseline": {"sources": array(20, 10)},
        "A 50 × 40 array": {"sources": array(50, 40)},
        "The same, with airflow and 7 fan levels": {"sources": array(50, 40), "airflow": AIRFLOW},
        "2,000 scattered, each of its own size": {"sources": scattered(50, 40)},
    }
    with multiprocessing.Pool(1, maxtasksperchild=1) as pool:
        costs = pool.map(cost, boards.values(), chunksize=1)
    least_seconds, least_memory = costs[0]
    print("| layout | CPU time | peak memory of the process |\n|---|---|---|")
    for name, (seconds, memory) in zip(boards, costs, strict=True):
        print(
            f"| {name} | {seconds:.1f} s ({seconds / least_seconds:.0f} times) "
            f"| {memory:.0f} MiB ({memory / least_memory:.1f} times) |"
        )


if __name__ == "__main__":
    main()
