"""Runs the packages in dist/ as near to their own systems as an x64 Linux machine gets."""

import subprocess
import tempfile
from pathlib import Path

from . import archives, dist, linkage, roots, wine
from .host import need_npm, need_packages
from .npm_trials import check_npm
from .targets import Target
from .trials import LOCAL_TRIALS, USER, Installed, Tally, require, syncs_to_a_team_server


def check_linux_x64(tally: Tally, target: Target, program: Path, scratch: Path) -> None:
    def in_root(root: Path, name: str = "budi") -> Installed:
        return Installed(scratch / USER, *roots.entering(root, (scratch, scratch)), program.with_name(name))

    def answers_as_budi_daemon(box: Installed) -> None:
        require(box.run("--version").split(), ["budi", dist.VERSION], "its version")

    tally.try_out("linux-x64, bare Debian 13", in_root(roots.bare()), *LOCAL_TRIALS)
    tally.try_out("linux-x64, bare Debian 13", in_root(roots.bare(), "budi-daemon"), answers_as_budi_daemon)
    tally.try_out("linux-x64, with libcurl", in_root(roots.with_libcurl()), syncs_to_a_team_server)
    need_npm()
    check_npm(tally, target, scratch)


def check_linux_arm64(tally: Tally, program: Path, scratch: Path) -> None:
    need_packages("qemu-user-static")
    box = Installed(scratch / USER, "qemu-aarch64-static", "-L", roots.arm64_libraries(), program)
    tally.try_out("linux-arm64, qemu", box, *LOCAL_TRIALS, syncs_to_a_team_server)


def check_target(tally: Tally, target: Target, scratch: Path) -> None:
    program = archives.unpack(dist.archive(target), scratch / "unpacked") / target.program
    if target.system == "Windows":
        with wine.windows(program, scratch) as box:
            tally.try_out(f"{target.name}, Wine", box, *LOCAL_TRIALS, syncs_to_a_team_server)
    elif target.system == "Darwin":
        tally.check(f"{target.name}, not run: needs only macOS",
                    lambda: linkage.needs_only_macos(program, target))
        if target.processor == "aarch64":
            tally.check(f"{target.name}, not run: has an ad-hoc signature",
                        lambda: linkage.has_ad_hoc_signature(program))
    else:
        need_packages("binutils")
        tally.check(f"{target.name}: needs only glibc 2.28", lambda: linkage.needs_only_old_glibc(program))
        if target.processor == "aarch64":
            check_linux_arm64(tally, program, scratch)
        else:
            check_linux_x64(tally, target, program, scratch)


def sums_match() -> None:
    subprocess.run(["sha256sum", "--check", "--strict", "--quiet", dist.SUMS], cwd=dist.DIST, check=True)


def check(targets: list[Target]) -> int:
    tally = Tally()
    tally.check("SHA256SUMS matches the files", sums_match)
    for target in targets:
        with tempfile.TemporaryDirectory(prefix="budi-check-") as scratch:
            check_target(tally, target, Path(scratch))
    return tally.close()
