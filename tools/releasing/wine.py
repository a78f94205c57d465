"""A scratch Windows, under Wine."""

import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .host import need_packages
from .trials import USER, Installed


@contextmanager
def windows(program: Path, scratch: Path) -> Iterator[Installed]:
    need_packages("wine", "wine64")
    prefix = scratch / "wine"
    box = Installed(prefix / "drive_c" / "users" / USER, "wine", program)
    # Without these parts Wine downloads nothing, adds no menus, and lets a crash end the program.
    box.env |= {"HOME": str(scratch), "USER": USER, "WINEPREFIX": str(prefix), "WINEDEBUG": "-all",
                "WINEDLLOVERRIDES": "mscoree,mshtml,winemenubuilder.exe,winedbg.exe="}

    def quietly(*command: str, check: bool = True) -> None:
        subprocess.run(command, env=box.env, check=check, stdin=subprocess.DEVNULL,
                       stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)

    # Started here, Wine's services do not inherit a program's pipes and hold them open.
    quietly("wineserver", "--persistent")
    try:
        quietly("wine", "winecfg", "-v", "win10")
        yield box
    finally:
        quietly("wineserver", "--kill", check=False)  # Only this prefix's.
        quietly("wineserver", "--wait", check=False)
