"""Tries the packages in dist/ on the system that they are for, with only Python and Node.js.

    cd tools && python -m releasing.native TARGET

It leaves out the sync, since budi-server runs only on Linux.
"""

import argparse
import tempfile
from pathlib import Path

from . import archives, dist
from .npm_trials import check_npm
from .targets import TARGETS
from .trials import LOCAL_TRIALS, USER, CheckFailed, Installed, Tally


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("target", choices=TARGETS)
    target = TARGETS[parser.parse_args().target]
    if not dist.archive(target).exists():
        raise CheckFailed(f"{dist.archive(target)} is missing; `tools/release {target.name}` writes it")
    tally = Tally()
    with tempfile.TemporaryDirectory(prefix="budi-check-") as name:
        scratch = Path(name).resolve()
        program = archives.unpack(dist.archive(target), scratch / "unpacked") / target.program
        tally.try_out(target.name, Installed(scratch / USER, program), *LOCAL_TRIALS)
        check_npm(tally, target, scratch)
    return tally.close()


if __name__ == "__main__":
    try:
        raise SystemExit(main())
    except CheckFailed as failure:
        raise SystemExit(str(failure)) from failure
