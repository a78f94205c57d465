"""Puts a built program into dist/: its archive, its npm package, and the sums."""

import json
from pathlib import Path

from harness import ROOT

from . import archives, dist
from .archives import Member
from .host import PARTS
from .sources import SOURCES, sha256_of, unpacked
from .targets import TARGETS, Target

NOTICE = """\
budi contains parts of the works below. Which parts depends on the system that it was built for.
Its built-in prices are figures from @pydantic/genai-prices, (c) Pydantic Services Inc., and
@earendil-works/pi-ai, (c) Mario Zechner, both under the MIT licence.
"""


def own_licence() -> Member:
    return Member("LICENSE", (ROOT / "LICENSE").read_bytes())


def third_party_licences() -> Member:
    parts = [NOTICE.encode()]
    for source in SOURCES.values():
        for name in source.licences:
            heading = f"{'=' * 80}\n{source.name} {source.version}: {name}\n{'=' * 80}\n\n"
            parts.append(heading.encode() + (unpacked(source) / name).read_bytes())
    return Member("THIRD-PARTY-LICENSES.txt", b"\n".join(parts))


def write_npm_package(name: str, members: list[Member], **fields: object) -> None:
    manifest = {"name": name, "version": dist.VERSION, "license": "MIT", **fields}
    text = json.dumps(manifest, indent=2) + "\n"
    archives.write(dist.npm_tarball(name), "package", [Member("package.json", text.encode()), *members])


def package(target: Target, program: Path) -> None:
    members = [Member(target.program, program.read_bytes(), 0o755), own_licence(), third_party_licences()]
    other_name = [] if target.system == "Windows" else [Member("budi-daemon", mode=0o755, link="budi")]
    archives.write(dist.archive(target), dist.folder_name(target), members + other_name)
    libc = {"libc": ["glibc"]} if target.system == "Linux" else {}
    write_npm_package(dist.npm_name(target), members, description=f"The budi program for {target.name}",
                      os=[target.npm_os], cpu=[target.npm_cpu], preferUnplugged=True, **libc)


def package_launcher() -> None:
    members = [Member("budi.js", (PARTS / "npm" / "budi.js").read_bytes(), 0o755), own_licence()]
    write_npm_package(
        dist.NPM_NAME, members, bin={"budi": "budi.js"}, engines={"node": ">=16"},
        description="What your AI coding agents cost, by repository, branch, ticket and file",
        optionalDependencies={dist.npm_name(target): dist.VERSION for target in TARGETS.values()})


def write_sums() -> None:
    """Covers this version's files, those of an earlier run for other targets too."""
    files = [dist.npm_tarball(dist.NPM_NAME)]
    for target in TARGETS.values():
        files += [dist.archive(target), dist.npm_tarball(dist.npm_name(target))]
    dist.SUMS.write_text("".join(f"{sha256_of(file)}  {file.relative_to(dist.DIST)}\n"
                                 for file in sorted(files) if file.exists()))
