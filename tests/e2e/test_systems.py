"""What differs by where budi runs and how it was started."""

import os
import pty
import shutil
import signal
import subprocess
import tempfile

import pytest
from support import BIN, ago, call, jsonl


def test_plain_budi_shows_the_last_30_days_at_a_terminal_and_its_help_elsewhere(home):
    home.append(call(1, ago(days=20), output=199_800), call(2, ago(days=40)))
    ours, theirs = pty.openpty()
    subprocess.run([BIN / "budi"], env={**home.env, "NO_COLOR": "1"}, stdout=theirs, check=True)
    shown = os.read(ours, 65536).decode()
    os.close(ours)
    os.close(theirs)
    assert "$1.00" in shown and "since " + ago(days=30)[:10] in shown
    assert "Usage" in home.run().stdout


def test_ccusages_commands_are_the_views_of_stats(home):
    home.append(call(1, ago(hours=9)))
    for view in ("daily", "weekly", "monthly", "blocks"):
        rows = home.json(view, "-p", "all")["rows"]
        assert len(rows) == 1 and rows == home.stats(view)["rows"]


def test_in_wsl_the_transcripts_on_windows_are_pointed_to_until_they_are_read(home, tmp_path):
    profile = tmp_path / "c/Users/dev"
    home.write(profile / ".claude/projects/p/s.jsonl", jsonl(call(1, cwd="C:\\src\\shop")))
    home.env.update(USERPROFILE=str(profile), COLUMNS="1000")
    assert "Windows side" not in home.checks()
    home.env["WSL_DISTRO_NAME"] = "Debian"
    line = f'roots = ["{profile}/.claude"]'
    for text in (home.run("stats").stdout, home.checks()["Windows side"]["detail"]):
        assert text.rstrip().endswith(line + " under [claude_code]")
    home.configure("agents.toml", "[claude_code]\n" + line)
    assert home.counts()[0] == 1 and "Windows side" not in home.checks()


@pytest.mark.parametrize("folder", ["plain", "Kim Lee", "it's $HOME `id`"])
def test_the_status_line_that_init_prints_runs_as_pasted(home, folder):
    program = home.path / "node_modules/@scope/budi-linux-x64/budi"
    program.parent.mkdir(parents=True)
    shutil.copy(BIN / "budi-daemon", program)
    home.append(call(1, output=199_800))
    with tempfile.TemporaryDirectory() as top:
        home.env["BUDI_HOME"] = f"{top}/{folder}"
        said = subprocess.check_output([program, "init", "--no-daemon"], env=home.env, text=True)
        [line] = [one.strip() for one in said.splitlines() if one.endswith(" statusline")]
        assert line.startswith("/") == (folder == "plain")
        assert "$1.00" in subprocess.check_output(["/bin/sh", "-c", line], env=home.env, input="", text=True)


def test_init_from_npm_runs_the_daemon_from_a_copy_that_outlasts_the_package(home):
    package = home.path / ".npm/_npx/1/node_modules/@scope/budi-linux-x64"
    package.mkdir(parents=True)
    shutil.copy(BIN / "budi-daemon", package / "budi")
    home.env["PATH"] = str(package)

    def run(program, *arguments):
        return subprocess.run([program, *arguments], env=home.env, input="", text=True,
                              capture_output=True, check=True)

    home.append(call(1, output=199_800))
    said = run("budi", "init", "--port", "0").stdout
    pid = int(said.split("(pid ")[1].split(")")[0])
    try:
        copy = home.data / "bin/budi"
        assert str(copy) in said and os.readlink(f"/proc/{pid}/exe") == str(copy)
        assert run("budi", "stats").stderr == ""
        shutil.rmtree(home.path / ".npm")
        assert "$1.00" in run(copy, "statusline").stdout
        run(copy, "uninstall", "--yes")
        assert not home.data.exists()
    except BaseException:
        os.kill(pid, signal.SIGKILL)
        raise
