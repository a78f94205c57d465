"""The benchmark's parts that measure one machine's budi."""

import http.client
import json
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any

from harness import BIN, ROOT, TOKENS, Sandbox, claude_call, percentile, port_of, report, totals_in

VIEWS = ("projects", "branches", "tickets", "models", "activities", "files", "tools", "subagents",
         "surfaces", "daily", "weekly", "monthly", "blocks", "tag team", "ticket SHOP-142",
         "branch main", "activity bugfix", "file src/zqpath_5.ts")


@dataclass
class Cost:
    seconds: float
    mib: float

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.mib:.0f} MiB"


def run_once(box: Sandbox, command: Sequence[str | Path], stdin: bytes = b"") -> float:
    start = time.perf_counter()
    subprocess.run(command, env=box.env, input=stdin, stdout=subprocess.DEVNULL, check=True)
    return time.perf_counter() - start


def run_measured(box: Sandbox, command: Sequence[str | Path]) -> Cost:
    """With 256 descriptors. GNU time gives a peak that leaves out this script's own memory."""
    peak = box.home / "peak"
    limited = ["prlimit", "--nofile=256", "/usr/bin/time", "-f", "%M", "-o", str(peak)]
    return Cost(run_once(box, [*limited, *command]), int(peak.read_text()) / 1024)


def middle(costs: list[Cost]) -> Cost:
    return Cost(median(c.seconds for c in costs), median(c.mib for c in costs))


def get(port: int, path: str, method: str = "GET") -> Any:
    with closing(http.client.HTTPConnection("127.0.0.1", port)) as connection:
        connection.request(method, path)
        return json.load(connection.getresponse())


@contextmanager
def daemon(box: Sandbox) -> Iterator[tuple[int, int]]:
    """Its port and process id."""
    with box.start("daemon", "--port", "0", "--format", "json") as process:
        try:
            yield port_of(process), process.pid
        finally:
            process.terminate()


def transcripts(box: Sandbox) -> list[Path]:
    return sorted((box.home / ".claude").rglob("*.jsonl"))


def generate(box: Sandbox, *flags: str) -> None:
    subprocess.run([sys.executable, ROOT / "tools" / "make_corpus.py", box.home, *flags],
                   check=True, stdout=subprocess.DEVNULL)


def expected_of(box: Sandbox) -> Any:
    return json.loads((box.home / "expected.json").read_text())


class Bench:
    def __init__(self, work: Path, runs: int) -> None:
        self.work, self.runs = work, runs

    def history(self, name: str, make: Callable[[Sandbox], None]) -> Sandbox:
        box = Sandbox(self.work / name)
        if not (box.home / "expected.json").exists():
            make(box)
        return box

    def corpus(self) -> Sandbox:
        return self.history("corpus", lambda box: generate(box, "--mb", "1024"))

    def large_corpus(self) -> Sandbox:
        return self.history("10-GiB", self.tenfold)

    def tenfold(self, box: Sandbox) -> None:
        """Ten copies of the corpus, each with its own calls, prompts and sessions."""
        source = self.corpus()
        for path in transcripts(source):
            data, (_, _, *below) = path.read_bytes(), path.relative_to(source.home).parts
            for i in range(10):
                copy = data
                for mark in (b'"id":"msg_', b'"uuid":"', b'"sessionId":"'):
                    copy = copy.replace(mark, mark + b"%d" % i)
                if "subagents" in below:
                    below[1] = f"{i}{below[1][-36:]}"
                target = box.home.joinpath(".claude", "projects", f"{i}{below[0]}", *below[1:])
                target.parent.mkdir(parents=True, exist_ok=True)
                target.write_bytes(copy)
        expected = {k: v * 10 for k, v in expected_of(source).items() if not isinstance(v, dict)}
        (box.home / "expected.json").write_text(json.dumps(expected))

    def recut(self, box: Sandbox, files: int) -> None:
        """The corpus's lines again, in so many files."""
        source = self.corpus()
        share, written, number = expected_of(source)["bytes"] / files, 0, -1
        out = open(os.devnull, "wb")
        for path in transcripts(source):
            for line in path.read_bytes().splitlines(keepends=True):
                if written >= (number + 1) * share:
                    number += 1
                    folder = box.home / ".claude" / "projects" / f"p{number % 50}"
                    folder.mkdir(parents=True, exist_ok=True)
                    out.close()
                    out = open(folder / f"{number}.jsonl", "wb")
                written += out.write(line)
        out.close()
        shutil.copy(source.home / "expected.json", box.home)

    def import_once(self, box: Sandbox) -> Cost:
        shutil.rmtree(box.data, ignore_errors=True)
        cost = run_measured(box, [BIN / "budi", "import"])
        expected, summary = expected_of(box), box.summary()
        cents = summary["total_cost_cents"]
        if (totals_in(summary) != [expected["calls"], *(expected[name] for name in TOKENS)]
                or abs(cents - expected.get("cost_cents", cents)) > 1e-3):
            raise SystemExit(f"the totals of {box.home} are wrong: {summary}")
        return cost

    def time(self, box: Sandbox, arguments: str, stdin: bytes = b"", runs: int = 0) -> float:
        command = [str(BIN / "budi"), *arguments.split()]
        return median(run_once(box, command, stdin) for _ in range(runs or self.runs))

    def append_delays(self, box: Sandbox, port: int, more: Callable[[int], bool]) -> list[float]:
        file = box.home / ".claude" / "projects" / "live.jsonl"
        query = "/analytics/summary?branch=live&since=" + time.strftime("%F", time.gmtime())
        delays: list[float] = []
        try:
            while more(len(delays)):
                start = time.perf_counter()
                with open(file, "a") as out:
                    out.write(claude_call(len(delays), branch="live"))
                while get(port, query)["total_assistant_messages"] <= len(delays):
                    time.sleep(0.001)
                delays.append(time.perf_counter() - start)
                time.sleep(0.02)
        finally:
            file.unlink(missing_ok=True)
        return delays

    def live(self) -> None:
        box = self.corpus()
        self.import_once(box)
        with daemon(box) as (port, _):
            get(port, "/sync", "POST")
            delays = self.append_delays(box, port, lambda count: count < 200)
        report("append to visible", f"p95 {percentile(delays, 95) * 1000:.1f} ms")

    def scale(self) -> None:
        for name, files in (("50,000 files", 50_000), ("one file", 1)):
            box = self.history(f"files-{files}", lambda box: self.recut(box, files))
            report(f"first import, 1 GiB as {name}", str(middle([self.import_once(box) for _ in range(3)])))
        box = self.large_corpus()
        shutil.rmtree(box.data, ignore_errors=True)
        with daemon(box) as (port, _):
            delays = self.append_delays(
                box, port, lambda count: count == 0 or get(port, "/sync/status")["syncing"])
            report("append to visible while 10 GiB are imported",
                   f"p95 {percentile(delays, 95) * 1000:.0f} ms")
            self.reports(box)

    def reports(self, box: Sandbox) -> None:
        commands = ["stats", *(f"stats {view}" for view in VIEWS), "sessions", "why"]
        times = {command: self.time(box, command + " -p all") for command in commands}
        ranked = sorted(times, key=lambda command: -times[command])
        slowest = ", ".join(f"{name} {times[name] * 1000:.0f} ms" for name in ranked[:4])
        report(f"reports over {box.totals()[0]:,} calls",
               f"median {median(times.values()) * 1000:.0f} ms; slowest: {slowest}")
        window = {"five_hour": {"used_percentage": 40, "resets_at": int(time.time()) + 3600}}
        host = json.dumps({"session_id": "s", "cwd": "/src/shop", "rate_limits": window}).encode()
        pairs = [(run_once(box, [BIN / "budi", "statusline"], host), run_once(box, ["/bin/true"], host))
                 for _ in range(100)]
        line, empty = (median(times) * 1000 for times in zip(*pairs))
        report("statusline on them", f"{line:.1f} ms; {line / empty:.1f}x an empty process ({empty:.1f} ms)")

    def idle(self) -> None:
        box = self.history("idle", lambda box: self.recut(box, 5000))
        shutil.rmtree(box.data, ignore_errors=True)
        seconds = 60

        def sample(pid: int) -> tuple[int, int, int]:
            def field(file: Path, name: str) -> int:
                return int(file.read_text().split(f"\n{name}:")[1].split()[0])

            process = Path(f"/proc/{pid}")
            tasks = process.glob("task/*/status")
            return (sum(field(task, "voluntary_ctxt_switches") for task in tasks),
                    field(process / "io", "wchar"), field(process / "status", "VmRSS"))

        with daemon(box) as (port, pid):
            get(port, "/sync", "POST")
            time.sleep(5)
            before = sample(pid)
            time.sleep(seconds)
            after = sample(pid)
        report("idle daemon, 5,000 files",
               f"{(after[0] - before[0]) / seconds:.1f} wake-ups a second, "
               f"{after[2] / 1024:.0f} MiB, {after[1] - before[1]} bytes written")
