"""Plans a generated plant with `rejig plan`, and prints its tardiness over seeds.

    python benches/plant.py --solver auto,refine,chs --time-limit 1s,10s

At scale 1 the plant has 60 machines in ten cells on two shifts, with setups between six materials,
and 600 orders due over five weeks. A larger scale has so many times the machines and the orders.
"""

import argparse
import json
import os
import random
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from pathlib import Path

MONDAY = datetime(2027, 6, 7, 6, tzinfo=UTC)
# The machines in each cell. A cell with more of them does longer work, so all are about as busy.
CELLS = (3, 9, 5, 10, 4, 8, 6, 7, 5, 3)
SHIFTS = [{"days": ["mon", "tue", "wed", "thu", "fri"], "start": "06:00", "end": "22:00"}]


def events(scale: int) -> Iterator[dict[str, object]]:
    """The same plant every time."""
    rng, now = random.Random(1), MONDAY.isoformat()
    cells = [[f"c{cell}-{n}" for n in range(size * scale)] for cell, size in enumerate(CELLS)]
    calendar = {"timezone": "UTC", "shifts": SHIFTS}
    for name in (name for cell in cells for name in cell):
        setups = [{"from": "*", "to": "*", "duration": rng.choice((600, 1500))}]
        fields = {"machine": name, "calendar": calendar, "setups": setups}
        yield {"type": "machine.defined", "time": now, **fields}
    for number in range(600 * scale):
        size, material, operations = rng.uniform(0.2, 1.8), f"m{rng.randrange(6)}", []
        for cell in sorted(rng.sample(range(len(CELLS)), rng.randint(3, 8))):
            work = 3300 * CELLS[cell] * size * rng.uniform(0.6, 1.4)
            options = [
                {"machine": name, "duration": round(work * rng.uniform(1, 1.2))}
                for name in rng.sample(cells[cell], 3)
            ]
            operations.append({"id": str(cell), "family": material, "options": options})
        due = (MONDAY + timedelta(days=rng.randint(3, 35), hours=10)).isoformat()
        order = {"order": f"O{number}", "due": due, "operations": operations}
        yield {"type": "order.created", "time": now, **order}


def plan(command: list[str]) -> tuple[float, float]:
    """The plan's weighted tardiness in hours, and the peak memory in MiB."""
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        output = process.stdout.read() if process.stdout else b""
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{' '.join(command)} failed")
    return json.loads(output)["kpis"]["weighted_tardiness"] / 3600, usage.ru_maxrss / 1024


def main() -> None:
    """Prints a row for each solver and limit."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--solver", default="auto", help="names (%(default)s)")
    parser.add_argument("--time-limit", default="1s", help="durations (%(default)s)")
    parser.add_argument("--seeds", type=int, default=5, help="%(default)s")
    parser.add_argument("--scale", type=int, default=1, help="%(default)s")
    parser.add_argument("--rejig", default="target/release/rejig")
    args = parser.parse_args()
    print("| Solver | Limit | Tardiness, mean | Least to most | Peak memory |")
    print("|---|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "plant.jsonl")
        with file.open("w", encoding="utf-8") as out:
            out.writelines(json.dumps(event) + "\n" for event in events(args.scale))
        for solver in args.solver.split(","):
            for limit in args.time_limit.split(","):
                flags = ["--json", "--solver", solver, "--time-limit", limit, "--threads", "2"]
                command = [args.rejig, "plan", str(file), *flags, "--seed"]
                runs = [plan([*command, str(seed + 1)]) for seed in range(args.seeds)]
                hours = [run[0] for run in runs]
                print(
                    f"| `{solver}` | {limit} | {statistics.mean(hours):,.0f} h"
                    f" | {min(hours):,.0f} to {max(hours):,.0f} h"
                    f" | {max(run[1] for run in runs):.0f} MiB |",
                    flush=True,
                )


if __name__ == "__main__":
    main()
