"""init, autostart, cleanup, uninstall and completions."""

import os
import plistlib
import shutil
import signal
import socket
import subprocess
import tempfile
from pathlib import Path

import pytest
from support import BIN, call, eventually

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


def daemon_of(home):
    return home.json("status")["daemon"]


def variables_of(pid):
    return Path(f"/proc/{pid}/environ").read_text().split("\0")


@pytest.mark.parametrize("name, value", [("CODEX_HOME", "/srv/codex"), ("TZ", "Asia/Tokyo"),
                                         ("https_proxy", "http://127.0.0.1:1")])
def test_init_restarts_a_daemon_whose_variables_differ(home, name, value):
    home.run("init", "--port", 0)
    before = daemon_of(home)
    home.env[name] = value
    assert name in home.checks()["daemon variables"]["detail"]
    home.run("init")
    after = daemon_of(home)
    assert f"{name}={value}" in variables_of(after["pid"]) and after["port"] == before["port"]
    assert "daemon variables" not in home.checks()


def test_init_restarts_a_daemon_of_another_build(home):
    home.append(call(1))
    other = shutil.copy(BIN / "budi-daemon", home.path)
    subprocess.run([other, "init", "--port", "0"], env=home.env, check=True, capture_output=True)
    assert "another build" in home.run("stats").stderr and home.counts()[0] == 1
    assert home.checks()["daemon health"]["status"] == "warn"
    home.run("init")
    assert Path(f"/proc/{daemon_of(home)['pid']}/exe").samefile(BIN / "budi-daemon")
    assert home.run("stats").stderr == ""


def test_init_right_after_the_data_folder_was_deleted(home):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    home.append(call(1))
    home.run("init", "--port", port)
    shutil.rmtree(home.data)
    home.run("init", "--port", port)
    assert daemon_of(home)["port"] == port and home.counts()[0] == 1


def test_a_data_folder_that_others_could_read_is_closed(home):
    home.data.mkdir(parents=True, mode=0o755)
    home.append(call(1))
    home.run("import")
    assert home.data.stat().st_mode & 0o777 == 0o700
    shared = home.write("shared/notes.txt", "not ours").parent
    home.env["BUDI_HOME"] = str(shared)
    home.run("import")
    assert shared.stat().st_mode & 0o777 == 0o755
    assert (shared / "budi.db").stat().st_mode & 0o777 == 0o600


PROXY = 'http://kim:pa$$"\\word@127.0.0.1:1'


def test_a_proxy_reaches_systemd_through_a_private_file(home):
    fake_manager(home, "systemctl", "restart")
    home.env.update(https_proxy=PROXY, NO_PROXY="localhost", CLAUDE_CONFIG_DIR="one,~/two")
    home.run("init", cwd=home.path)
    unit = Path(home.json("autostart", "status")["service_path"]).read_text()
    private = home.path / ".config/budi/daemon.env"
    assert "word" not in unit and f"EnvironmentFile=-{private}\n" in unit
    assert '"NO_PROXY=localhost"' in unit and f"={home.path}/one,{home.path}/two" in unit
    assert private.stat().st_mode & 0o777 == 0o600
    # systemd reads a quoted value as a shell does.
    read = subprocess.run(["/bin/sh", "-c", f'. {private}; printf %s "$https_proxy"'], env={},
                          capture_output=True, text=True)
    assert read.stdout == PROXY
    del home.env["https_proxy"]
    home.run("init")
    assert not private.exists()


def test_a_daemon_under_launchd_reads_the_private_file_itself(home):
    fake_manager(home, "launchctl", "bootstrap")
    home.env["HTTPS_PROXY"] = PROXY
    home.run("init")
    plist = Path(home.json("autostart", "status")["service_path"]).read_bytes()
    assert b"word" not in plist
    os.kill(daemon_of(home)["pid"], signal.SIGTERM)
    eventually(lambda: daemon_of(home)["running"], False)
    shell = home.env
    home.env = {"HOME": shell["HOME"], **plistlib.loads(plist)["EnvironmentVariables"]}
    home.daemon()
    home.env = shell
    assert "daemon variables" not in home.checks()
    home.env["HTTPS_PROXY"] += "2"
    assert "HTTPS_PROXY" in home.checks()["daemon variables"]["detail"]


def test_the_systemd_unit_is_valid(home):
    fake_manager(home, "systemctl", "restart")
    home.env["BUDI_HOME"] = str(home.path / 'my "100%" data')
    home.env.update(XDG_CONFIG_HOME=str(home.path / "my [100%] settings"), HTTPS_PROXY=PROXY)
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


def stand_in(home, name, script):
    home.write(f"bin/{name}", f"#!/bin/sh\ncd\n{script}\n").chmod(0o755)
    home.env["BUDI"] = str(BIN / "budi")


def test_a_second_init_waits_for_launchd_to_let_go_of_the_job(home):
    stand_in(home, "launchctl", """case $1 in
        bootout) [ -e loaded ] || exit 3; (/bin/sleep 1; /bin/rm -f loaded) & ;;
        bootstrap) [ -e loaded ] && exit 5; : > loaded; "$BUDI" daemon --port 0 & ;; esac""")
    home.run("init")
    assert "detached" not in home.run("init").stdout
    assert home.json("autostart", "status")["installed"] and (home.path / "loaded").exists()
    home.run("autostart", "uninstall")
    assert "detached" not in home.run("init").stdout


@pytest.mark.parametrize("name, verb", [("systemctl", "restart"), ("launchctl", "bootstrap")])
def test_a_refusal_removes_a_first_registration_but_not_an_earlier_one(home, name, verb):
    refusal = f'case "$*" in *{verb}*|*bootout*) exit 1;; esac'
    home.env["HTTPS_PROXY"] = PROXY
    stand_in(home, name, refusal)
    home.run("init", "--port", 0)
    assert not home.json("autostart", "status")["installed"]
    fake_manager(home, name, verb)
    home.run("init")
    stand_in(home, name, refusal)
    assert "kept for the next login" in " ".join(home.run("init", "--port", 0).stdout.split())
    status = home.json("autostart", "status")
    assert status["installed"] and status["running"] and (home.path / ".config/budi/daemon.env").exists()


@pytest.mark.parametrize("name, verb, form", [("systemctl", "restart", '"PATH={}"'),
                                              ("launchctl", "bootstrap", "<key>PATH</key><string>{}<")])
def test_the_service_gets_the_absolute_folders_of_the_path(home, name, verb, form):
    fake_manager(home, name, verb)
    home.env["PATH"] += ":.::tools:/opt/my tools"
    home.run("init")
    definition = Path(home.json("autostart", "status")["service_path"]).read_text()
    assert form.format(f"{home.path}/bin:/opt/my tools") in definition


def test_another_path_matters_only_to_an_alerts_command(home):
    home.run("init", "--port", 0)
    pid = daemon_of(home)["pid"]
    home.env["PATH"] += ":/opt/tools"
    home.run("init")
    assert daemon_of(home)["pid"] == pid
    home.configure("alerts.toml", 'limit_reset = true\ncommand = "exit 0"\n')
    assert "daemon variables" not in home.checks()
    assert "another PATH" in home.json("alerts", "test")["caveats"][0]
    home.run("init")
    assert f"PATH={home.env['PATH']}" in variables_of(daemon_of(home)["pid"])
    assert home.json("alerts", "test")["caveats"] == []


def ownership(file):
    return file.stat().st_uid, file.stat().st_gid, file.stat().st_mode & 0o7777


needs_root = pytest.mark.skipif(os.geteuid() != 0, reason="only root can give files away")


@needs_root
@pytest.mark.parametrize("mode", [0o600, 0o664, 0o444])
def test_cleanup_by_root_keeps_the_owner(home, mode):
    rc = home.write(".bashrc", f"one\n{BLOCK}")
    os.chown(rc, 1234, 5678)
    rc.chmod(mode)
    home.run("init", "--cleanup", "--yes")
    assert rc.read_text() == "one\n" and ownership(rc) == (1234, 5678, mode)


@needs_root
@pytest.mark.parametrize("mode, cleaned", [(0o666, True), (0o644, False)])
def test_cleanup_does_not_take_over_another_users_file(home, mode, cleaned):
    with tempfile.TemporaryDirectory() as top:
        program, rc = shutil.copy(BIN / "budi-daemon", top), Path(top, ".bashrc")
        shutil.chown(top, "nobody")
        rc.write_bytes(f"one\n{BLOCK}".encode())
        rc.chmod(mode)
        done = subprocess.run([program, "init", "--cleanup", "--yes"], env={**home.env, "HOME": top},
                              user="nobody", cwd=top, capture_output=True, text=True)
        assert (rc.read_text() == "one\n", done.returncode == 0) == (cleaned, cleaned), done.stderr
        assert ownership(rc) == (0, 0, mode) and sorted(os.listdir(top)) == [".bashrc", "budi-daemon"]


@needs_root
def test_a_rewritten_file_keeps_its_owner_and_mode_but_a_secret_stays_private(home):
    fake_manager(home, "systemctl", "restart")
    home.env["HTTPS_PROXY"] = PROXY
    home.run("init")
    files = [home.path / ".config/systemd/user/budi-daemon.service", home.path / ".config/budi/daemon.env"]
    for file in files:
        os.chown(file, 1234, 5678)
        file.chmod(0o640)
    home.run("init")
    assert [ownership(file) for file in files] == [(1234, 5678, 0o640), (1234, 5678, 0o600)]
    files[0].chmod(0o466)
    home.run("init")
    assert ownership(files[0]) == (1234, 5678, 0o644)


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
    assert "analytics.db" in home.run("uninstall", "--yes").stdout
    assert list(home.data.iterdir()) == [original]


def test_uninstall_leaves_no_history_and_no_key(home):
    home.append(call(1))
    home.run("import")
    for name in ("damaged-1.db", "damaged-1.db-wal", "budi.db-journal", "logs/daemon.2.log",
                 "server.json"):
        (home.data / name).write_text("history")
    for name in ("cloud.toml", "cloud.toml.aB3xYz", "daemon.env", "tags.toml"):
        home.configure(name, "")
    kept = home.write("dotfiles/budgets.toml", "")
    (home.path / ".config/budi/budgets.toml").symlink_to(kept)
    assert "~/dotfiles/budgets.toml" in home.run("uninstall", "--yes").stdout
    assert not home.data.exists() and not (home.path / ".config/budi").exists() and kept.exists()


def test_uninstall_fails_if_it_cannot_delete(home):
    home.write(".local/share/budi/budi.db/in-the-way", "")
    done = home.run("uninstall", "--yes", status=1)
    assert "cannot delete" in done.stderr and "Deleted" not in done.stdout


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
