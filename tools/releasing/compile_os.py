"""Compiles storage/os for every target. It needs no library to be built, so it is quick."""

import re
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from harness import ROOT, report

from .host import CACHE, JOBS, need_packages, run
from .sources import SOURCES, unpacked
from .targets import Target
from .toolchain import zig

OTHER_SYSTEMS = {"Linux": "windows|macos", "Darwin": "windows|linux", "Windows": "posix|linux|macos"}


def compile_os(targets: list[Target]) -> int:
    need_packages("xz-utils")
    compiler = ["env", f"ZIG_GLOBAL_CACHE_DIR={CACHE}/zig-cache", f"ZIG_LOCAL_CACHE_DIR={CACHE}/zig-cache",
                str(zig()), "c++", "-std=c++20", "-Wall", "-Wextra", "-Werror",
                "-Wno-missing-field-initializers", "-DNOMINMAX", "-DWIN32_LEAN_AND_MEAN", f"-I{ROOT}"]
    for name in ("curl", "fmt"):
        compiler += ["-isystem", str(unpacked(SOURCES[name]) / "include")]

    def compile_for(target: Target) -> None:
        sources = [path for path in sorted((ROOT / "storage" / "os").glob("*.cpp"))
                   if not re.search(f"_({OTHER_SYSTEMS[target.system]})$", path.stem)]
        with tempfile.TemporaryDirectory(prefix="budi-os-") as scratch:
            whole = Path(scratch) / "os.cpp"
            whole.write_text("".join(f'#include "{path}"\n' for path in sources))
            run(*compiler, "-target", target.triple, "-c", whole, "-o", whole.with_suffix(".o"), cwd=ROOT)
        report(f"storage/os for {target.name}", f"{len(sources)} sources compile")

    with ThreadPoolExecutor(int(JOBS)) as pool:
        list(pool.map(compile_for, targets))
    return 0
