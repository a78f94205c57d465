"""A large company's server database, filled by SQL and kept for the next time.

Each device has its own user, and 10 rows in 2 sessions on each of 90 days. Six rows of the ten have
a branch and a ticket that no other row has. Even devices have sent daily totals, as the released
client does, from the surface `terminal`; odd ones session-days, from `vscode`.
"""

import hashlib
import json
import os
import shutil
import socket
import sqlite3
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import date, datetime, timedelta, timezone
from pathlib import Path

from harness import TeamServer, report

DAYS, ROWS, REPOSITORIES = 90, 10, 400
MODELS = ["claude-opus-4-5", "claude-sonnet-4-5", "claude-haiku-4-5", "gpt-5.1-codex", "gpt-5.1"]
# High enough not to refuse, so that counting requests is still part of the work.
FLAGS = ("--rate-limit", "1000000", "--retention-days", "0")


def device_id(number: int) -> str:
    return f"{number:08}-0000-4000-8000-000000000000"


def user_id(number: int) -> str:
    return f"usr_{number:016}"


def api_key(number: int) -> str:
    return f"budi_bench_{number}"


def digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def repo_id(number: int) -> str:
    return "sha256:" + digest(f"repo-{number}")


@contextmanager
def own_postgres(folder: Path) -> Iterator[str]:
    """Its URL, while it runs. It has PostgreSQL's default settings, but for memory and the log."""
    programs = max(Path("/usr/lib/postgresql").glob("*/bin"))
    user = "nobody" if os.geteuid() == 0 else None  # It refuses to run as root.

    def run(program: str, *arguments: str) -> None:
        subprocess.run([programs / program, "-D", folder, *arguments], user=user, cwd="/", check=True,
                       env={"HOME": str(folder)}, stdout=subprocess.DEVNULL)

    if not folder.exists():
        folder.mkdir(parents=True)
        if user:
            shutil.chown(folder, user)
        run("initdb", "-U", "budi", "-A", "trust", "-E", "UTF8", "--locale=C", "-N")
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    run("pg_ctl", "start", "-w", "-t", "600", "-l", f"{folder}/log", "-o",
        f"-p {port} -h 127.0.0.1 -k {folder} -c shared_buffers=4GB -c max_wal_size=4GB")
    try:
        yield f"postgresql://budi@127.0.0.1:{port}/postgres"
    finally:
        run("pg_ctl", "stop", "-w", "-t", "600")


def filling(workspace: str, devices: int, last_day: date) -> str:
    """The same text for both databases. The server packs the rows when it next starts."""
    def table(name: str, columns: str, rows: list[tuple[int | str, ...]]) -> str:
        return f"CREATE TEMP TABLE {name} ({columns}); INSERT INTO {name} VALUES {str(rows)[1:-1]};"

    now = int(time.time() * 1000)
    days = [last_day - timedelta(days=DAYS - 1 - n) for n in range(DAYS)]
    slots: list[tuple[int | str, ...]] = [
        (n, str(day), (day - date(1970, 1, 1)).days * 86_400_000, i, MODELS[i % 5],
         "codex" if i >= 5 else "claude_code") for n, day in enumerate(days) for i in range(ROWS)]
    serial = f"((d * {DAYS} + n) * {ROWS} + i)"
    session = f"'00000000-0000-4000-8000-' || (100000000000 + {serial} / 5)"
    source = f"'0000000000000000000' || (1000000000000 + {serial} / 5)"
    size = f"(1 + {serial} * 7919 % 1009)"
    surface = "CASE WHEN d % 2 = 0 THEN 'terminal' ELSE 'vscode' END"
    each = "FROM people CROSS JOIN slots"
    return "\n".join([
        table("people", "d BIGINT, device TEXT, person TEXT, key_hash TEXT, repo TEXT, other_repo TEXT",
              [(d, device_id(d), user_id(d), digest(api_key(d)), repo_id(d % REPOSITORIES), repo_id(0))
               for d in range(devices)]),
        table("slots", "n BIGINT, day TEXT, midnight BIGINT, i BIGINT, model TEXT, agent TEXT", slots),
        f"""INSERT INTO users SELECT person, '{workspace}', 'Person ' || d, 'member', key_hash, {now}, NULL
            FROM people;
        INSERT INTO devices SELECT device, person, 'laptop-' || d, {now}, '{workspace}', d / 64 FROM people;
        INSERT INTO repository_titles SELECT '{workspace}', repo, 'repo-' || d FROM people
            WHERE d < {REPOSITORIES};
        INSERT INTO usage_rows SELECT device, day, CASE WHEN d % 2 = 0 THEN '' ELSE {source} END,
            'assistant', agent, model, CASE WHEN i % 5 = 4 THEN other_repo ELSE repo END,
            CASE WHEN i % 5 < 2 THEN 'main' ELSE 'feature/ENG-' || {serial} END, {surface},
            CASE WHEN i % 5 >= 2 THEN 'ENG-' || {serial} END, 1 + {size} / 10, {size} * 90, {size} * 70,
            {size} * 400, {size} * 6000, {size} * 5000011, {size} * 4000009, 1 {each};
        INSERT INTO session_days SELECT device, day, {source}, agent, {session}, '', {now}, 1, 1, 0, 0, 0, 1
            {each} WHERE d % 2 = 1 AND i % 5 = 0;
        INSERT INTO session_summaries SELECT device, {session}, agent, {surface}, midnight,
            midnight + 3600000, 3600000, repo, 'main', NULL, model, NULL, 505, {size} * 450, {size} * 350,
            {size} * 20000045 {each} WHERE i % 5 = 0;
        INSERT INTO daily_sessions SELECT device, {session}, midnight, midnight + 3600000, 505
            {each} WHERE d % 2 = 0 AND i % 5 = 0;
        INSERT INTO unpacked_shards SELECT DISTINCT workspace_id, shard FROM devices;"""])


class LargeTeam:
    """`server` runs on it, and is the caller's to stop. Without a `database`, it is on SQLite."""

    def __init__(self, folder: Path, devices: int, database: str) -> None:
        self.folder, self.devices, self.database = folder, devices, database
        note, start = folder / "filled.json", time.perf_counter()
        if not note.exists():
            if folder.exists():
                sys.exit(f"the filling of {folder.parent} was cut short; delete that folder")
            empty = TeamServer(folder, *FLAGS, database=database)
            empty.stop()
            today = datetime.now(timezone.utc).date()
            unchecked = "SET session_replication_role = replica;" if database else ""
            self.sql(f"{unchecked} BEGIN; {filling(empty.workspace['workspace_id'], devices, today)} COMMIT;")
            self.sql("ANALYZE" if database else "")
            note.write_text(json.dumps({"workspace": empty.workspace, "last_day": str(today)}))
            report(f"filling {devices * DAYS * ROWS:,} rows", f"{time.perf_counter() - start:.0f} s")
        kept, start = json.loads(note.read_text()), time.perf_counter()
        self.last_day = date.fromisoformat(kept["last_day"])
        self.server = TeamServer(folder, *FLAGS, database=database, workspace=kept["workspace"])
        if not kept.get("packed"):
            report("packing them as an upgrade does, or the rest", f"{time.perf_counter() - start:.0f} s")
            self.sql("VACUUM ANALYZE" if database else "")
            note.write_text(json.dumps({**kept, "packed": True}))

    def sql(self, script: str) -> None:
        if self.database:
            subprocess.run(["psql", self.database, "-Xq", "-v", "ON_ERROR_STOP=1"], input=script.encode(),
                           check=True, stdout=subprocess.DEVNULL)
            return
        with closing(sqlite3.connect(self.folder / "server.db")) as db:
            db.executescript("PRAGMA cache_size = -500000;" + script)
