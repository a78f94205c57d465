"""The benchmark's part for `budi why`: a million calls, all within the last 30 days.

The other histories draw each call's counts at random. Here a context grows from call to call, as a
real one does, so that every result is carried to the end of its session or to a compaction.
"""

import json
import random
import resource
import shutil
import subprocess
import time
from collections.abc import Iterator
from statistics import median

from bench_local import Bench, daemon, get
from harness import BIN, Sandbox, report

CALLS = 1_000_000
DAY = 86_400


def session_lines(rng: random.Random, number: int, calls: int) -> Iterator[str]:
    clock = time.time() - DAY - rng.uniform(DAY, 28 * DAY)
    cwd = f"/src/project{number % 12}"
    model = rng.choice(("claude-opus-4-5", "claude-sonnet-4-5"))
    base = prompt = rng.randrange(18_000, 30_000)
    cached = 0
    for i in range(calls):
        pauses = rng.random() < 0.01
        clock += 600 if pauses else rng.uniform(2, 20)
        head = (f'{{"sessionId":"s{number}","cwd":"{cwd}","gitBranch":"topic-{number // 40}",'
                f'"timestamp":"{time.strftime("%FT%TZ", time.gmtime(clock))}",')
        if prompt > 160_000:
            cached, prompt = base, base + 5000
            yield f'{head}"type":"system","subtype":"compact_boundary","uuid":"c{number}-{i}"}}'
        read, output = 0 if pauses else cached, rng.randrange(50, 900)
        tool = rng.choice(("Read", "Read", "Edit", "Bash", "Grep", "mcp__tracker__search"))
        file = f"{cwd}/src/{int(rng.paretovariate(0.4)) % 400}.ts"
        arguments = f'"file_path":"{file}"' if tool in ("Read", "Edit") else ""
        yield (f'{head}"type":"assistant","requestId":"r{number}-{i}","message":{{"id":"m{number}-{i}",'
               f'"model":"{model}","content":[{{"type":"tool_use","id":"t{i}","name":"{tool}",'
               f'"input":{{{arguments}}}}}],"usage":{{"input_tokens":0,"output_tokens":{output},'
               f'"cache_read_input_tokens":{read},"cache_creation_input_tokens":{prompt - read}}}}}}}')
        yield (f'{head}"type":"user","message":{{"content":[{{"type":"tool_result",'
               f'"tool_use_id":"t{i}","content":"ok"}}]}}}}')
        cached, prompt = prompt, prompt + output + min(int(rng.lognormvariate(6, 1.3)), 30_000)
    if number % 40 < 12:
        yield f'{head}"type":"pr-link","prRepository":"acme/project{number % 12}","prNumber":{number + 1}}}'


def generate(box: Sandbox) -> None:
    rng, left, number = random.Random(1), CALLS, 0
    folder = box.home / ".claude" / "projects" / "all"
    folder.mkdir(parents=True, exist_ok=True)
    while left > 0:
        calls = min(left, 1 + int(rng.expovariate(1 / 120)))
        (folder / f"s{number}.jsonl").write_text("\n".join(session_lines(rng, number, calls)) + "\n")
        left, number = left - calls, number + 1
    (box.home / "expected.json").write_text(json.dumps({"calls": CALLS, "sessions": number}))


def timed(box: Sandbox, arguments: str, runs: int) -> str:
    def once() -> tuple[float, float]:
        start, before = time.perf_counter(), resource.getrusage(resource.RUSAGE_CHILDREN)
        subprocess.run([BIN / "budi", *arguments.split()], env=box.env, check=True,
                       stdout=subprocess.DEVNULL)
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        return (time.perf_counter() - start,
                after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime)

    wall, cpu = (median(values) * 1000 for values in zip(*(once() for _ in range(runs))))
    return f"{wall:.0f} ms ({cpu:.0f} ms of CPU)"


def measure(bench: Bench) -> None:
    box = bench.history("why", generate)
    shutil.rmtree(box.data, ignore_errors=True)
    subprocess.run([BIN / "budi", "import"], env=box.env, check=True, stdout=subprocess.DEVNULL)
    size = box.database.stat().st_size
    report("why -p 30d, first after an import, no daemon", timed(box, "why -p 30d", 1))
    report("what that adds to the database",
           f"{(box.database.stat().st_size - size) / CALLS:.1f} B a call, to {size / CALLS:.0f}")
    report("why -p 30d again, no daemon", timed(box, "why -p 30d", bench.runs))
    with daemon(box) as (port, _):
        get(port, "/sync", "POST")
        why = get(port, "/analytics/why?period=30d")
        causes = sum(cause["cost_cents"] for cause in why["causes"])
        if why["message_count"] != CALLS or abs(causes - box.summary()["total_cost_cents"]) > 1e-3:
            raise SystemExit(f"the causes of {box.home} do not add up: {why['causes']}")
        for command in ("why -p 30d", "why -p 7d", "stats prs", "stats commits"):
            report(f"{command}, {CALLS:,} calls in 30 days", timed(box, command, bench.runs))
