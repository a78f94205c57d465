"""budi leaves an agent's database alone: no new file, no lock, and no wrong answer from a torn read."""

import json
import os
import shutil
import signal
import sqlite3
import time
from contextlib import closing, suppress
from pathlib import Path

import pytest
from records import T0
from support import call, eventually

STORE = ".local/share/opencode/opencode.db"


class Agent:
    """OpenCode's database. Its connection never waits, so a lock of budi's would be an error."""

    def __init__(self, home, journal_mode, calls, page_size=4096):
        self.file = home.write(STORE, b"")
        self.db = sqlite3.connect(self.file, isolation_level=None, timeout=0)
        self.calls = 0
        self.db.executescript(
            f"PRAGMA page_size = {page_size}; PRAGMA journal_mode = {journal_mode};"
            "PRAGMA cache_size = -64;"
            "CREATE TABLE session (id TEXT PRIMARY KEY, directory);"
            "CREATE TABLE message (id TEXT PRIMARY KEY, session_id, time_created, time_updated, data);"
            "CREATE INDEX by_session ON message (session_id)")
        self.add(calls)

    def add(self, count):
        self.db.execute("BEGIN")
        for self.calls in range(self.calls + 1, self.calls + count + 1):
            at = T0 + 1000 * self.calls
            data = {"role": "assistant", "modelID": "claude-haiku-4-5", "providerID": "anthropic",
                    "time": {"created": at, "completed": at + 9}, "tokens": {"input": 1000, "output": 100}}
            self.db.execute("INSERT INTO message VALUES (?, ?, ?, ?, ?)",
                            (f"msg_{self.calls:08}", f"s{self.calls // 50}", at, at, json.dumps(data)))
        self.db.execute("COMMIT")

    def begin_a_mistake(self):
        """It outgrows the cache, so its pages reach the disk although it is never committed."""
        self.db.executescript("BEGIN; UPDATE message SET data = replace(data, '1000,', '999999,')")

    def totals(self):
        return [self.calls, 1000 * self.calls]


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


@pytest.mark.parametrize("page_size", [512, 65536])
@pytest.mark.parametrize("journal_mode, kept, strays", [
    ("wal", ["-wal"], []), ("wal", ["-wal", "-shm"], []), ("wal", ["-wal"], ["-journal"]),
    ("delete", ["-journal"], []), ("persist", ["-journal"], ["-wal", "-shm"]),
    ("truncate", ["-journal"], ["-shm"])])
def test_the_files_of_a_crashed_agent_give_its_last_commit_and_stay_as_they_are(
        home, tmp_path, journal_mode, kept, strays, page_size):
    agent = Agent(home, journal_mode, 3000, page_size)
    agent.add(5)
    agent.begin_a_mistake()
    folder = agent.file.parent
    crashed = {name: (folder / name).read_bytes() for name in ["opencode.db" + end for end in ["", *kept]]}
    crashed.update({"opencode.db" + end: b"" for end in strays})
    assert any(b"999999," in data for data in crashed.values())
    agent.db.close()
    shutil.rmtree(folder)
    for name, data in crashed.items():
        home.write(folder / name, data)
    assert home.run("import").stderr == "" and home.counts()[:2] == agent.totals()
    assert contents(folder) == crashed


@pytest.mark.parametrize("strays", [[], ["-wal"], ["-shm"], ["-journal"], ["-wal", "-shm", "-journal"]])
def test_a_closed_database_gets_no_file_beside_it(home, strays):
    agent = Agent(home, "wal", 3)
    agent.db.close()
    for end in strays:
        home.write(STORE + end, b"")
    before = contents(agent.file.parent)
    assert home.counts()[:2] == agent.totals() and contents(agent.file.parent) == before


def test_a_restarted_log_gives_only_its_new_commits_and_a_torn_commit_is_left_out(home):
    agent = Agent(home, "wal", 300)
    agent.db.execute("PRAGMA wal_checkpoint(RESTART)")
    agent.add(1)
    assert home.counts()[:2] == agent.totals()
    agent.db.execute("PRAGMA wal_checkpoint(TRUNCATE)")
    agent.add(1)
    agent.add(1)
    with open(f"{agent.file}-wal", "r+b") as log:
        log.seek(-100, os.SEEK_END)
        log.write(b"\xff" * 100)
    assert home.counts()[0] == 302


def test_a_backup_with_its_log_is_imported_and_gets_no_file_beside_it(home):
    home.append(call(1), call(2))
    home.run("import")
    with closing(sqlite3.connect(home.data / "budi.db")) as db:
        db.execute("PRAGMA application_id = 0x62756469")
        for name in ("budi.db", "budi.db-wal"):
            home.write(f"backup/{name}", (home.data / name).read_bytes())
    for folder in (home.data, home.path / ".claude"):
        shutil.rmtree(folder)
    before = contents(home.path / "backup")
    home.run("db", "import", "--from", home.path / "backup/budi.db")
    assert before["budi.db-wal"] and home.counts()[0] == 2 and contents(home.path / "backup") == before


def test_importing_the_daemons_own_database_does_not_cost_it_its_lock(home):
    home.append(call(1))
    eventually(home.daemon().calls, 1)
    home.run("db", "import", "--from", home.data / "budi.db")
    # A connection that finds no other's lock deletes the log when it closes.
    assert home.sql("SELECT count(*) FROM messages") == [(1,)] and (home.data / "budi.db-wal").exists()


def has_open(pid, file):
    with suppress(OSError):
        return any(os.readlink(link) == str(file) for link in Path(f"/proc/{pid}/fd").iterdir())
    return False


def import_with_interruptions(home, file, interruption, times):
    """Freezes budi while it has `file` open, and lets the agent act. Returns budi's warnings."""
    done = 0
    with home.start("import") as reader:
        while done < times:
            time.sleep(0.002)
            reader.send_signal(signal.SIGSTOP)
            if reader.returncode is not None or os.waitid(
                    os.P_PID, reader.pid, os.WSTOPPED | os.WEXITED | os.WNOWAIT).si_code != os.CLD_STOPPED:
                break
            try:
                if has_open(reader.pid, file):
                    interruption()
                    done += 1
            finally:
                reader.send_signal(signal.SIGCONT)
        warnings = reader.communicate()[1]
    assert done > 0
    return warnings


@pytest.mark.parametrize("journal_mode", ["wal", "delete", "persist"])
def test_the_agent_writes_and_vacuums_in_the_middle_of_a_read(home, journal_mode):
    agent = Agent(home, journal_mode, 6000)

    def write():
        agent.add(20)
        agent.db.execute("VACUUM")
        assert agent.db.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()[0] == 0

    assert "malformed" not in import_with_interruptions(home, agent.file, write, 10)
    assert home.counts()[:2] == agent.totals()
    agent.db.close()
    assert set(os.listdir(agent.file.parent)) <= {"opencode.db", "opencode.db-journal"}


def test_what_the_agent_rolls_back_in_the_middle_of_a_read_is_not_stored(home):
    agent = Agent(home, "delete", 6000)

    def change_its_mind():
        agent.db.rollback() if agent.db.in_transaction else agent.begin_a_mistake()

    import_with_interruptions(home, agent.file, change_its_mind, 21)
    agent.db.rollback()
    assert home.counts()[:2] == agent.totals()


def test_a_damaged_database_is_still_called_so(home):
    agent = Agent(home, "delete", 300)
    agent.db.close()
    home.write(STORE, agent.file.read_bytes()[:8192].ljust(agent.file.stat().st_size, b"\xff"))
    assert "malformed" in home.run("import").stderr
