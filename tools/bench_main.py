"""Measure budi beside ccusage on recorded and generated histories, and print medians and ratios.

Parts: import, live, growth and scale (they need 15 GiB of disk), idle, why, server, reports (2,000
devices on SQLite) and reports-postgresql (20,000, on a PostgreSQL of its own; needs 30 GiB of disk).
Without any, all of them run.
"""

import argparse
import tempfile
from collections.abc import Callable
from pathlib import Path

import bench_import
import bench_local
import bench_reports
import bench_server
import bench_why


def main() -> None:
    parser = argparse.ArgumentParser(prog="tools/bench", description=__doc__,
                                     formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART")
    parser.add_argument("--work", type=Path, help="keep the generated data here for next time")
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--database", default="", help="measure the server on this PostgreSQL")
    parser.add_argument("--codex-home", type=Path, metavar="HOME",
                        help="also import the recordings in HOME/.codex, repeated")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory(prefix="budi-bench-") as scratch:
        work = args.work or Path(scratch)
        local = bench_local.Bench(work, args.runs)
        reads = 4 * args.runs + 1
        parts: dict[str, Callable[[], None]] = {
            "import": lambda: bench_import.beside_ccusage(local, args.codex_home), "live": local.live,
            "growth": lambda: bench_import.growth(local), "scale": local.scale,
            "idle": local.idle, "why": lambda: bench_why.measure(local),
            "server": lambda: bench_server.measure(Path(scratch) / "server", args.database),
            "reports": lambda: bench_reports.measure(work, 2_000, False, reads),
            "reports-postgresql": lambda: bench_reports.measure(work, 20_000, True, reads)}
        if unknown := set(args.parts) - parts.keys():
            parser.error(f"no such part: {', '.join(unknown)}")
        for name in args.parts or parts:
            parts[name]()


if __name__ == "__main__":
    main()
