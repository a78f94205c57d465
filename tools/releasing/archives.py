"""Writes and unpacks archives. The same contents give the same bytes."""

import gzip
import io
import shutil
import stat
import tarfile
import zipfile
from dataclasses import dataclass
from pathlib import Path

MOMENT = 315_532_800  # 1980, the earliest time that a zip file can hold.


@dataclass(frozen=True)
class Member:
    name: str
    content: bytes = b""
    mode: int = 0o644
    link: str = ""


def write_tar(path: Path, folder: str, members: list[Member]) -> None:
    plain = io.BytesIO()
    with tarfile.open(fileobj=plain, mode="w") as archive:
        for member in members:
            entry = tarfile.TarInfo(f"{folder}/{member.name}")
            entry.size, entry.mode, entry.mtime = len(member.content), member.mode, MOMENT
            if member.link:
                entry.type, entry.linkname = tarfile.SYMTYPE, member.link
            archive.addfile(entry, io.BytesIO(member.content))
    path.write_bytes(gzip.compress(plain.getvalue(), mtime=0))


def write_zip(path: Path, folder: str, members: list[Member]) -> None:
    with zipfile.ZipFile(path, "w") as archive:
        for member in members:
            entry = zipfile.ZipInfo(f"{folder}/{member.name}")
            entry.external_attr = (stat.S_IFREG | member.mode) << 16
            archive.writestr(entry, member.content, zipfile.ZIP_DEFLATED)


def write(path: Path, folder: str, members: list[Member]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    unfinished = path.with_name(f".{path.name}")
    (write_zip if path.suffix == ".zip" else write_tar)(unfinished, folder, members)
    unfinished.replace(path)


def unpack(path: Path, into: Path) -> Path:
    """Returns the archive's one folder."""
    shutil.unpack_archive(path, into)
    [folder] = into.iterdir()
    return folder
