"""The names of the files in dist/."""

import re
from pathlib import Path

from harness import ROOT

from .targets import Target

DIST = ROOT / "dist"
SUMS = DIST / "SHA256SUMS"
NPM_NAME = "budi"
[VERSION] = re.findall(r"project\(budi\s+VERSION\s+(\S+)", (ROOT / "CMakeLists.txt").read_text("utf-8"))


def folder_name(target: Target) -> str:
    return f"budi-{VERSION}-{target.name}"


def archive(target: Target) -> Path:
    return DIST / (folder_name(target) + (".zip" if target.system == "Windows" else ".tar.gz"))


def npm_name(target: Target) -> str:
    return f"{NPM_NAME}-{target.name}"


def npm_tarball(name: str) -> Path:
    return DIST / "npm" / f"{name}-{VERSION}.tgz"
