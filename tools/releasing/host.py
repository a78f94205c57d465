"""The machine that builds: its cache, its package mirror and its commands."""

import fcntl
import os
import shlex
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from harness import ROOT

PARTS = Path(__file__).resolve().parent
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache").resolve() / "budi-release"
JOBS = str(len(os.sched_getaffinity(0)))


class ReleaseError(Exception):
    """Says what went wrong and what to do about it."""


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def run(*command: str | Path, cwd: Path | None = None) -> str:
    """Returns the standard output. All that the command printed is shown only if it fails."""
    done = subprocess.run(command, cwd=cwd, stdin=subprocess.DEVNULL, capture_output=True,
                          text=True, errors="replace")
    if done.returncode != 0:
        raise ReleaseError(f"{done.stdout}{done.stderr}\n"
                           f"This exited with {done.returncode}: {shlex.join(map(str, command))}")
    return done.stdout


def need_packages(*names: str) -> None:
    script = '. "$0" && need_packages "$@"'
    if subprocess.run(["bash", "-ec", script, ROOT / "tools" / "setup.sh", *names]).returncode != 0:
        raise ReleaseError(f"Install these Debian packages, then try again: {' '.join(names)}")


def need_npm() -> None:
    """Debian's package would displace a Node.js from elsewhere."""
    if not shutil.which("npm"):
        need_packages("npm")


def debian_mirror() -> str:
    if chosen := os.environ.get("BUDI_DEBIAN_MIRROR"):
        return chosen.rstrip("/")
    if shutil.which("apt-get"):
        listing = ("apt-get", "indextargets", "--format", "$(REPO_URI)", "Label: Debian")
        if mirrors := run(*listing).split():
            return mirrors[0].rstrip("/")
    raise ReleaseError("apt knows no Debian mirror here. Run `apt-get update`, or set "
                       "BUDI_DEBIAN_MIRROR to the address of one.")


@contextmanager
def locked(name: str) -> Iterator[None]:
    """Checkouts share the cache, so they take turns at each part of it."""
    (CACHE / "locks").mkdir(parents=True, exist_ok=True)
    with open(CACHE / "locks" / name, "w") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        yield


def emptied(folder: Path) -> Path:
    if folder.exists():
        shutil.rmtree(folder)
    folder.mkdir(parents=True)
    return folder


def holds(path: Path, text: str) -> bool:
    return path.is_file() and path.read_text() == text


def write_if_changed(path: Path, text: str) -> None:
    """An untouched file causes no rebuild."""
    if not holds(path, text):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
