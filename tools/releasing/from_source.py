"""Builds this checkout in a Debian 13 root as a user would, and runs the unit tests there."""

import json
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

from harness import ROOT, report, totals_in

from . import roots
from .host import locked
from .trials import Tally, billed, recorded_homes, require

CHECKOUT, HOME = Path("/src/budi"), Path("/home/builder")
UNIT_TESTS = ". tools/setup.sh; need_packages catch2; build build budi-tests; build/bin/budi-tests"


def check_from_source() -> int:
    root, tally = roots.for_building(), Tally()
    # The root's build folder hides this machine's, and is kept for the next run.
    build = ROOT / "build" / "debian13"
    build.mkdir(parents=True, exist_ok=True)
    with locked(root.name), tempfile.TemporaryDirectory(prefix="budi-check-") as home:
        roots.share_name_service(root)
        enter = [*roots.entering(root, (ROOT, CHECKOUT), (build, CHECKOUT / "build"), (Path(home), HOME)),
                 "env", "-i", f"--chdir={CHECKOUT}", f"HOME={HOME}", f"PATH={roots.SYSTEM_PATH}",
                 "LANG=C.UTF-8", "BUDI_PRICING_REFRESH=0"]

        def first_report() -> None:
            recorded, started = recorded_homes()[0], time.monotonic()
            shutil.copytree(recorded / "home", home, dirs_exist_ok=True)
            done = subprocess.run([*enter, "tools/run", "stats", "-p", "all", "-f", "json"],
                                  stdin=subprocess.DEVNULL, stdout=subprocess.PIPE)
            report("Debian 13: tools/run took", f"{time.monotonic() - started:.0f} s")
            require(done.returncode, 0, "its exit status")
            expected = json.loads((recorded / "expected.json").read_bytes())
            require(totals_in(json.loads(done.stdout)), billed(expected), f"the totals of {recorded.name}")

        def unit_tests() -> None:
            done = subprocess.run([*enter, "bash", "-euc", UNIT_TESTS], stdin=subprocess.DEVNULL)
            require(done.returncode, 0, "their exit status")

        tally.check("Debian 13: tools/run gives an exact report", first_report)
        tally.check("Debian 13: the unit tests pass", unit_tests)
    return tally.close()
