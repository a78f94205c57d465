"""Files that real agents wrote, against what their API billed."""

import json
import random
import shutil
import signal
import sqlite3
import subprocess
import sys
from collections import Counter
from contextlib import closing

import pytest
from support import (AGENTS, FIXTURES, ROOT, TOKENS, eventually, expected_counts, expected_of)


RECORDED = AGENTS + ["qwen", "pi", "kilo", "cline", "openclaw", "droid", "kimi", "grok", "goose",
                     "omp", "continue", "limits/claude", "limits/codex"]


def billed_on_disk(agent):
    expected = expected_of(agent)
    if revealed := expected.get("with_revealed"):
        # Nothing tells that one session's titles took two calls.
        counts = dict(revealed, calls=revealed["calls"] - 1)
        return dict(counts, by_model={name: counts for name in expected["by_model"]})
    return expected


def assert_exact(home, expected):
    assert home.counts() == expected_counts(expected)
    by_model = {}
    for row in home.stats("models")["rows"]:
        counts = zip(by_model.get(row["model"], [0] * 5), map(row.get, ["message_count", *TOKENS]))
        by_model[row["model"]] = list(map(sum, counts))
    assert by_model == {name: expected_counts(one) for name, one in expected["by_model"].items()}


def attribution(home):
    views = ["projects", "branches", "tickets", "activities", "files", "tools", "subagents"]
    return [home.stats(view) for view in views] + [home.json("sessions", "-p", "all")]


def file_steps(source, target, rng):
    data = source.read_bytes()
    cuts = sorted(rng.sample(range(len(data)), min(6, len(data)))) + [len(data)]
    for start, end in zip([0] + cuts, cuts):
        with open(target, "ab") as out:
            out.write(data[start:end])
        yield


def document_steps(source, target):
    """Comes late, and is caught half-written."""
    yield
    data = source.read_bytes()
    target.write_bytes(data[:len(data) // 2])
    yield
    target.write_bytes(data)


def store_steps(source, target):
    """Writes the rows again through a write-ahead log; messages first come without usage."""
    old = sqlite3.connect(f"file:{source}?immutable=1", uri=True)
    with closing(old), closing(sqlite3.connect(target, isolation_level=None)) as new:
        new.execute("PRAGMA journal_mode = WAL")
        for table in ["sessions", "assistant_usage_events", "session", "part", "message",
                      "usage_ledger", "messages", "session_windows", "transcript_events"]:
            found = old.execute("SELECT sql FROM sqlite_schema WHERE name = ?", [table]).fetchone()
            if not found:
                continue
            if table == "transcript_events":
                # Its checks need a later SQLite.
                columns = [row[1] for row in old.execute(f"PRAGMA table_info({table})")]
                found = [f"CREATE TABLE {table} ({', '.join(columns)})"]
            new.execute(found[0])
            for row in old.execute(f"SELECT * FROM {table} ORDER BY rowid").fetchall():
                insert = f"INSERT INTO {table} VALUES ({','.join('?' * len(row))})"
                if table != "message":
                    new.execute(insert, row)
                else:
                    data = json.loads(row[4])
                    early = dict(data, time={"created": data["time"]["created"]}, tokens=None)
                    new.execute(insert, [*row[:3], row[2], json.dumps(early)])
                    yield
                    new.execute("UPDATE message SET time_updated = ?, data = ? WHERE id = ?",
                                [row[3], row[4], row[0]])
                if table in ("message", "assistant_usage_events", "usage_ledger") or (
                        table == "transcript_events" and row[1] % 8 == 0):
                    yield


@pytest.mark.parametrize("agent", RECORDED)
def test_an_import_gives_what_was_billed(home, agent):
    home.install(agent)
    ingested = home.json("db", "import")["messages_ingested"]
    assert ingested == billed_on_disk(agent)["calls"]
    assert_exact(home, billed_on_disk(agent))
    warnings = {name for name, check in home.checks().items() if check["status"] == "warn"}
    assert warnings <= {"daemon health", "unpriced models"}


@pytest.mark.parametrize("agent, seed", [(agent, 1) for agent in RECORDED]
                         + [(agent, 2) for agent in AGENTS])
def test_a_daemon_fed_in_pieces_with_restarts_agrees_with_an_import(homes, agent, seed):
    rng, live, whole = random.Random(seed), homes(), homes()
    daemon, writers, top = live.daemon(), [], FIXTURES / agent / "home"
    for source in sorted(file for file in top.rglob("*") if file.is_file()):
        target = live.path / source.relative_to(top)
        target.parent.mkdir(parents=True, exist_ok=True)
        if source.suffix in (".db", ".sqlite"):
            writers.append(store_steps(source, target))
        elif ".jsonl" in source.suffixes:
            writers.append(file_steps(source, target, rng))
        elif agent in ("cline", "kimi", "grok", "continue") or ".settings" in source.suffixes:
            writers.append(document_steps(source, target))
        else:
            shutil.copy(source, target)
    while writers:
        writer = rng.choice(writers)
        if next(writer, "done") == "done":
            writers.remove(writer)
        if rng.random() < 0.5:
            assert daemon.request("POST", "/sync")[0] == 200
        if rng.random() < 0.1:
            daemon.stop(rng.choice([signal.SIGTERM, signal.SIGKILL]))
            daemon = live.daemon()
    eventually(daemon.counts, expected_counts(billed_on_disk(agent)))
    assert daemon.stop() == 0
    assert_exact(live, billed_on_disk(agent))
    whole.install(agent)
    # Continue records no times, so its sessions are dated by their files.
    views = slice(-1 if agent == "continue" else None)
    assert attribution(live)[views] == attribution(whole)[views]


def test_all_homes_together_give_the_sum(home):
    # The mock gave one message id to both of Claude Code's recordings.
    agents = [agent for agent in RECORDED if agent != "limits/claude"]
    home.install(*agents)
    each = [billed_on_disk(agent) for agent in agents]
    by_model = {}
    for name, counts in (item for one in each for item in one["by_model"].items()):
        by_model.setdefault(name, Counter()).update(counts)
    whole = {name: sum(one[name] for one in each) for name in ["calls", *TOKENS]}
    assert_exact(home, dict(whole, by_model=by_model))
    assert b"cart total" not in home.stored_bytes()


def test_other_programs_files_are_left_as_they_were(home):
    home.install("opencode", "copilot", "goose", "openclaw")

    def files():
        return {file: file.read_bytes() for file in home.path.rglob("*")
                if file.is_file() and home.data not in file.parents}

    before = files()
    home.run("import")
    assert files() == before


def test_claudes_cost_agrees_with_its_own_records(home):
    home.install("claude")
    compared = 0
    for file in (home.path / ".claude/projects").glob("*/*.jsonl"):
        records = [json.loads(line) for line in file.read_text().splitlines()]
        states = [record for record in records if record["type"] == "cost-state"]
        # A fork's record includes what its parent spent.
        if states and not any("requestSessionId" in record for record in records):
            cents = home.json("sessions", file.stem)["cost_cents"]
            assert cents == pytest.approx(states[-1]["totalCostUSD"] * 100, abs=1e-6)
            compared += 1
    assert compared >= 4


def test_a_generated_history_is_exact_private_and_outlives_its_files(home):
    subprocess.run([sys.executable, ROOT / "tools/make_corpus.py", home.path, "--mb", "12",
                    "--session-kb", "300"], check=True, capture_output=True)
    expected = json.loads((home.path / "expected.json").read_text())
    for attempt in ("first", "again", "after deleting"):
        if attempt == "after deleting":
            shutil.rmtree(home.path / ".claude")
        home.run("import", "--force")
        assert home.counts() == expected_counts(expected)
        assert home.stats()["total_cost_cents"] == pytest.approx(expected["cost_cents"], abs=1e-6)
    for view, key, name in (("daily", "date", "by_utc_day"),
                            ("branches", "git_branch", "by_branch")):
        assert home.by(view, key) == {k: v["calls"] for k, v in expected[name].items()}
        costs = {k: v["cost_cents"] for k, v in expected[name].items()}
        assert home.by(view, key, "cost_cents") == pytest.approx(costs, abs=1e-6)
    assert b"zqcanary" not in home.stored_bytes()
