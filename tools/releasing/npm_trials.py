"""Installs the npm tarballs offline in a scratch folder and uses them. This runs on every system."""

import os
import shutil
from pathlib import Path

from harness import port_of

from . import dist
from .targets import Target
from .trials import (USER, CheckFailed, Installed, Tally, eventually, imports_every_recorded_home, require,
                     served_totals)


def on_path(name: str) -> Path:
    if found := shutil.which(name):
        return Path(found)
    raise CheckFailed(f"{name} is not on the PATH; install Node.js and npm")


def with_node(home: Path, program: Path) -> Installed:
    box = Installed(home, program)
    box.env["PATH"] = os.pathsep.join([str(on_path("node").parent), box.env["PATH"]])
    return box


def install(folder: Path, *names: str) -> Installed:
    npm = with_node(folder / "installer", on_path("npm"))
    npm.clear()
    (folder / "package.json").write_text("{}")
    npm.run("install", "--offline", "--no-audit", "--no-fund", "--no-update-notifier",
            *(str(dist.npm_tarball(name)) for name in names))
    for name in names:
        require((folder / "node_modules" / name / "package.json").exists(), True, f"that {name} is installed")
    launcher = folder / "node_modules" / ".bin" / ("budi.cmd" if os.name == "nt" else "budi")
    return with_node(folder / USER, launcher)


def passes_on_the_exit_status(box: Installed) -> None:
    require(box.attempt("--no-such-flag").returncode, 2, "the status of a wrong command line")


def passes_on_a_stop(box: Installed) -> None:
    with box.start("daemon", "--port", "0", "--format", "json") as launcher:
        try:
            port = port_of(launcher)
        finally:
            launcher.terminate()
    require(launcher.returncode, 0, "the status of a stopped daemon")
    eventually(lambda: served_totals(port), None, "the answer of a stopped daemon")


def check_npm(tally: Tally, target: Target, scratch: Path) -> None:
    """The target has to be this machine's."""
    def names_a_missing_package(box: Installed) -> None:
        done = box.attempt("stats")
        require(done.returncode, 1, "the launcher's status")
        remedy = "./" + dist.npm_tarball(dist.npm_name(target)).name
        require(remedy in done.stderr, True, f"that {remedy} is in {done.stderr!r}")

    whole = install(scratch / "npm", dist.NPM_NAME, dist.npm_name(target))
    tally.try_out("npm", whole, imports_every_recorded_home, passes_on_the_exit_status)
    if os.name != "nt":  # Windows has no signal to pass on.
        tally.try_out("npm", whole, passes_on_a_stop)
    tally.try_out("npm", install(scratch / "npm-launcher", dist.NPM_NAME), names_a_missing_package)
