"""The systems that a release is built for."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Target:
    name: str
    triple: str  # As zig spells it, with the oldest glibc or macOS that the program runs on.
    system: str  # As CMake spells it.
    npm_os: str
    npm_cpu: str

    @property
    def program(self) -> str:
        return "budi.exe" if self.system == "Windows" else "budi"

    @property
    def processor(self) -> str:
        return self.triple.partition("-")[0]


TARGETS = {target.name: target for target in (
    Target("linux-x64", "x86_64-linux-gnu.2.28", "Linux", "linux", "x64"),
    Target("linux-arm64", "aarch64-linux-gnu.2.28", "Linux", "linux", "arm64"),
    Target("macos-arm64", "aarch64-macos.12.0", "Darwin", "darwin", "arm64"),
    Target("macos-x64", "x86_64-macos.12.0", "Darwin", "darwin", "x64"),
    Target("windows-x64", "x86_64-windows-gnu", "Windows", "win32", "x64"),
)}
