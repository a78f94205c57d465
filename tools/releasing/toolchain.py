"""Makes a target's folder in the cache: compilers, a CMake toolchain file and the libraries."""

import shlex
import shutil
from pathlib import Path

from .host import CACHE, JOBS, PARTS, emptied, holds, locked, need_packages, run, say, write_if_changed
from .sources import SOURCES, unpacked
from .targets import Target


def zig() -> Path:
    found = shutil.which("zig")
    return Path(found) if found else unpacked(SOURCES["zig"]) / "zig"


def zig_scripts(target: Target, folder: Path) -> dict[str, list[str]]:
    # zig spends minutes on a C++ library for each way of linking (optimised, stripped, movable),
    # and CMake's own trial links ignore linker flags. So the one way is fixed here.
    flags = ["-target", target.triple, "-O2", "-g0", "-s", "-ffunction-sections", "-fdata-sections",
             f"-ffile-prefix-map={CACHE}/=", "-isystem", str(folder / "prefix" / "include")]
    if target.system == "Linux":
        flags.append("-fPIE")
    return {"cc": ["cc", *flags], "c++": ["c++", *flags], "ar": ["ar"], "ranlib": ["ranlib"]}


def write_tools(target: Target, folder: Path) -> None:
    """Nothing that other compilers built is kept."""
    version, cache = run(zig(), "version").strip(), shlex.quote(str(CACHE / "zig-cache"))
    scripts = {folder / "bin" / name: f"#!/bin/sh\n# zig {version}\n"
                                      f"export ZIG_GLOBAL_CACHE_DIR={cache} ZIG_LOCAL_CACHE_DIR={cache}\n"
                                      f'exec {shlex.join([str(zig()), *arguments])} "$@"\n'
               for name, arguments in zig_scripts(target, folder).items()}
    if not all(holds(path, text) for path, text in scripts.items()):
        emptied(folder)
    for path, text in scripts.items():
        write_if_changed(path, text)
        path.chmod(0o755)
    write_if_changed(folder / "toolchain.cmake",
                     f"set(CMAKE_SYSTEM_NAME {target.system})\n"
                     f"set(CMAKE_SYSTEM_PROCESSOR {target.processor})\n\n"
                     + (PARTS / "toolchain.cmake").read_text())


def recipe_files() -> dict[str, str]:
    """The CMake project in libraries/, and where it finds each source."""
    files = {path.name: path.read_text() for path in sorted((PARTS / "libraries").iterdir())}
    files["sources.cmake"] = "".join(
        f"set({name} [[{unpacked(source)}]])\nset({name}_version {source.version})\n"
        for name, source in SOURCES.items() if name != "zig")
    return files


def install_libraries(target: Target, folder: Path) -> None:
    files, stamp = recipe_files(), folder / "installed"
    if holds(stamp, "".join(files.values())):
        return
    say(f"Building the libraries for {target.name}, which takes some minutes the first time")
    stamp.unlink(missing_ok=True)
    # CMake ties a build folder to one source folder, so it gets a copy that outlives the checkout.
    for name, text in files.items():
        write_if_changed(folder / "recipe" / name, text)
    build = folder / "libraries"
    run("cmake", "-S", folder / "recipe", "-B", build, "-G", "Ninja",
        f"-DCMAKE_TOOLCHAIN_FILE={folder}/toolchain.cmake", f"-DCMAKE_INSTALL_PREFIX={folder}/prefix")
    run("ninja", "-C", build, "-j", JOBS, "-k", "0")
    emptied(folder / "prefix")
    run("cmake", "--install", build)
    stamp.write_text("".join(files.values()))


def prepare(target: Target) -> Path:
    """Returns the target's folder, which holds toolchain.cmake."""
    need_packages("cmake", "ninja-build", "pkg-config", "xz-utils")
    if target.system == "Windows":
        need_packages("binutils-mingw-w64-x86-64")
    folder = CACHE / "targets" / target.name
    with locked(target.name):
        write_tools(target, folder)
        install_libraries(target, folder)
    return folder
