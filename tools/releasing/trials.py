"""What a packaged program has to do. This runs on every system."""

import http.client
import json
import os
import shutil
import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from harness import ROOT, TOKENS, Sandbox, TeamServer, claude_call, port_of, report, totals_in

PATIENCE_SECONDS = 120  # Enough for an emulator on a busy machine.
USER = "tést user"  # Home folders have spaces and letters beyond ASCII.


class CheckFailed(Exception):
    pass


def require(found: object, wanted: object, what: str) -> None:
    if found != wanted:
        raise CheckFailed(f"{what}: found {found!r}, wanted {wanted!r}")


def eventually(probe: Callable[[], object], wanted: object, what: str) -> None:
    deadline = time.monotonic() + PATIENCE_SECONDS
    while (found := probe()) != wanted and time.monotonic() < deadline:
        time.sleep(0.05)
    require(found, wanted, what)


class Installed(Sandbox):
    """A sandbox whose budi is any command."""

    def __init__(self, home: Path, *command: str | Path) -> None:
        super().__init__(home)
        self.command = command
        self.env["LANG"] = "C.UTF-8"
        if os.name == "nt":
            system = os.environ["SYSTEMROOT"]
            self.env |= {"SYSTEMROOT": system, "PATH": f"{system}\\System32", "USERPROFILE": str(home),
                         "APPDATA": str(home / "AppData/Roaming"), "TEMP": str(home / "AppData/Local/Temp"),
                         "LOCALAPPDATA": str(home / "AppData/Local")}
            del self.env["HOME"]

    def clear(self) -> None:
        shutil.rmtree(self.home)
        for folder in ("Roaming", "Local/Temp", "LocalLow"):  # Every Windows profile has these.
            (self.home / "AppData" / folder).mkdir(parents=True)

    def start(self, *arguments: str) -> "subprocess.Popen[bytes]":
        return subprocess.Popen([*self.command, *arguments], env=self.env, cwd=self.home.parent,
                                stdin=subprocess.DEVNULL, stdout=subprocess.PIPE)

    def attempt(self, *arguments: str) -> "subprocess.CompletedProcess[str]":
        return subprocess.run([*self.command, *arguments], env=self.env, cwd=self.home.parent, input="",
                              capture_output=True, encoding="utf-8", timeout=PATIENCE_SECONDS)

    def run(self, *arguments: str) -> str:
        done = self.attempt(*arguments)
        if done.returncode != 0:
            raise CheckFailed(f"`{' '.join(arguments)}` exited with {done.returncode}: "
                              f"{done.stdout}{done.stderr}")
        return done.stdout

    def append(self, name: str, text: str) -> Path:
        path = self.home / ".claude" / "projects" / "shop" / f"{name}.jsonl"
        path.parent.mkdir(parents=True, exist_ok=True)
        with open(path, "ab") as file:
            file.write(text.encode())
        return path


def calls(first: int, count: int) -> str:
    return "".join(claude_call(number) for number in range(first, first + count))


def totals_of_calls(count: int) -> list[int]:
    return [count, 1000 * count, 100 * count, 0, 0]


def served_totals(port: int) -> list[int] | None:
    """Unlike a report, this reads no transcript itself. None if nothing listens."""
    with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=PATIENCE_SECONDS)) as connection:
        try:
            connection.request("GET", "/analytics/summary")
            return totals_in(json.load(connection.getresponse()))
        except ConnectionError:
            return None


@contextmanager
def daemon_until_killed(box: Installed) -> Iterator[int]:
    with box.start("daemon", "--port", "0", "--format", "json") as process:
        try:
            port = port_of(process)
            yield port
            require(process.poll(), None, "the daemon's exit status before the kill")
        finally:
            process.kill()
    eventually(lambda: served_totals(port), None, "the answer of a killed daemon")


def recorded_homes() -> list[Path]:
    found = sorted(path.parent for path in (ROOT / "tests" / "fixtures").glob("*/home")
                   if path.with_name("expected.json").exists())
    require(bool(found), True, "that tests/fixtures has recorded homes")
    return found


def billed(expected: dict[str, Any]) -> list[int]:
    return [expected[name] for name in ("calls", *TOKENS)]


def imports_every_recorded_home(box: Installed) -> None:
    for recorded in recorded_homes():
        box.clear()
        shutil.copytree(recorded / "home", box.home, dirs_exist_ok=True)
        expected = json.loads((recorded / "expected.json").read_bytes())
        require(box.totals(), billed(expected), f"the totals of {recorded.name}")
        rows = json.loads(box.run("stats", "models", "-p", "all", "--limit", "0", "-f", "json"))["rows"]
        require({row["model"]: [row[name] for name in ("message_count", *TOKENS)] for row in rows},
                {model: billed(one) for model, one in expected["by_model"].items()},
                f"the models of {recorded.name}")


def tails_a_live_append(box: Installed) -> None:
    box.append("first", calls(0, 1))
    with daemon_until_killed(box) as port:
        eventually(lambda: served_totals(port), totals_of_calls(1), "the totals at the start")
        lines = calls(1, 2)
        box.append("first", lines[:-40])
        eventually(lambda: served_totals(port), totals_of_calls(2), "the totals after a line and a part")
        box.append("first", lines[-40:])
        eventually(lambda: served_totals(port), totals_of_calls(3), "the totals after the rest")
        box.append("second", calls(3, 1))
        eventually(lambda: served_totals(port), totals_of_calls(4), "the totals after a new file")


def survives_a_kill(box: Installed) -> None:
    early, burst, kills = 10, 2000, 3
    transcript = box.append("early", calls(0, early))
    with daemon_until_killed(box) as port:
        eventually(lambda: served_totals(port), totals_of_calls(early), "the totals before the kill")
        transcript.unlink()  # From here on only the database has these calls.
    for kill in range(kills):
        with daemon_until_killed(box):
            box.append("late", calls(early + kill * burst, burst))
            time.sleep(0.03 * kill)
    with daemon_until_killed(box) as port:
        eventually(lambda: served_totals(port), totals_of_calls(early + kills * burst),
                   "the totals after the kills")


def syncs_to_a_team_server(box: Installed) -> None:
    server = TeamServer(box.home / "server")
    try:
        box.run("cloud", "join", server.workspace["invite_token"])
        box.append("first", calls(0, 25))
        box.run("import")
        box.run("cloud", "sync")
        require(server.totals(), totals_of_calls(25), "the server's totals")
    finally:
        server.stop()


LOCAL_TRIALS = (imports_every_recorded_home, tails_a_live_append, survives_a_kill)


class Tally:
    """Goes on after a failure, so that one run shows them all."""

    def __init__(self) -> None:
        self.passed = self.failed = 0

    def check(self, what: str, action: Callable[[], None]) -> None:
        try:
            action()
        except (CheckFailed, OSError, ValueError, KeyError, subprocess.SubprocessError) as failure:
            self.failed += 1
            report(what, f"FAILED: {type(failure).__name__}: {failure}")
        else:
            self.passed += 1
            report(what, "ok")

    def try_out(self, where: str, box: Installed, *trials: Callable[[Installed], None]) -> None:
        for trial in trials:
            box.clear()
            self.check(f"{where}: {trial.__name__.replace('_', ' ')}", lambda: trial(box))

    def close(self) -> int:
        print(f"{self.passed} passed, {self.failed} failed")
        return 1 if self.failed else 0
