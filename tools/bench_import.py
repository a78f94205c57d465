"""The benchmark's parts that measure a first import: beside ccusage, and as the history grows."""

import json
import shutil
import uuid
from collections.abc import Callable
from pathlib import Path
from statistics import median

from bench_local import Bench, expected_of, middle, run_measured, run_once
from harness import BIN, ROOT, TOKENS, Sandbox, claude_call, report
from repeat_home import repeat

FIXTURES = ROOT / "tests" / "fixtures"
COUNTS = ("calls", *TOKENS)


def expect(box: Sandbox, counts: list[int], times: int) -> None:
    (box.home / "expected.json").write_text(
        json.dumps({name: count * times for name, count in zip(COUNTS, counts)}))


def recorded(bench: Bench, agent: str, mib: int) -> Sandbox:
    billed = json.loads((FIXTURES / agent / "expected.json").read_text())
    return bench.history(f"{agent}-{mib}", lambda box: expect(
        box, [billed[name] for name in COUNTS], repeat(FIXTURES / agent / "home", box.home, mib)))


def repeated(bench: Bench, home: Path) -> Sandbox:
    """Nothing says what these were billed, so each round must give what budi finds in one."""
    def make(box: Sandbox) -> None:
        once = Sandbox(bench.work / "once")
        shutil.copytree(home / ".codex", once.home / ".codex", dirs_exist_ok=True)
        counts = once.totals()
        shutil.rmtree(once.data)
        expect(box, counts, repeat(once.home, box.home, 512))
        shutil.rmtree(once.home)

    return bench.history(f"codex-{home.name}", make)


def forks(bench: Bench, count: int) -> Sandbox:
    """Codex forks that replay their parent's call without its header, and make one of their own."""
    def line(kind: str, **payload: object) -> str:
        return json.dumps({"timestamp": "2026-06-02T09:00:00Z", "type": kind, "payload": payload}) + "\n"

    def call(tokens: int, total: int) -> str:
        return line("event_msg", type="token_count", info={
            "last_token_usage": {"input_tokens": tokens}, "total_token_usage": {"input_tokens": total}})

    def make(box: Sandbox) -> None:
        folder = box.home / ".codex" / "sessions"
        folder.mkdir(parents=True, exist_ok=True)
        start = line("turn_context", model="gpt-5.4") + call(100, 100)
        for number in range(count):
            parent, fork = (str(uuid.UUID(int=2 * number + i)) for i in (1, 2))
            (folder / f"rollout-2026-06-02T09-00-00-{parent}.jsonl").write_text(
                line("session_meta", id=parent) + start)
            (folder / f"rollout-2026-06-02T09-00-00-{fork}.jsonl").write_text(
                line("session_meta", id=fork, forked_from_id=parent) + start + call(50, 150))
        expect(box, [2, 150, 0, 0, 0], count)

    return bench.history(f"forks-{count}", make)


def sessions(bench: Bench, count: int) -> Sandbox:
    """Sessions of one call each, over 90 days, in 100 files."""
    def make(box: Sandbox) -> None:
        folder = box.home / ".claude" / "projects" / "all"
        folder.mkdir(parents=True, exist_ok=True)
        for file in range(100):
            (folder / f"{file:02}.jsonl").write_text("".join(
                claude_call(n, days_ago=90 * n / count, session=str(uuid.uuid5(uuid.NAMESPACE_OID, str(n))))
                for n in range(file * count // 100, (file + 1) * count // 100)))
        expect(box, [1, 1000, 100, 0, 0], count)

    return bench.history(f"sessions-{count}", make)


def tasks(bench: Bench, count: int) -> Sandbox:
    """Cline's tasks of one call each, whose folders are in one list of them all."""
    def make(box: Sandbox) -> None:
        storage = box.home / ".config" / "Code" / "User" / "globalStorage" / "saoudrizwan.claude-dev"
        for number in range(count):
            (storage / "tasks" / str(number)).mkdir(parents=True)
            (storage / "tasks" / str(number) / "ui_messages.json").write_text(json.dumps([{
                "ts": 1780390800000 + 1000 * number, "say": "api_req_started",
                "text": json.dumps({"tokensIn": 100, "tokensOut": 40})}]))
        (storage / "state").mkdir()
        (storage / "state" / "taskHistory.json").write_text(json.dumps([
            {"id": str(number), "task": "fix the cart " * 30, "cwdOnTaskInitialization": "/work/shop"}
            for number in range(count)]))
        expect(box, [1, 100, 40, 0, 0], count)

    return bench.history(f"tasks-{count}", make)


def compare(bench: Bench, name: str, box: Sandbox, agent: str) -> None:
    peer = next((ROOT / "build" / "peers").glob("node_modules/@ccusage/*/bin/ccusage"))
    peer.chmod(0o755)
    runs = [(bench.import_once(box), run_measured(box, [peer, agent, "daily", "--offline", "--json"]),
             run_once(box, [BIN / "budi-floor", box.home / f".{agent}"]))
            for _ in range(bench.runs + 1)][1:]
    ours, theirs = middle([run[0] for run in runs]), middle([run[1] for run in runs])
    again = bench.time(box, "stats daily -p all", runs=3 * bench.runs)
    report(name, f"{sum(1 for _ in box.home.rglob('*.jsonl')):,} files, {expected_of(box)['calls']:,} calls")
    report("  floor", f"{median(run[2] for run in runs):.2f} s")
    report("  ccusage", str(theirs))
    report("  first import", f"{ours}; {theirs.seconds / ours.seconds:.2f}x as fast")
    report("  stats daily -p all again, no daemon",
           f"{again * 1000:.0f} ms; {theirs.seconds / again:.1f}x as fast")
    report("  database", f"{box.database.stat().st_size / expected_of(box)['calls']:.0f} B a call")
    if any(b"zqcanary" in file.read_bytes() for file in box.data.rglob("*") if file.is_file()):
        raise SystemExit("content has reached the data folder")


def beside_ccusage(bench: Bench, codex_home: Path | None) -> None:
    compare(bench, "recorded Claude Code, 512 MiB", recorded(bench, "claude", 512), "claude")
    compare(bench, "recorded Codex, 512 MiB", recorded(bench, "codex", 512), "codex")
    if codex_home:
        compare(bench, f"Codex from {codex_home.name}, 512 MiB", repeated(bench, codex_home), "codex")
    compare(bench, "generated, 1 GiB", bench.corpus(), "claude")


def growth(bench: Bench) -> None:
    shapes: list[tuple[str, Callable[[int], Sandbox]]] = [
        ("files, from 1,070 of Codex", lambda times: recorded(bench, "codex", 512 * times // 10)),
        ("forks, from 1,000", lambda times: forks(bench, 1000 * times)),
        ("sessions, from 10,000", lambda times: sessions(bench, 10_000 * times)),
        ("tasks, from 500 of Cline", lambda times: tasks(bench, 500 * times)),
        ("bytes, from 1 GiB", lambda times: bench.corpus() if times == 1 else bench.large_corpus())]
    for name, history in shapes:
        small, large = (middle([bench.import_once(history(times)) for _ in range(3)]) for times in (1, 10))
        report(f"ten times the {name}",
               f"{small.seconds:.2f} s to {large}; {large.seconds / small.seconds:.1f}x as long")
