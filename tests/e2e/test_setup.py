"""init, autostart, cleanup, uninstall and completions."""

import plistlib
import subprocess

import pytest
from support import call, eventually

BLOCK = "# >>> budi >>>\r\nexport ANTHROPIC_BASE_URL=http://localhost:9878\r\n  # <<< budi <<<\r\n"


@pytest.fixture(autouse=True)
def no_service_manager(home):
    home.env["PATH"] = str(home.path / "bin")
    yield
    home.run("uninstall", "--keep-data")


def fake_manager(home, name, verb):
    """Logs its arguments, and starts a daemon when told to."""
    program = home.write(f"bin/{name}", f'#!/bin/sh\necho "$@" >> "$HOME/asked"\n'
                         f'case "$*" in *{verb}*) "$BUDI" daemon --port 0 & ;; esac\n')
    program.chmod(0o755)
    home.env["BUDI"] = home.run("--version").args[0]


def test_init_without_a_service_manager_starts_a_detached_daemon(home):
    home.append(call(1))
    said = " ".join(home.run("init", "--port", 0).stdout.split())
    assert "detached" in said and "Claude Code (1 file)" in said
    assert home.data.stat().st_mode & 0o777 == 0o700
    pid = home.json("status")["daemon"]["pid"]
    home.run("init", "--port", 0)
    assert home.json("status")["daemon"]["pid"] == pid
    assert home.json("autostart", "status")["platform"] == "unsupported"
    assert [file.name for file in (home.path / ".claude").iterdir()] == ["projects"]


def test_the_systemd_unit_is_valid(home):
    fake_manager(home, "systemctl", "restart")
    home.env["BUDI_HOME"] = str(home.path / 'my "100%" data')
    home.run("init")
    status = home.json("autostart", "status")
    assert status["installed"] and status["running"]
    verified = subprocess.run(["systemd-analyze", "verify", status["service_path"]], text=True,
                              env={"HOME": str(home.path), "PATH": "/usr/bin"}, capture_output=True)
    assert (verified.returncode, verified.stderr) == (0, "")
    home.run("autostart", "uninstall")
    assert not home.json("autostart", "status")["installed"]
    assert "--user disable --now budi-daemon.service" in (home.path / "asked").read_text()


def test_the_launchd_property_list_parses(home):
    fake_manager(home, "launchctl", "bootstrap")
    home.env["CODEX_HOME"] = "/a & <b>"
    home.run("autostart", "install")
    with open(home.json("autostart", "status")["service_path"], "rb") as file:
        plist = plistlib.load(file)
    assert plist["ProgramArguments"][1:] == ["serve", "--port", "7878"]
    assert plist["EnvironmentVariables"]["CODEX_HOME"] == "/a & <b>"


def test_cleanup_only_deletes_whole_blocks_after_asking(home):
    rc = home.write("dotfiles/rc", f"one\r\n{BLOCK}two")
    rc.chmod(0o640)
    (home.path / ".bashrc").symlink_to(rc)
    endless = home.write(".zshrc", "# >>> budi >>>\nalias precious=yes\n")
    cursor = home.write(".cursor/settings.json", '{\n  "a": 1,\n  // >>> budi >>>\n'
                        '  "openai.baseUrl": "http://localhost:9878"\n  // <<< budi <<<\n}\n')
    assert home.checks()["leftover proxy config"]["status"] == "warn"
    asked = home.run("init", "--cleanup", status=1)
    assert "-export ANTHROPIC" in asked.stdout and "no end marker" in asked.stdout
    assert "--yes" in asked.stderr and "budi" in rc.read_text()
    home.run("init", "--cleanup", "--yes")
    assert rc.read_bytes() == b"one\r\ntwo" and rc.stat().st_mode & 0o777 == 0o640
    assert endless.read_text() == "# >>> budi >>>\nalias precious=yes\n"
    assert cursor.read_text() == '{\n  "a": 1\n}\n'


def test_uninstall_deletes_only_our_own_files(home):
    home.append(call(1))
    original = home.write(".local/share/budi/analytics.db", "not ours")
    daemon = home.daemon()
    eventually(daemon.calls, 1)
    home.run("uninstall", status=1)
    home.run("uninstall", "--keep-data")
    assert daemon.stop() == 0 and (home.data / "budi.db").exists()
    home.run("uninstall", "--yes")
    assert list(home.data.iterdir()) == [original]


@pytest.mark.parametrize("shell, ask", [
    ("bash", 'COMP_WORDS=(budi {} ""); COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1)); _budi; '
             'echo "${{COMPREPLY[@]}}"'),
    ("zsh", 'compadd() {{ echo "$@"; }}; words=(budi {} ""); CURRENT=$#words; _budi'),
    ("fish", 'complete -C "budi {} "'),
])
def test_completions(home, shell, ask):
    script = home.write("script", home.run("completions", shell).stdout)

    def offered(words):
        return subprocess.run([shell, "-c", f"source {script}; {ask.format(words)}"], text=True,
                              env={"HOME": str(home.path), "PATH": "/usr/bin"},
                              capture_output=True).stdout.split()

    assert "stats" in offered("") and "join" in offered("cloud")
    assert "tickets" in offered("stats -p 7d") and "csv" in offered("stats --format")
