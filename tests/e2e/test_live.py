"""`budi live` in a real terminal."""

import os
import re
import shlex
import signal
import subprocess
import tempfile
from pathlib import Path

import pytest

from quotas import HOUR, feed
from support import BIN, call, eventually

DOLLAR = {"output": 0, "usage": {"input_tokens": 10**6}}


class Terminal:
    """A shell in a tmux server of its own, which runs `budi live` and then compares the modes."""

    def __init__(self, home, folder):
        self.env = {**home.env, "LANG": "C.UTF-8"}
        self.socket = Path(folder) / "tmux"
        script = (f"trap : INT; echo before; modes=$(stty -g); {shlex.quote(str(BIN))}/budi live; "
                  'echo "exit $?"; [ "$modes" = "$(stty -g)" ] && echo restored; read line')
        self.tmux("new-session", "-d", "-x", "80", "-y", "24", "sh", "-c", script)

    def tmux(self, *arguments):
        return subprocess.run(["tmux", "-u", "-f", "/dev/null", "-S", self.socket, *arguments],
                              env=self.env, check=True, capture_output=True, text=True).stdout

    def text(self):
        return self.tmux("capture-pane", "-p")

    def shows(self, pattern):
        try:
            eventually(lambda: bool(re.search(pattern, self.text())))
        except AssertionError:
            pytest.fail(f"no {pattern} in\n{self.text()}")

    def state(self, name):
        return self.tmux("display-message", "-p", f"#{{{name}}}").strip()

    def pid(self):
        shell = self.state("pane_pid")
        return int(Path(f"/proc/{shell}/task/{shell}/children").read_text())


@pytest.fixture
def live(home):
    opened = []
    # A socket's path must be short.
    with tempfile.TemporaryDirectory() as folder:
        def start():
            opened.append(Terminal(home, folder))
            opened[0].shows("q quits")
            return opened[0]

        yield start
        for terminal in opened:
            terminal.tmux("kill-server")


@pytest.mark.parametrize("with_daemon", [True, False])
def test_it_follows_calls_and_readings_as_they_arrive(home, live, with_daemon):
    home.configure("budgets.toml", '[[budgets]]\nperiod = "monthly"\nlimit_usd = 10\n')
    if with_daemon:
        home.daemon()
    terminal = live()
    terminal.shows("No session has made a call")
    home.append(call(1, **DOLLAR), call(2, **DOLLAR))
    feed(home, five_hour=(42, HOUR))
    for part in (r"Today +\$2.00 for 2 calls", r"Burn rate +\$4.00/h", r"5-hour +█+░+ +42%",
                 r"shop main +Claude Code .* 1.0M +\$2.00 ", r"monthly +\$2.00 +\$10.00 +20%"):
        terminal.shows(part)
    home.append(call(3, **DOLLAR))
    terminal.shows(r"Today +\$3.00")
    assert home.counts()[0] == 3, "other commands are not kept out"


def test_it_fits_the_window_whatever_its_size(home, live):
    for number in range(30):
        home.append(call(number, sessionId=f"s{number}", gitBranch="長い\x1b[2J" * 20),
                    name=f"s{number}")
    terminal = live()
    terminal.shows(r"\d+ more sessions\n +q quits\n$")
    assert terminal.text().startswith("budi live") and terminal.text().count("\n") == 24
    terminal.tmux("resize-window", "-x", "140", "-y", "45")
    eventually(lambda: terminal.text().count("Claude Code"), 30)
    assert len(terminal.text().splitlines()[0]) == 139
    terminal.tmux("resize-window", "-x", "20", "-y", "3")
    terminal.shows(r"^budi live.*\n.*\n +A taller")


@pytest.mark.parametrize("way_out", ["q", "C-c", signal.SIGTERM])
def test_it_leaves_the_terminal_as_it_was(live, way_out):
    terminal = live()
    assert (terminal.state("alternate_on"), terminal.state("cursor_flag")) == ("1", "0")
    if isinstance(way_out, str):
        terminal.tmux("send-keys", "x", way_out)
    else:
        os.kill(terminal.pid(), way_out)
    terminal.shows("^before\nexit 0\nrestored\n")
    assert [terminal.state(name) for name in ("alternate_on", "cursor_flag", "wrap_flag")] == [
        "0", "1", "1"]


def test_without_a_terminal_it_prints_one_frame(home):
    home.append(call(1, **DOLLAR))
    text = home.run("live").stdout
    assert "$1.00 for 1 call" in text and "\x1b" not in text
