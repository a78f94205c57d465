"""A daemon's life, and trouble with its database and its clients."""

import http.client
import os
import resource
import shutil
import signal
import socket
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

import pytest
from support import BIN, ROOT, Home, ago, call, eventually

needs_root = pytest.mark.skipif(os.geteuid() != 0, reason="only root can act as another user")


def test_a_second_daemon_is_refused(home):
    first = home.daemon()
    refusal = home.run("daemon", "--port", 0, status=1).stderr
    assert "already running" in refusal and str(first.process.pid) in refusal
    assert home.json("status")["daemon"]["port"] == first.port
    assert first.stop() == 0
    assert "stopped" in (home.data / "logs/daemon.log").read_text()
    assert not home.json("status")["daemon"]["running"]


def test_a_taken_port_is_named(home):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "--port" in home.run("daemon", "--port", taken.getsockname()[1], status=1).stderr


def test_simultaneous_reports_all_see_everything(home):
    home.append(*map(call, range(500)))
    reports = [home.start("stats", "-p", "all", "-f", "json") for _ in range(8)]
    assert all('"total_assistant_messages": 500' in one.communicate()[0] for one in reports)


def test_a_database_from_a_newer_version_is_left_untouched(home):
    home.append(call(1))
    home.run("import")
    home.sql("PRAGMA user_version = 999")
    before = (home.data / "budi.db").read_bytes()
    for command in (["import"], ["stats"], ["daemon", "--port", 0], ["db", "check", "--fix"]):
        assert "newer budi" in home.run(*command, status=1).stderr
    assert home.checks(status=2)["schema drift"]["status"] == "fail"
    assert (home.data / "budi.db").read_bytes() == before


def test_an_older_schema_is_migrated_whole(home):
    home.install("claude")
    before = home.stats("files")
    first_schema = (ROOT / "storage/sqlite/migrations/001_usage.sql").read_text()
    for (table,) in home.sql("SELECT name FROM sqlite_schema WHERE type = 'table'"):
        if f"CREATE TABLE {table} " not in first_schema:
            home.sql(f"DROP TABLE {table}")
    home.sql("PRAGMA user_version = 1")
    shutil.rmtree(home.path / ".claude")
    home.run("db", "check", status=1)
    assert home.stats("files") == before
    home.run("db", "check")


def test_doctor_changes_nothing(home):
    def files():
        return {f: f.is_file() and f.read_bytes() for f in home.path.rglob("*")}

    home.append(call(1))
    before = files()
    assert "behind" in home.checks()["transcript visibility / Claude Code"]["detail"]
    assert files() == before
    home.run("import")
    before = files()
    assert home.checks("--deep")["integrity"]["status"] == "pass"
    assert files() == before


def test_a_locked_database_is_reported_and_loses_nothing(home):
    home.append(call(1))
    daemon = home.daemon()
    eventually(daemon.calls, 1)
    with closing(sqlite3.connect(home.data / "budi.db", isolation_level=None)) as other:
        other.execute("BEGIN IMMEDIATE")
        home.append(call(2))
        eventually(lambda: "locked" in (daemon.get("/sync/status")["storage_error"] or ""))
        assert home.checks(status=2)["storage"]["status"] == "fail"
    eventually(daemon.calls, 2)
    assert daemon.get("/sync/status")["storage_error"] is None


def test_a_full_disk_is_reported_and_loses_nothing(home):
    def small_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (300_000, resource.RLIM_INFINITY))

    home.append(call(0))
    home.run("import")
    home.append(*map(call, range(1, 10_000)))
    assert "free space" in home.run("import", status=1, preexec_fn=small_files).stderr
    assert "may be behind" in home.run("stats", preexec_fn=small_files).stderr
    daemon = home.daemon(preexec_fn=small_files)
    eventually(lambda: daemon.get("/sync/status")["storage_error"] is not None)
    resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
    eventually(daemon.calls, 10_000)


def overwrite(home, offset):
    with open(home.data / "budi.db", "r+b") as file:
        file.seek(offset)
        file.write(b"\xa5" * 4096)


def page_of(home, name):
    return (home.sql(f"SELECT rootpage FROM sqlite_schema WHERE name = '{name}'")[0][0] - 1) * 8192


@pytest.mark.parametrize("with_daemon", [False, True])
@pytest.mark.parametrize("place", [None, "messages_by_session", "tail_offsets"])
def test_a_corrupt_database_is_set_aside_and_never_deleted(home, place, with_daemon):
    home.append(call(1))
    home.run("import")
    overwrite(home, page_of(home, place) if place else 0)
    home.append(call(2))
    if with_daemon:
        home.daemon()
        eventually(lambda: len(list(home.data.glob("damaged-*.db"))), 1)
    assert home.counts()[0] == 2
    [aside] = home.data.glob("damaged-*.db")
    assert b"\xa5" * 4096 in aside.read_bytes()
    assert aside.name in home.checks()["set-aside database"]["detail"]


def test_history_is_recovered_from_a_damaged_database(home):
    file = home.append(*map(call, range(300)))
    home.run("import")
    file.unlink()
    overwrite(home, page_of(home, "message_rollups_daily"))
    home.run("db", "check", status=1)
    home.run("db", "check", "--fix")
    assert home.counts()[0] == 300
    home.run("import", "--from", next(home.data.glob("damaged-*.db")))
    assert home.counts() == [300, 300_000, 30_000, 0, 0]


@pytest.mark.parametrize("kept", [0.0, 0.3, 0.7, 0.99])
def test_a_cut_log_takes_its_cursors_along(home, kept):
    home.run("import")
    daemon = home.daemon()
    for i in range(10):
        home.append(call(i))
        eventually(daemon.calls, i + 1)
    daemon.stop(signal.SIGKILL)
    log = home.data / "budi.db-wal"
    os.truncate(log, int(log.stat().st_size * kept))
    assert home.counts()[0] == 10
    assert home.sql("PRAGMA integrity_check") == [("ok",)]


@needs_root
def test_an_unreadable_file_costs_only_itself():
    with tempfile.TemporaryDirectory() as folder:
        home = Home(Path(folder))
        home.append(call(1))
        secret = home.append(call(2), name="secret")
        secret.chmod(0o600)
        shutil.chown(folder, "nobody")
        program = shutil.copy(BIN / "budi-daemon", folder)

        def run(*arguments):
            return subprocess.run([program, *arguments], env=home.env, user="nobody", cwd=folder,
                                  capture_output=True, text=True, check=True)

        done = run("import")
        assert "1 new call" in done.stdout and "secret.jsonl" in done.stderr
        assert "unreadable files" in run("doctor").stdout
        secret.chmod(0o644)
        assert "1 new call" in run("import").stdout


def test_only_our_own_host_and_origin_are_served(home):
    daemon = home.daemon()
    assert daemon.request("GET", "/health", Host="evil.example")[0] == 403
    assert daemon.request("GET", "/health", Host=f"localhost:{daemon.port}")[0] == 200
    for origin, status in (("https://evil.example", 403), ("null", 403),
                           ("http://127.0.0.1:1", 403), (f"http://127.0.0.1:{daemon.port}", 200)):
        assert daemon.request("POST", "/sync", Origin=origin)[0] == status


@needs_root
def test_another_user_is_refused(home):
    script = ("import http.client, sys; c = http.client.HTTPConnection('127.0.0.1', sys.argv[1]);"
              "c.request('GET', '/analytics/summary'); print(c.getresponse().status)")
    done = subprocess.run(["/usr/bin/python3", "-c", script, str(home.daemon().port)], cwd="/",
                          user="nobody", capture_output=True, text=True)
    assert done.stdout == "403\n"


def test_stalled_clients_hold_up_neither_others_nor_the_stop(home):
    daemon = home.daemon()
    stalled = [socket.create_connection(("127.0.0.1", daemon.port)) for _ in range(20)]
    for one in stalled:
        one.sendall(b"GET /health HTTP/1.1\r\nHo")
    assert daemon.get("/health")["ok"]
    assert daemon.stop() == 0
    for one in stalled:
        one.close()


def test_oversized_requests_are_refused(home):
    daemon = home.daemon()
    assert daemon.request("POST", "/sync", b"x" * (2 * 2**20 + 1))[0] == 413
    assert daemon.request("POST", "/sync", **{"Content-Length": str(10**12)})[0] == 413
    assert daemon.request("GET", "/health", Filler="x" * 100_000)[0] == 400
    with pytest.raises((ConnectionError, http.client.HTTPException)):
        daemon.request("GET", "/" + "x" * 50_000_000)
    assert daemon.get("/health")["ok"]


def test_a_short_torture_run_loses_no_count():
    done = subprocess.run([sys.executable, ROOT / "tools/torture.py", "--kills", "40"],
                          capture_output=True, text=True)
    assert done.returncode == 0 and "40 kills" in done.stdout, done.stdout + done.stderr


def fails_to_write(home, *arguments, **options):
    done = subprocess.run([BIN / "budi", *map(str, arguments)], env=home.env, text=True,
                          stdin=subprocess.DEVNULL, stderr=subprocess.PIPE, **options)
    return done.returncode == 1 and "cannot write the output" in done.stderr


def test_output_that_cannot_be_written_is_a_failure(home):
    home.append(*[call(n, gitBranch=f"feature/b{n}") for n in range(300)])
    csv = ["stats", "branches", "-p", "all", "-f", "csv", "--limit"]
    with open("/dev/full", "w") as full:
        for arguments in [*(csv + [limit] for limit in range(100, 300, 20)), ["--help"], ["doctor"],
                          ["statusline"], ["completions", "bash"], ["sessions", "-f", "json"]]:
            assert fails_to_write(home, *arguments, stdout=full), arguments
    assert fails_to_write(home, *csv, 0, preexec_fn=lambda: os.close(1))
    assert home.counts()[0] == 300
    with open(home.path / "out", "w") as file:
        assert fails_to_write(home, "completions", "bash", stdout=file, preexec_fn=lambda:
                              resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)))


def test_a_reader_that_has_left_is_no_error(home):
    home.append(call(1))
    report = home.start("stats")
    report.stdout.close()
    assert (report.wait(), report.stderr.read()) == (0, "")


def test_a_wall_clock_that_jumps_stops_no_timer_and_hides_no_change(home):
    shift = home.write("shift", "0")
    home.env.update(LD_PRELOAD=str(BIN.parent / "libshifted-clock.so"), SHIFTED_CLOCK_FILE=str(shift),
                    BUDI_WATCH="poll", ASAN_OPTIONS="verify_asan_link_order=0")
    daemon = home.daemon()
    for number, days in enumerate([400, -400, 0], 1):
        home.write("next", str(days * 86_400)).replace(shift)
        home.append(call(number))
        eventually(daemon.calls, number, seconds=15)
        eventually(lambda: daemon.get("/sync/status")["last_sync_completed_at"][:7], ago(days=-days)[:7])
