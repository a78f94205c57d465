#!/usr/bin/env python3
"""Kill budi at random moments while its transcripts are mangled, and check that no count is lost.

    tools/torture.py [--kills 1000] [--seed 1]

The model is simple: a call counts once, with the largest output that a whole line has shown.
Before anything is truncated or deleted, budi is let catch up, since it cannot count what it never
had the chance to read.
"""

import argparse
import json
import os
import random
import shutil
import signal
import sqlite3
import subprocess
import tempfile
import time
from collections import Counter
from contextlib import closing
from pathlib import Path

from harness import ROOT, Sandbox, TeamServer, claude_call

FIRST_SCHEMA = (ROOT / "storage/sqlite/migrations/001_usage.sql").read_text()


class Transcripts:
    """The files, and what they have ever said."""

    def __init__(self, root: Path, rng: random.Random) -> None:
        self.root, self.rng = root, rng
        self.outputs: dict[int, int] = {}
        self.unwritten: dict[Path, bytes] = {}
        self.names = 0

    def new_path(self) -> Path:
        self.names += 1
        path = self.root / f"p{self.rng.randrange(4)}" / f"{self.names}.jsonl"
        path.parent.mkdir(parents=True, exist_ok=True)
        return path

    def line(self) -> str:
        rng = self.rng
        is_repeat = bool(self.outputs) and rng.random() < 0.2
        number = rng.randrange(len(self.outputs)) if is_repeat else len(self.outputs)
        output = rng.randrange(1, 5000)
        self.outputs[number] = max(self.outputs.get(number, 0), output)
        return claude_call(number, output, days_ago=rng.randrange(60), branch=rng.choice("abcd"),
                           session=f"s{rng.randrange(30)}")

    def append(self, path: Path, lines: int) -> None:
        """Writes up to some byte; the rest follows later."""
        data = self.unwritten.get(path, b"") + "".join(self.line() for _ in range(lines)).encode()
        cut = self.rng.randrange(len(data) + 1) if lines else len(data)
        with open(path, "ab") as file:
            file.write(data[:cut])
        self.unwritten[path] = data[cut:]

    def finish(self) -> None:
        for path in self.unwritten:
            self.append(path, 0)

    def pick(self) -> Path:
        is_new = not self.unwritten or self.rng.random() < 0.1
        path = self.new_path() if is_new else self.rng.choice(sorted(self.unwritten))
        self.append(path, 1)
        return path

    def shuffle(self) -> None:
        """A change that destroys nothing."""
        path, action = self.pick(), self.rng.random()
        if action < 0.8:
            self.append(path, self.rng.choice((1, 5, 150)))
        elif action < 0.9:
            self.unwritten[path.rename(self.new_path())] = self.unwritten.pop(path)
        else:
            shutil.copy(path, self.new_path())

    def destroy(self) -> None:
        path = self.rng.choice(sorted(self.root.rglob("*.jsonl")))
        self.unwritten.pop(path, None)
        if self.rng.random() < 0.5:
            path.unlink()
        else:
            os.truncate(path, self.rng.randrange(path.stat().st_size + 1))
            with open(path, "ab") as file:
                file.write(b"\n")
            self.append(path, 3)


class Torture:
    def __init__(self, folder: Path, seed: int) -> None:
        self.rng = random.Random(seed)
        self.box = Sandbox(folder / "home")
        self.server = TeamServer(folder / "server", "--rate-limit", "0")
        self.box.run("cloud", "join", self.server.workspace["invite_token"])
        self.files = Transcripts(self.box.home / ".claude" / "projects", self.rng)
        self.kills: Counter[str] = Counter()

    def kill(self, phase: str, box: Sandbox, *arguments: str) -> None:
        """Counts only a kill that hit a running process."""
        process = box.start(*arguments)
        deadline = time.monotonic() + self.rng.uniform(0.012, 0.09 if phase != "migration" else 0.04)
        while time.monotonic() < deadline:
            if phase == "tailing":
                self.files.shuffle()
            time.sleep(0.003)
        process.kill()
        status = process.wait()
        if status == -signal.SIGKILL:
            self.kills[phase] += 1
        elif status != 0:
            raise SystemExit(f"`budi {' '.join(arguments)}` exited with {status}")

    def migrate(self) -> None:
        """Kills the upgrade of a copy that has only the first schema and no transcripts."""
        before = self.box.totals()
        copy = Sandbox(self.box.home.with_name("copy"))
        shutil.rmtree(copy.data, ignore_errors=True)
        shutil.copytree(self.box.data, copy.data)
        with closing(sqlite3.connect(copy.database)) as db:
            for (name,) in db.execute("SELECT name FROM sqlite_schema WHERE type = 'table'").fetchall():
                if f"CREATE TABLE {name} " not in FIRST_SCHEMA:
                    db.execute(f"DROP TABLE {name}")
            db.execute("PRAGMA user_version = 1")
        for _ in range(3):
            self.kill("migration", copy, "import")
        require(copy.totals(), before, "the migrated copy")

    def step(self) -> None:
        for _ in range(self.rng.randrange(1, 4)):
            self.files.shuffle()
        action = self.rng.random()
        if action < 0.35:
            self.kill("tailing", self.box, "daemon", "--port", "0")
        elif action < 0.6:
            self.kill("import", self.box, "import", *self.rng.choice(("", "--force")).split())
        elif action < 0.85:
            self.box.run("import")
            self.kill("upload", self.box, "cloud", "sync", *self.rng.choice(("", "--full -y")).split())
        elif action < 0.92:
            self.migrate()
        else:
            self.check()
            self.files.destroy()

    def check(self) -> list[int]:
        self.files.finish()
        outputs = self.files.outputs
        wanted = [len(outputs), 1000 * len(outputs), sum(outputs.values()), 0, 0]
        require(self.box.totals(), wanted, "the local totals")
        return wanted

    def run(self, kills: int) -> str:
        while self.kills.total() < kills:
            self.step()
        wanted = self.check()
        self.box.run("cloud", "sync")
        require(self.server.totals(), wanted, "the server's totals")
        with closing(sqlite3.connect(self.box.database)) as db:
            require(db.execute("PRAGMA integrity_check").fetchall(), [("ok",)], "integrity_check")
            stored = db.execute("SELECT sum(output_tokens) FROM messages").fetchone()[0]
        require(stored, wanted[2], "the stored calls' output")
        return f"{kills} kills or more {json.dumps(self.kills)}: all {wanted[0]} calls are exact"


def require(found: object, wanted: object, what: str) -> None:
    if found != wanted:
        raise SystemExit(f"{what}: found {found}, wanted {wanted}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--kills", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory(prefix="budi-torture-") as folder:
        torture = Torture(Path(folder), args.seed)
        try:
            print(torture.run(args.kills))
        except subprocess.CalledProcessError as failure:
            raise SystemExit(f"{failure}\n{failure.stderr}") from failure
        finally:
            torture.server.stop()


if __name__ == "__main__":
    main()
