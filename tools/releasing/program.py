"""Builds `budi` for a target, with the project's own CMakeLists.txt."""

from pathlib import Path

from harness import ROOT

from . import toolchain
from .host import JOBS, emptied, holds, run, say
from .targets import Target


def build(target: Target) -> Path:
    tools, folder = toolchain.prepare(target), ROOT / "build" / "release" / target.name
    # CMake reads a toolchain only once, and Ninja goes by file times, which unpacking does not renew.
    made_with = "".join((tools / name).read_text() for name in ("bin/c++", "toolchain.cmake", "installed"))
    if not holds(folder / "made-with", made_with):
        run("cmake", "-S", ROOT, "-B", emptied(folder), "-G", "Ninja", "-DBUDI_SERVER=OFF",
            f"-DCMAKE_TOOLCHAIN_FILE={tools}/toolchain.cmake")
        (folder / "made-with").write_text(made_with)
    say(f"Building budi for {target.name}")
    run("ninja", "-C", folder, "-j", JOBS, "budi")
    return folder / "bin" / target.program
