"""Fetches what sources.toml pins, verifies it and unpacks it in the cache."""

import hashlib
import tempfile
import tomllib
from dataclasses import dataclass
from pathlib import Path

from .host import CACHE, PARTS, ReleaseError, debian_mirror, locked, need_npm, need_packages, run, say


@dataclass(frozen=True)
class Source:
    name: str
    version: str
    sha256: str
    licences: list[str]
    debian: str = ""
    npm: str = ""


SOURCES = {name: Source(name, **fields)
           for name, fields in tomllib.loads((PARTS / "sources.toml").read_text()).items()}


def sha256_of(path: Path) -> str:
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def download(source: Source, folder: Path) -> Path:
    """Goes through npm and apt, so that their proxies and mirrors apply."""
    if source.npm:
        need_npm()
        return folder / run("npm", "pack", "--silent", f"{source.npm}@{source.version}", cwd=folder).strip()
    file = folder / Path(source.debian).name
    address = f"{debian_mirror()}/pool/main/{source.debian}"
    try:
        run("/usr/lib/apt/apt-helper", "download-file", address, file)
    except ReleaseError as failure:
        raise ReleaseError(f"{failure}\nIf Debian has replaced this {source.name}, pin its successor in "
                           "tools/releasing/sources.toml, or set BUDI_DEBIAN_MIRROR to an archive "
                           "that still has it.") from failure
    return file


def unpack(file: Path, folder: Path) -> None:
    folder.mkdir()
    if file.suffix == ".deb":
        run("dpkg-deb", "--extract", file, folder)
    else:
        run("tar", "--extract", "--no-same-owner", "--strip-components=1", "--file", file, cwd=folder)


def amalgamate_sqlite(folder: Path) -> None:
    """Debian has SQLite's source tree, from which the one C file is generated."""
    need_packages("gcc", "libc6-dev", "make", "tcl")
    run("make", "-f", "Makefile.linux-gcc", "TOP=.", "BCC=gcc", "sqlite3.c", cwd=folder)


def unpacked(source: Source) -> Path:
    folder = CACHE / "sources" / f"{source.name}-{source.version}-{source.sha256[:8]}"
    with locked("sources"):
        if folder.is_dir():
            return folder
        say(f"Fetching {source.name} {source.version}")
        folder.parent.mkdir(exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
            file, tree = download(source, Path(scratch)), Path(scratch) / "tree"
            if (found := sha256_of(file)) != source.sha256:
                raise ReleaseError(f"{file.name} has the SHA-256 {found}, but sources.toml pins "
                                   f"{source.sha256}. It was not used. Try another mirror.")
            unpack(file, tree)
            if source.name == "sqlite":
                amalgamate_sqlite(tree)
            tree.rename(folder)
    return folder
