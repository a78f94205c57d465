#!/usr/bin/env python3
"""Sync between the released programs and today's, in every order of upgrading them.

    tools/check_team_upgrade.py [--released FOLDER] [--save FOLDER]

Without --released, it builds the release from git into build/released, which takes some minutes.
--save writes the databases that tests/fixtures/released/server holds.
"""

import argparse
import gzip
import json
import os
import shutil
import subprocess
import tempfile
import uuid
from pathlib import Path

from harness import BIN, ROOT, Sandbox, TeamServer, claude_call, report, totals_in

RELEASE = "4500e5a"


def build_release() -> Path:
    folder = ROOT / "build" / "released"
    if not (folder / "CMakeLists.txt").exists():
        folder.mkdir(parents=True, exist_ok=True)
        archive = subprocess.check_output(["git", "-C", ROOT, "archive", RELEASE])
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    subprocess.run(["cmake", "-S", folder, "-B", folder / "build", "-G", "Ninja"], check=True)
    subprocess.run(["ninja", "-C", folder / "build", "-j", str(os.cpu_count())], check=True)
    return folder / "build" / "bin"


class Trial:
    """One member with 0.15 cents a call, who works on between the steps."""

    def __init__(self, folder: Path, client: Path, server: Path) -> None:
        self.folder = folder
        self.server = TeamServer(folder / "server", "--retention-days", "0", programs=server)
        self.member = Sandbox(folder / "home", programs=client)
        self.calls = 0
        self.join()

    def join(self) -> None:
        self.member.run("cloud", "join", self.server.workspace["invite_token"], "--yes", "--name",
                        "member", "--label", "laptop")

    def work(self) -> None:
        projects = self.member.home / ".claude/projects/shop"
        projects.mkdir(parents=True, exist_ok=True)
        for session in (str(uuid.uuid5(uuid.NAMESPACE_OID, "first")), "1780390800000"):
            with (projects / f"{session}.jsonl").open("a") as out:
                for days_ago in (0, 1, 3):
                    self.calls += 1
                    out.write(claude_call(self.calls, days_ago=days_ago, session=session,
                                          branch=f"SHOP-{days_ago}"))

    def sync(self) -> None:
        self.member.run("cloud", "sync")
        self.check()

    def check(self) -> None:
        summary = self.server.summary()
        found = summary["total_assistant_messages"], round(summary["total_cost_cents"], 6)
        if found != (self.calls, round(self.calls * 0.15, 6)):
            raise SystemExit(f"the server has (calls, cents) {found} of {self.calls} calls")

    def upgrade_client(self) -> None:
        self.member.programs = BIN

    def upgrade_server(self) -> None:
        self.server.stop()
        self.server.programs = BIN
        self.server.serve()
        self.check()

    def expire_transcripts(self) -> None:
        shutil.rmtree(self.member.home / ".claude")

    def reinstall(self) -> None:
        """A new user and a new device, with the old transcripts."""
        for part in (".config", ".local"):
            shutil.rmtree(self.member.home / part)
        self.join()

    def lose_settings(self) -> None:
        shutil.rmtree(self.member.home / ".config")
        self.join()

    def lose_database(self) -> None:
        shutil.rmtree(self.member.data)


def save(trial: Trial, folder: Path) -> None:
    trial.work()
    trial.sync()
    prices = trial.folder / "prices.json"
    prices.write_text(json.dumps({"effective_from": "2026-01-01", "rows": [
        {"model_pattern": "claude-opus-*", "token_type": "input", "sale_usd_per_mtok": 4}]}))
    trial.server.admin("prices", "load", str(prices))
    key = trial.server.workspace["api_key"]
    answers = {route: trial.server.request(f"/v1/team/{route}", key)
               for route in ("summary", "daily", "users", "branches", "tickets", "devices")}
    trial.server.stop()
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "expected.json").write_text(json.dumps({"api_key": key, "answers": answers}) + "\n")
    shutil.copy(trial.member.home / ".config/budi/cloud.toml", folder)
    for database in (trial.server.folder / "server.db", trial.member.database):
        (folder / f"{database.name}.gz").write_bytes(gzip.compress(database.read_bytes(), mtime=0))


def carry_corrections(folder: Path, old: Path) -> None:
    """Today's readers count these transcripts differently, and the server must follow."""
    trial = Trial(folder, old, BIN)
    member, server = trial.member, trial.server
    try:
        fixtures = ROOT / "tests" / "fixtures"
        for home in sorted([*fixtures.glob("*/home"), fixtures / "released/counting/home"]):
            shutil.copytree(home, member.home, dirs_exist_ok=True)
        seen = []
        for member.programs in (old, BIN):
            member.run("cloud", "sync")
            ours, theirs = ((totals_in(one), round(one["total_cost_cents"], 4))
                            for one in (member.summary(), server.summary()))
            if ours != theirs:
                raise SystemExit(f"the member has {ours}, but the server {theirs}")
            seen.append(f"{ours[0][0]} calls for {ours[1]} cents")
        report("transcripts that the release miscounted", "the server follows from " + " to ".join(seen))
    finally:
        server.stop()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--released", type=Path, help="the folder with the released programs")
    parser.add_argument("--save", type=Path)
    args = parser.parse_args()
    old = args.released.resolve() if args.released else build_release()
    stories = [
        ("old client, new server, upgrade", old, BIN, [Trial.upgrade_client]),
        ("the same once transcripts have expired", old, BIN,
         [Trial.expire_transcripts, Trial.upgrade_client]),
        ("the same, upgrading by reinstalling", old, BIN, [Trial.upgrade_client, Trial.lose_database]),
        ("new client, old server, upgrade", BIN, old, [Trial.lose_settings, Trial.upgrade_server]),
        ("both old, the client first", old, old, [Trial.upgrade_client, Trial.upgrade_server]),
        ("both old, the server first", old, old,
         [Trial.upgrade_server, Trial.upgrade_client, Trial.reinstall]),
    ]
    for name, client, server, steps in [("saved", old, old, [])] if args.save else stories:
        with tempfile.TemporaryDirectory(prefix="budi-upgrade-") as folder:
            trial = Trial(Path(folder), client, server)
            try:
                if args.save:
                    return save(trial, args.save)
                trial.work()
                trial.sync()
                for step in steps:
                    step(trial)
                    trial.sync()
                    trial.work()
                    trial.sync()
                report(name, f"exact at every step, ending with {trial.calls} calls")
            except subprocess.CalledProcessError as failure:
                raise SystemExit(f"{name}: {failure}\n{failure.stderr}") from failure
            finally:
                trial.server.stop()
    with tempfile.TemporaryDirectory(prefix="budi-upgrade-") as folder:
        carry_corrections(Path(folder), old)


if __name__ == "__main__":
    main()
