"""What a program asks of the system that runs it, read from the file."""

import hashlib
import re
import struct
from collections.abc import Iterator
from pathlib import Path

from .host import run
from .targets import Target
from .trials import require

OLDEST_GLIBC = (2, 28)
GLIBC_PARTS = re.compile(r"lib(c|m|dl|pthread|rt|util|resolv)\.so\.\d|ld-linux-.*")

MACH_O_MAGIC = 0xFEEDFACF
MACH_O_PROCESSORS = {"x86_64": 0x01000007, "aarch64": 0x0100000C}
LOAD_LIBRARY, CODE_SIGNATURE = 0x0C, 0x1D
CODE_DIRECTORY_MAGIC, AD_HOC = 0xFADE0C02, 0x2


def needs_only_old_glibc(program: Path) -> None:
    listing = run("env", "LC_ALL=C", "readelf", "--dynamic", "--version-info", "--wide", program)
    libraries = re.findall(r"\(NEEDED\).*\[(.+)\]", listing)
    require([name for name in libraries if not GLIBC_PARTS.fullmatch(name)], [], "libraries beyond glibc")
    newest = max((int(major), int(minor)) for major, minor in re.findall(r"GLIBC_(\d+)\.(\d+)", listing))
    require(max(newest, OLDEST_GLIBC), OLDEST_GLIBC, "the glibc that it needs")


def load_commands(image: bytes, wanted: int) -> Iterator[bytes]:
    offset = 32
    for _ in range(struct.unpack_from("<I", image, 16)[0]):
        kind, size = struct.unpack_from("<II", image, offset)
        if kind == wanted:
            yield image[offset:offset + size]
        offset += size


def needs_only_macos(program: Path, target: Target) -> None:
    image = program.read_bytes()
    require(struct.unpack_from("<II", image), (MACH_O_MAGIC, MACH_O_PROCESSORS[target.processor]),
            "the file's format and processor")
    libraries = [command[struct.unpack_from("<I", command, 8)[0]:].rstrip(b"\0").decode()
                 for command in load_commands(image, LOAD_LIBRARY)]
    require(libraries, ["/usr/lib/libSystem.B.dylib"], "its libraries")


def has_ad_hoc_signature(program: Path) -> None:
    """Apple's processors run nothing without one, nor a page that differs from its hash in it."""
    image = program.read_bytes()
    commands = list(load_commands(image, CODE_SIGNATURE))
    require(len(commands), 1, "the number of signatures")
    start = struct.unpack_from("<I", commands[0], 8)[0]
    directory = image[start + struct.unpack_from(">I", image, start + 16)[0]:]
    magic, _, _, flags, hashes, _, _, pages, end, _, _, _, page_bits = struct.unpack_from(">9I4B", directory)
    require((magic, flags & AD_HOC, end), (CODE_DIRECTORY_MAGIC, AD_HOC, start), "its kind and extent")
    signed, page = image[:end], 1 << page_bits
    actual = b"".join(hashlib.sha256(signed[at:at + page]).digest() for at in range(0, end, page))
    require(directory[hashes:hashes + 32 * pages] == actual, True, "that every page has its hash")
