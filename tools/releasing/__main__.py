"""Builds budi for other machines, and writes archives, npm packages and SHA256SUMS to dist/.

It installs what it lacks, and keeps the compiler, the libraries and the Debian roots in
$XDG_CACHE_HOME/budi-release (~/.cache/budi-release), which is safe to delete.
"""

import argparse
import platform
import textwrap

from harness import ROOT

from . import dist, packaging, program, roots, toolchain
from .check import check
from .compile_os import compile_os
from .from_source import check_from_source
from .host import ReleaseError, run, say
from .targets import TARGETS, Target
from .trials import CheckFailed


def target_named(name: str) -> Target:
    if name not in TARGETS:
        raise argparse.ArgumentTypeError(f"there is no {name!r}; choose from {', '.join(TARGETS)}")
    return TARGETS[name]


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="tools/release", description=__doc__,
                                     epilog=textwrap.fill(dist.NPM_SCOPE_NOTICE, 100),
                                     formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("targets", nargs="*", type=target_named, metavar="TARGET",
                        help=f"{', '.join(TARGETS)}; all by default")
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--check", action="store_true",
                      help="then run the packaged programs; needs root for Linux targets")
    mode.add_argument("--toolchain", action="store_true",
                      help="only make the compilers and libraries, and print their folders")
    mode.add_argument("--compile-os", action="store_true",
                      help="only compile storage/os, which needs no library")
    mode.add_argument("--from-source", action="store_true",
                      help="only try tools/run and the unit tests in a Debian 13 root; needs root")
    arguments = parser.parse_args()
    if arguments.from_source and arguments.targets:
        parser.error("--from-source takes no target")
    return arguments


def release(targets: list[Target]) -> None:
    for target in targets:
        packaging.package(target, program.build(target))
        packaging.package_launcher()
        packaging.write_sums()
        print(dist.archive(target), flush=True)
    say(dist.NPM_SCOPE_NOTICE)


def main() -> int:
    arguments = parse_arguments()
    targets = arguments.targets or list(TARGETS.values())
    if platform.machine() != "x86_64":
        raise ReleaseError("Releases are built on x64 Linux. On this machine, use tools/run.")
    if arguments.from_source:
        return check_from_source()
    if arguments.compile_os:
        return compile_os(targets)
    if arguments.toolchain:
        for target in targets:
            print(toolchain.prepare(target), flush=True)
        return 0
    if arguments.check and any(target.system == "Linux" for target in targets):
        roots.require_superuser()  # Before the long build.
    release(targets)
    if not arguments.check:
        return 0
    if any(target.system != "Darwin" for target in targets):
        say("Building budi-server")
        run("bash", "-euc", '. "$0"; need_packages "${build_packages[@]}"; build build budi-server',
            ROOT / "tools" / "setup.sh")
    return check(targets)


if __name__ == "__main__":
    try:
        raise SystemExit(main())
    except (ReleaseError, CheckFailed) as failure:
        raise SystemExit(str(failure)) from failure
