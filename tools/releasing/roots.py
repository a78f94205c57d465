"""Small Debian systems in the cache, for running programs away from this machine's libraries."""

import os
import shlex
import shutil
from collections.abc import Callable
from pathlib import Path

from .host import CACHE, ReleaseError, debian_mirror, locked, need_packages, run, say

ROOTS = CACHE / "roots"
SYSTEM_PATH = "/usr/sbin:/usr/bin:/sbin:/bin"


def require_superuser() -> None:
    if os.geteuid() != 0:
        raise ReleaseError("Making and entering a Debian root needs root. Run this again with sudo.")


def entering(root: Path, *mounts: tuple[Path, Path]) -> list[str]:
    """What to put before a command to run it in the root, with folders mounted as (outside, inside).

    The mounts end with the command. Each step replaces the last, so a signal reaches the command.
    """
    steps = []
    for outside, inside in [(Path("/dev"), Path("/dev")), (Path("/proc"), Path("/proc")), *mounts]:
        place = f"{root}{inside}"
        steps += [["mkdir", "-p", place], ["mount", "--rbind", str(outside), place]]
    script = [*map(shlex.join, steps), f'exec /usr/sbin/chroot {shlex.quote(str(root))} "$@"']
    return ["/usr/bin/unshare", "--mount", "sh", "-ec", "\n".join(script), "sh"]


def share_name_service(root: Path) -> None:
    for name in ("etc/hosts", "etc/resolv.conf"):
        shutil.copyfile(Path("/") / name, root / name)


def cached(name: str, make: Callable[[Path], None]) -> Path:
    require_superuser()
    root, unfinished = ROOTS / name, ROOTS / f"{name}.unfinished"
    with locked(name):
        if not root.is_dir():
            say(f"Making the root {name}")
            ROOTS.mkdir(exist_ok=True)
            run("rm", "-rf", "--one-file-system", unfinished)
            make(unfinished)
            unfinished.rename(root)
    return root


def bootstrap(root: Path, release: str, *options: str) -> None:
    need_packages("mmdebstrap", "debian-archive-keyring")
    # Its own mount namespace, so that an interruption leaves nothing mounted in the cache.
    run("unshare", "--mount", "mmdebstrap", "--mode=root", "--dpkgopt=force-unsafe-io", *options,
        release, root, debian_mirror())


def bare() -> Path:
    """Debian 13 with nothing but apt and the essential packages."""
    return cached("debian13", lambda root: bootstrap(root, "trixie", "--variant=apt"))


def copy_bare(root: Path) -> None:
    run("cp", "--archive", bare(), root)
    share_name_service(root)


def with_libcurl() -> Path:
    def make(root: Path) -> None:
        copy_bare(root)
        apt = [*entering(root), "env", "-i", f"PATH={SYSTEM_PATH}", "DEBIAN_FRONTEND=noninteractive",
               "apt-get", "-qq"]
        run(*apt, "update")
        run(*apt, "install", "-y", "--no-install-recommends", "libcurl4t64", "ca-certificates")

    return cached("debian13-libcurl", make)


def for_building() -> Path:
    """Starts bare, and keeps what tools/run installs in it."""
    return cached("debian13-build", copy_bare)


def arm64_libraries() -> Path:
    return cached("debian12-arm64", lambda root: bootstrap(
        root, "bookworm", "--variant=extract", "--architectures=arm64", "--include=libc6,libcurl4"))
