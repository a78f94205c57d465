"""What changes under a running daemon, and homes that cannot be written or are yet to upgrade."""

import json
import os
import shutil
import signal
import sqlite3
import subprocess
import tempfile
from contextlib import closing
from pathlib import Path

import pytest
from support import BIN, ROOT, Home, call, eventually, jsonl


def stored_calls(file):
    with closing(sqlite3.connect(file)) as db:
        assert db.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        return db.execute("SELECT count(*) FROM messages").fetchone()[0]


def daemon_with(home, calls):
    home.append(*map(call, range(calls)))
    daemon = home.daemon()
    eventually(daemon.calls, calls)
    return daemon


@pytest.mark.parametrize("pattern", ["budi.db*", "budi.db", "budi.db-*", "budi.lock", "*"])
def test_deleted_files_are_made_again(home, pattern):
    daemon = daemon_with(home, 10)
    for file in home.data.glob(pattern):
        shutil.rmtree(file) if file.is_dir() else file.unlink()
    home.append(call(50))
    assert home.counts()[0] == 11
    eventually(daemon.calls, 11)
    home.append(call(51))
    eventually(lambda: stored_calls(home.data / "budi.db"), 12)
    assert home.json("status")["daemon"]["pid"] == daemon.process.pid


def test_a_deleted_folder_is_noticed_unasked(home):
    daemon_with(home, 3)
    shutil.rmtree(home.data)
    eventually(lambda: json.loads(home.run("statusline", "-f", "json").stdout).get("cost_1d"),
               pytest.approx(0.0045))
    assert "starting afresh" in (home.data / "logs/daemon.log").read_text()


def test_a_daemon_whose_home_is_gone_ends(home):
    daemon = daemon_with(home, 1)
    home.path.rename(home.path.with_name("gone"))
    assert daemon.process.wait(30) == 1 and not home.path.exists()


@pytest.mark.parametrize("put", [shutil.copyfile, os.replace])
@pytest.mark.parametrize("stopped_at_once", [False, True])
def test_a_backup_put_in_the_databases_place_is_used_whole(home, homes, put, stopped_at_once):
    other = homes()
    other.append(*map(call, range(100, 600)))
    other.run("import")
    other.run("db", "backup", other.path / "backup.db")
    daemon = daemon_with(home, 10)
    put(other.path / "backup.db", home.data / "budi.db")
    if stopped_at_once:
        assert daemon.stop() == 0
    assert home.counts()[0] == 510 == stored_calls(home.data / "budi.db")
    assert not list(home.data.glob("damaged-*"))


def test_a_database_that_is_moved_away_is_whole_there(home):
    daemon = daemon_with(home, 10)
    shutil.rmtree(home.path / ".claude")
    (home.data / "budi.db").rename(home.path / "moved.db")
    eventually(daemon.calls, 0)
    assert stored_calls(home.path / "moved.db") == 10


def test_touching_the_database_loses_nothing(home):
    daemon = daemon_with(home, 10)
    shutil.rmtree(home.path / ".claude")
    eventually(lambda: b"/work/shop" in (home.data / "budi.db").read_bytes())
    daemon.calls()
    (home.data / "budi.db").touch()
    assert home.counts()[0] == 10 == daemon.calls()


def test_the_daemon_follows_the_time_zone(home):
    def days():
        return [row["date"] for row in daemon.get("/analytics/daily")["rows"]]

    zone = home.path / "localtime"
    zone.symlink_to("/usr/share/zoneinfo/Europe/London")
    home.env["TZ"] = f":{zone}"
    home.append(call(1, "2026-06-01T20:00:00Z"))
    daemon = home.daemon()
    eventually(days, ["2026-06-01"])
    zone.unlink()
    zone.symlink_to("/usr/share/zoneinfo/Asia/Tokyo")
    assert days() == ["2026-06-02"]


def test_a_report_counts_the_folders_that_only_the_shell_names(home):
    daemon_with(home, 1)
    home.env["CLAUDE_CONFIG_DIR"] = str(home.path / "work")
    for number in (2, 3):
        home.write("work/projects/shop/s2.jsonl", jsonl(call(number)), "a")
        assert home.counts()[0] == number


def test_a_report_counts_the_usual_folder_when_only_the_daemon_has_another(home):
    home.write("work/projects/shop/s2.jsonl", jsonl(call(1)))
    home.env["CLAUDE_CONFIG_DIR"] = str(home.path / "work")
    eventually(home.daemon().calls, 1)
    del home.env["CLAUDE_CONFIG_DIR"]
    home.append(call(2))
    assert home.counts()[0] == 2


def test_a_plus_in_a_time_in_a_query_string_is_an_offset(home):
    home.append(call(1, "2026-06-01T07:30:00Z"), call(2, "2026-06-01T08:30:00Z"))
    daemon = home.daemon()
    eventually(daemon.calls, 2)
    for since in ("2026-06-01T10:00:00+02:00", "2026-06-01T10:00:00%2B02:00",
                  "2026-06-01+10:00:00.000+0200", "2026-06-01T08:00:00"):
        assert daemon.get(f"/analytics/summary?since={since}")["total_assistant_messages"] == 1


def as_released(home):
    """Rewrites the database with the first four migrations alone."""
    file, newer = home.data / "budi.db", home.path / "newer.db"
    file.rename(newer)
    with closing(sqlite3.connect(file, isolation_level=None)) as db:
        db.executescript("PRAGMA page_size = 8192; PRAGMA journal_mode = WAL")
        for migration in sorted((ROOT / "storage/sqlite/migrations").glob("*.sql"))[:4]:
            db.executescript(migration.read_text())
        db.execute("ATTACH ? AS newer", [str(newer)])
        for table, in db.execute("SELECT name FROM sqlite_schema WHERE type = 'table'").fetchall():
            if not table.startswith("sync_"):
                columns = ", ".join(row[1] for row in db.execute(f"PRAGMA table_info({table})"))
                db.executescript(f"DELETE FROM main.{table}; INSERT INTO main.{table} "
                                 f"SELECT {columns} FROM newer.{table}")
        db.executescript("PRAGMA user_version = 4; PRAGMA application_id = 0x62756469")


@pytest.fixture
def guest():
    """A home that `nobody` can read and not write, and a way to run budi as that user."""
    if os.geteuid() != 0:
        pytest.skip("only root can act as another user")
    with tempfile.TemporaryDirectory() as folder:
        home = Home(Path(folder) / "home")
        program = shutil.copy(BIN / "budi-daemon", folder)
        scratch = Path(folder) / "tmp"
        scratch.mkdir()
        shutil.chown(scratch, "nobody")

        def run(*arguments, **variables):
            subprocess.run(["chmod", "-R", "a+rX", folder], check=True)
            done = subprocess.run([program, *arguments], user="nobody", cwd=folder, input="",
                                  env={**home.env, "TMPDIR": str(scratch), **variables},
                                  capture_output=True, text=True)
            assert done.returncode == 0, done.stderr
            assert not list(scratch.iterdir())
            return done

        yield home, run
        home.close()


def calls_in(done):
    return json.loads(done.stdout)["total_assistant_messages"]


@pytest.mark.parametrize("state", ["none", "closed", "killed", "log alone", "released"])
def test_a_read_only_home_reports_exactly(guest, state):
    home, run = guest
    old = home.append(call(1), name="old")
    if state in ("killed", "log alone"):
        daemon = home.daemon()
        eventually(daemon.calls, 1)
        daemon.stop(signal.SIGKILL)
    elif state != "none":
        home.run("import")
    if state == "log alone":
        (home.data / "budi.db-shm").unlink()
    if state == "released":
        as_released(home)
    home.append(call(2))
    if state != "none":
        old.unlink()
        assert json.loads(run("statusline", "-f", "json").stdout)["cost_1d"] == 0.0015
        stored_only = run("stats", "-p", "all", "-f", "json", TMPDIR="/")
        assert calls_in(stored_only) == 1 and "may be behind" in stored_only.stderr
    done = run("stats", "-p", "all", "-f", "json")
    assert (calls_in(done), done.stderr) == (2, "")


def test_every_report_reads_a_released_database_as_it_is(guest):
    home, run = guest
    home.install("claude")
    home.configure("budgets.toml", '[[budgets]]\nperiod = "daily"\nlimit_usd = 5\n')
    reports = [("stats", view, "-p", "all") for view in ("models", "projects", "files", "daily")]
    reports += [("stats", "-p", "all"), ("sessions", "-p", "all"), ("sessions", "latest")]
    wanted = [home.json(*one) for one in reports]
    as_released(home)
    assert [json.loads(run(*one, "-f", "json", TMPDIR="/").stdout) for one in reports] == wanted
    for command in (["status"], ["budget", "check"], ["doctor"]):
        run(*command, TMPDIR="/")
