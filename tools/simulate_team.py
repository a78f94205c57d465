#!/usr/bin/env python3
"""Put a team through random events of ordinary life, and check its total after every sync.

    tools/simulate_team.py [--sequences 500] [--seed 1] [--events 14] [--jobs 2]

The model is simple: the server's total is the set of calls that any sync has carried, each at the
team's price for its day. A restored server has the set that it had at its backup. Sequence N is
the same in every run, but for the moments at which processes are killed; `--seed N --sequences 1`
repeats it.

The machines reach the server through a proxy, which now and then answers 404, 502 or a login page
itself. A command that then fails or warns is run again. One that does neither must be exact.
"""

import argparse
import copy
import json
import random
import shutil
import subprocess
import tempfile
import time
import uuid
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta, timezone
from pathlib import Path
from typing import Any, NamedTuple

from harness import Sandbox, TeamServer
from proxy import FAULTS, Proxy, Reply

MOST_MACHINES = 4
FIRST_DAY = datetime.now(timezone.utc).date() - timedelta(days=60)


class Call(NamedTuple):
    number: int
    day: date
    dollars: int  # At list price.


class PriceList(NamedTuple):
    first_day: date
    factor: float


@dataclass
class Machine:
    box: Sandbox
    transcripts: dict[str, list[Call]] = field(default_factory=dict)
    stored: set[Call] = field(default_factory=set)
    joined_at: int = 0  # 0 while it needs an invite.

    @property
    def settings(self) -> Path:
        return self.box.home / ".config/budi/cloud.toml"

    @property
    def key(self) -> str:
        return self.settings.read_text().split('api_key = "')[1].split('"')[0]

    def file_of(self, session: str) -> Path:
        return self.box.home / ".claude/projects/shop" / f"{session}.jsonl"

    def append(self, session: str, calls: list[Call], branch: str) -> None:
        self.transcripts.setdefault(session, []).extend(calls)
        self.file_of(session).parent.mkdir(parents=True, exist_ok=True)
        with self.file_of(session).open("a") as out:
            for call in calls:
                usage = {"input_tokens": 1000 * call.dollars, "output_tokens": 199_800 * call.dollars}
                out.write(json.dumps({
                    "type": "assistant", "requestId": f"req_{call.number}", "sessionId": session,
                    "timestamp": f"{call.day}T12:{call.number // 60:02}:{call.number % 60:02}Z",
                    "cwd": str(self.box.home / "shop"), "gitBranch": branch,
                    "message": {"id": f"msg_{call.number}", "model": "claude-haiku-4-5",
                                "usage": usage}}) + "\n")

    def delete(self, session: str) -> None:
        del self.transcripts[session]
        self.file_of(session).unlink()

    def has_read_transcripts(self) -> None:
        self.stored.update(*self.transcripts.values())

    def set_remote(self, url: str) -> None:
        git = self.box.home / "shop/.git"
        git.mkdir(parents=True, exist_ok=True)
        (git / "HEAD").write_text("ref: refs/heads/main\n")
        (git / "config").write_text(f'[remote "origin"]\n\turl = {url}\n' if url else "")


@dataclass
class ServerModel:
    """All that a backup holds."""

    sent: dict[str, set[Call]] = field(default_factory=dict)  # By the sender's key.
    prices: list[PriceList] = field(default_factory=list)
    certificate: int = 0

    def total(self) -> tuple[int, float]:
        calls: set[Call] = set().union(*self.sent.values())
        return len(calls), round(sum(call.dollars * self.factor(call.day) for call in calls), 4)

    def factor(self, day: date) -> float:
        holding = [one for one in reversed(self.prices) if one.first_day <= day]
        return max(holding, key=lambda one: one.first_day).factor if holding else 1


class Sequence:
    def __init__(self, folder: Path, seed: int) -> None:
        self.folder, self.rng = folder, random.Random(seed)
        self.proxy = Proxy(folder / "server/tls", lambda: self.server.connect())
        self.server: TeamServer = TeamServer(folder / "server", url=self.proxy.url)
        self.invite = self.server.workspace["invite_token"]
        self.model = ServerModel()
        self.backup: tuple[int, ServerModel, str] | None = None
        self.machines: list[Machine] = []
        self.writers: dict[str, Machine] = {}  # A session goes on on one machine at a time.
        self.today, self.calls, self.clock = FIRST_DAY, 0, 0
        self.log: list[str] = []

    def tick(self) -> int:
        self.clock += 1
        return self.clock

    def new_machine(self) -> Machine:
        machine = Machine(Sandbox(self.folder / f"home{self.tick()}"))
        # Team prices are fetched; the public list is at a closed port.
        machine.box.env.update(BUDI_PRICING_REFRESH="1", BUDI_PRICING_URL="https://127.0.0.1:1/")
        machine.set_remote("")
        if len(self.machines) == MOST_MACHINES:
            self.machines.pop(self.rng.randrange(MOST_MACHINES))
        self.machines.append(machine)
        return machine

    def new_calls(self, day: date) -> list[Call]:
        count = self.rng.randint(1, 3)
        self.calls += count
        return [Call(self.calls - i, day, self.rng.randint(1, 3)) for i in reversed(range(count))]

    def new_session(self) -> str:
        random_id = str(uuid.UUID(int=self.rng.getrandbits(128), version=4))
        return random_id if self.rng.random() < 0.8 else f"{self.today:%Y%m%d}_{self.tick()}"

    def through_faults(self, machine: Machine, *arguments: str) -> Any:
        """The command's JSON, from its first run that does not complain of the proxy's faults."""
        rng, faults = random.Random(self.rng.random()), list[str]()
        chance = rng.choice((0, 0, 0, 0.3, 0.7))

        def instead(path: str) -> Reply | None:
            if rng.random() >= chance:
                return None
            fault = rng.choice(FAULTS)
            faults.append(f"proxy_fault {fault[0]} for {path.partition('?')[0]}")
            return fault

        self.proxy.instead = instead
        try:
            while True:
                faults.clear()
                try:
                    reply = json.loads(machine.box.run(*arguments, "-f", "json"))
                    if not (faults and reply.get("price_warning")):
                        return reply
                except subprocess.CalledProcessError:
                    if not faults:
                        raise
                finally:
                    self.log += faults
                chance /= 2
        finally:
            self.proxy.instead = lambda path: None

    def join(self, machine: Machine, *flags: str) -> None:
        self.through_faults(machine, "cloud", "join", self.invite, "--yes", *flags)
        machine.joined_at = self.tick()

    def load(self, prices: PriceList) -> None:
        rows = [{"model_pattern": "claude-haiku-*", "token_type": kind,
                 "sale_usd_per_mtok": rate * prices.factor} for kind, rate in (("input", 1), ("output", 5))]
        file = self.folder / "prices.json"
        file.write_text(json.dumps({"effective_from": str(prices.first_day), "rows": rows}))
        self.server.admin("prices", "load", str(file))
        self.model.prices.append(prices)

    def sync(self, machine: Machine) -> str:
        if not machine.joined_at:
            self.join(machine)
        result = self.through_faults(machine, "cloud", "sync")["result"]
        machine.has_read_transcripts()
        self.model.sent.setdefault(machine.key, set()).update(machine.stored)
        return str(result)

    def check(self) -> None:
        summary = self.server.summary()
        found = summary["total_assistant_messages"], round(summary["total_cost_cents"] / 100, 4)
        if found != self.model.total():
            raise AssertionError(f"(calls, dollars) are {found}, not {self.model.total()}")

    # The events. Each happens to one machine, or to the server.

    def sync_and_check(self, machine: Machine) -> None:
        self.sync(machine)
        self.check()

    def use(self, machine: Machine) -> None:
        self.today += timedelta(days=self.rng.random() < 0.3)
        own = [one for one in machine.transcripts if self.writers[one] is machine]
        if own and self.rng.random() < 0.6:
            session, day = self.rng.choice(own), self.today
        else:
            session, day = self.new_session(), self.today - timedelta(days=self.rng.choice((0, 0, 2)))
        self.writers[session] = machine
        machine.append(session, self.new_calls(day), self.rng.choice(("main", "SHOP-7-cart")))

    def read_a_fork_before_its_original(self, machine: Machine) -> None:
        """The calls move from one session to the other, which is a downward correction."""
        original, fork = sorted(self.new_session() for _ in range(2))
        calls = self.new_calls(self.today)
        machine.append(fork, calls, "main")
        self.sync_and_check(machine)
        machine.delete(fork)
        machine.append(original, calls, "main")
        self.writers[original] = machine
        self.sync_and_check(machine)

    def copy_parts(self, old: Machine, *parts: str) -> None:
        new = self.new_machine()
        for part in parts:
            if (old.box.home / part).exists():
                shutil.copytree(old.box.home / part, new.box.home / part)
        if ".config" in parts:
            new.joined_at = old.joined_at
        if ".local" in parts:
            new.stored = set(old.stored)
        if ".claude" in parts:
            new.transcripts = copy.deepcopy(old.transcripts)
            for session in new.transcripts:
                if self.writers[session] is old and self.rng.random() < 0.5:
                    self.writers[session] = new
        self.use(new)

    def copy_home(self, machine: Machine) -> None:
        self.copy_parts(machine, ".claude", ".config", ".local")

    def copy_settings(self, machine: Machine) -> None:
        self.copy_parts(machine, ".config")

    def copy_transcripts(self, machine: Machine) -> None:
        self.copy_parts(machine, ".claude", *self.rng.choice(((), (".config",))))

    def lose_database(self, machine: Machine) -> None:
        shutil.rmtree(machine.box.data, ignore_errors=True)
        machine.stored.clear()

    def reinstall(self, machine: Machine) -> None:
        machine.settings.unlink(missing_ok=True)
        machine.joined_at = 0
        if self.rng.random() < 0.5:
            self.lose_database(machine)

    def expire_transcript(self, machine: Machine) -> None:
        if machine.transcripts:
            machine.delete(self.rng.choice(list(machine.transcripts)))

    def join_again(self, machine: Machine) -> None:
        self.join(machine, *self.rng.choice(((), ("--api-key", self.server.workspace["api_key"]))))

    def change_remote(self, machine: Machine) -> None:
        machine.set_remote(f"git@github.com:acme/shop{self.rng.randrange(3)}.git")
        machine.box.run("import", "--force")
        machine.has_read_transcripts()

    def new_certificate(self, _: Machine) -> None:
        self.server.stop()
        shutil.rmtree(self.server.folder / "tls")
        self.server.serve()
        self.invite = self.server.admin("invite", "create")["invite_token"]
        self.model.certificate += 1
        for machine in self.machines:
            machine.joined_at = 0

    def back_up_server(self, _: Machine) -> None:
        self.server.stop()
        shutil.rmtree(self.folder / "backup", ignore_errors=True)
        shutil.copytree(self.server.folder, self.folder / "backup")
        self.server.serve()
        self.backup = self.tick(), copy.deepcopy(self.model), self.invite

    def restore_server(self, _: Machine) -> None:
        assert self.backup
        self.server.stop()
        shutil.rmtree(self.server.folder)
        shutil.copytree(self.folder / "backup", self.server.folder)
        self.server.serve()
        lost, (made_at, saved, self.invite) = self.model, self.backup
        self.model = copy.deepcopy(saved)
        for prices in lost.prices[len(saved.prices):]:
            self.load(prices)
        for machine in self.machines:
            if machine.joined_at > made_at or lost.certificate != saved.certificate:
                machine.joined_at = 0
        self.check()

    def load_prices(self, machine: Machine) -> None:
        """Only its sender can price a call again, so a list reaches back only while they all can."""
        joined = [one for one in self.machines if one.joined_at]
        can_reach_back = all(sent <= set().union(*(one.stored for one in joined if one.key == key))
                             for key, sent in self.model.sent.items())
        factor = self.rng.choice((0.25, 0.5, 0.8))
        if not can_reach_back:
            self.today += timedelta(days=1)
            return self.load(PriceList(self.today, factor))
        self.load(PriceList(self.today - timedelta(days=self.rng.randrange(4)), factor))
        for one in joined:
            self.sync(one)
        self.back_up_server(machine)
        self.check()

    def kill(self, machine: Machine, kills_server: bool) -> None:
        if not machine.joined_at:
            self.join(machine)
        self.use(machine)
        started = time.monotonic()
        machine.box.run("cloud", "sync")
        takes = time.monotonic() - started
        self.use(machine)
        with machine.box.start("cloud", "sync", "-f", "json") as client:
            time.sleep(self.rng.uniform(0.3, 1) * takes)
            (self.server.process if kills_server else client).kill()
        if kills_server:
            self.server.stop()
            self.server.serve()
        self.sync_and_check(machine)

    def kill_client(self, machine: Machine) -> None:
        self.kill(machine, kills_server=False)

    def kill_server(self, machine: Machine) -> None:
        self.kill(machine, kills_server=True)

    def run(self, length: int) -> None:
        events: list[Callable[[Machine], None]] = [
            *[self.use] * 5, *[self.expire_transcript, self.lose_database] * 2, self.copy_home,
            self.copy_settings, self.copy_transcripts, self.reinstall, self.join_again,
            self.change_remote, self.new_certificate, self.back_up_server, self.restore_server,
            self.load_prices, self.kill_client, self.kill_server, self.read_a_fork_before_its_original]
        first = self.new_machine()
        self.use(first)
        self.sync_and_check(first)
        self.back_up_server(first)
        for _ in range(length):
            self.happen(self.rng.choice(events), self.rng.choice(self.machines))
            if self.rng.random() < 0.5:
                self.happen(self.sync_and_check, self.rng.choice(self.machines))
        for machine in self.machines * 2:
            self.happen(self.sync_and_check, machine)
        if self.sync(self.machines[0]) != "empty_payload":
            raise AssertionError("the machines keep sending what has not changed")

    def happen(self, event: Callable[[Machine], None], machine: Machine) -> None:
        self.log.append(f"{event.__name__} {machine.box.home.name}")
        event(machine)


def run_sequence(seed: int, length: int) -> tuple[list[str], str]:
    """What happened, and what went wrong."""
    with tempfile.TemporaryDirectory(prefix="budi-team-") as folder:
        sequence = Sequence(Path(folder), seed)
        try:
            sequence.run(length)
            return sequence.log, ""
        except AssertionError as wrong:
            return sequence.log, str(wrong)
        except subprocess.CalledProcessError as failure:
            return sequence.log, f"{failure}\n{failure.stdout}{failure.stderr}"
        finally:
            sequence.server.stop()
            sequence.proxy.close()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--sequences", type=int, default=500)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--events", type=int, default=14)
    parser.add_argument("--jobs", type=int, default=2)
    args = parser.parse_args()
    seeds = range(args.seed, args.seed + args.sequences)
    events: Counter[str] = Counter()
    failures = 0
    with ThreadPoolExecutor(args.jobs) as pool:
        for seed, (log, problem) in zip(seeds, pool.map(run_sequence, seeds, [args.events] * len(seeds))):
            events.update(line.split()[0] for line in log)
            if problem:
                failures += 1
                print(f"seed {seed}: {problem}, after\n  " + "\n  ".join(log), flush=True)
    print(f"{len(seeds) - failures} of {len(seeds)} sequences are exact:", json.dumps(events, sort_keys=True))
    raise SystemExit(1 if failures else 0)


if __name__ == "__main__":
    main()
