"""How batches scale: two workers against one, and what the runner adds to each problem.

    python benchmarks/throughput.py [--count 2000] [--rounds 3]

The work is a folder of copies of a shipped problem, solved by the real command. It needs two idle cores.
"""

import argparse
import json
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

PROBLEM = Path(__file__).resolve().parent.parent / "problems" / "hs071.yaml"
LEAST_SPEED_UP = 1.7
MOST_OVERHEAD_MS = 2.0


def run_batch(folder: Path, count: int, jobs: int) -> tuple[float, float]:
    """The whole command's wall time, start-up included, and the sum of its records' own `seconds`."""
    command = [sys.executable, "-m", "nmsqp_cli", "batch", str(folder), "--json", "--jobs", str(jobs)]
    began = time.perf_counter()
    lines = subprocess.run(command, capture_output=True, check=True).stdout.splitlines()
    wall = time.perf_counter() - began
    assert len(lines) == count
    return wall, sum(json.loads(line)["seconds"] for line in lines)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--count", type=int, default=2000, help="problems in the batch")
    parser.add_argument("--rounds", type=int, default=3, help="pairs of runs, of which the median is taken")
    parser.add_argument("--problem", type=Path, default=PROBLEM)
    options = parser.parse_args()

    speed_ups, overheads = [], []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for number in range(options.count):
            shutil.copy(options.problem, folder / f"{number}-{options.problem.name}")
        for _ in range(options.rounds):
            one, solving = run_batch(folder, options.count, jobs=1)
            two, _ = run_batch(folder, options.count, jobs=2)
            print(f"one worker {one:.2f} s ({solving:.2f} s of it reading and solving), two workers {two:.2f} s")
            speed_ups.append(one / two)
            overheads.append(1000 * (one - solving) / options.count)

    speed_up, overhead = statistics.median(speed_ups), statistics.median(overheads)
    print(f"two workers / one: {speed_up:.2f} times the throughput (target: at least {LEAST_SPEED_UP})")
    print(f"overhead: {overhead:.2f} ms a problem, start-up included (target: at most {MOST_OVERHEAD_MS:g})")
    return 0 if speed_up >= LEAST_SPEED_UP and overhead <= MOST_OVERHEAD_MS else 1


if __name__ == "__main__":
    sys.exit(main())
