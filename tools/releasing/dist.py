"""The names of the files in dist/."""

import re
from pathlib import Path

from harness import ROOT

from .targets import Target

DIST = ROOT / "dist"
SUMS = DIST / "SHA256SUMS"
# Every npm package is named from this. Only a scope's owner can publish in it, so once it is registered,
# `npm update -g` cannot fetch a stranger's code under one of these names.
NPM_SCOPE = "@budi-cli"
NPM_NAME = f"{NPM_SCOPE}/budi"
NPM_SCOPE_NOTICE = (
    f"The project's owner must register the npm scope {NPM_SCOPE} before anyone installs the npm packages. "
    "Until then a stranger can take it, and `npm update -g` would install their code. "
    "If it is taken, change NPM_SCOPE in tools/releasing/dist.py.")
[VERSION] = re.findall(r"project\(budi\s+VERSION\s+(\S+)", (ROOT / "CMakeLists.txt").read_text("utf-8"))


def folder_name(target: Target) -> str:
    return f"budi-{VERSION}-{target.name}"


def archive(target: Target) -> Path:
    return DIST / (folder_name(target) + (".zip" if target.system == "Windows" else ".tar.gz"))


def npm_name(target: Target) -> str:
    return f"{NPM_NAME}-{target.name}"


def npm_tarball(name: str) -> Path:
    """npm takes the package's name from inside the file, so the file's own name has no scope."""
    return DIST / "npm" / f"{name.removeprefix(NPM_SCOPE + '/')}-{VERSION}.tgz"
