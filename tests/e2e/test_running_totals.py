"""Agents that keep running totals, and what `doctor` makes of an agent's own total."""

import json
import os
import shutil
from datetime import datetime, timezone

import pytest
import stores
from records import at, doubts, execute, ms, uid
from support import FIXTURES, call, expected_counts, expected_of, jsonl, prompt

DAY = 86400
FIRST_DAY, SECOND_DAY, THIRD_DAY = (at(day * DAY)[:10] for day in range(3))
HAIKU, SONNET = "claude-haiku-4-5", "claude-sonnet-4-6"


def by_day(home):
    return home.by("daily", "date", "input_tokens")


def spent(rows):
    return {name: tokens for name, tokens in rows.items() if tokens}


# Claude Code

def run(session, second, fresh=1000, copy_of=None, **fields):
    """A prompt and its call."""
    marks = {"requestSessionId": copy_of} if copy_of else {}
    return [prompt(second, "go on", sessionId=session, timestamp=at(second)),
            call(second, at(second + 1), sessionId=session, output=0,
                 usage={"input_tokens": fresh}, **marks, **fields)]


def exit_with(session, fresh, started=-1, model=HAIKU, **others):
    usage = {name: {"inputTokens": count, "outputTokens": 0}
             for name, count in {model: fresh, **others}.items()}
    return {"type": "cost-state", "sessionId": session, "startTime": ms(started),
            "modelUsage": usage}


TITLE = {"type": "ai-title", "aiTitle": "zqcanary"}
PARENT = [TITLE, *run("a", 0), exit_with("a", 1050), exit_with("a", 1050)]
CLEAR = prompt("c", "<command-name>/clear</command-name>", sessionId="b", timestamp=at(90))
SIDE_CALLS = {
    "a resume": ({"a": [*PARENT, *run("a", 100), exit_with("a", 2057)]}, 2000, 57),
    "a run that is still going": ({"a": [*PARENT, *run("a", 100)]}, 2000, 50),
    "a crash": ({"a": [*PARENT, *run("a", 50), *run("a", 100), exit_with("a", 2050)]}, 3000, 50),
    "a counter that starts again": (
        {"a": [*PARENT, *run("a", 100, 500), exit_with("a", 507, started=99)]}, 1500, 57),
    "a fork": ({"a": PARENT, "b": [*run("b", 0, copy_of="a"), *run("b", 100),
                                   exit_with("b", 2057)]}, 2000, 57),
    "two forks of a parent that goes on": (
        {"a": [*PARENT, *run("a", 150), exit_with("a", 2050)],
         "b": [*run("b", 0, copy_of="a"), *run("b", 100), exit_with("b", 2057)],
         "c": [*run("c", 0, copy_of="a"), *run("c", 200), exit_with("c", 3053)]}, 4000, 60),
    "a fork whose parent is gone": (
        {"b": [*run("b", 0, copy_of="a"), *run("b", 100), exit_with("b", 9000),
               *run("b", 200), exit_with("b", 10_003)]}, 3000, 3),
    "a fork that marks no copies": (
        {"a": PARENT, "b": [*run("b", 0), *run("b", 100), exit_with("b", 2057)]}, 2000, 57),
    "a total that runs on after /clear": (
        {"a": run("a", 0), "b": [CLEAR, *run("b", 100), exit_with("b", 2000)]}, 2000, 0),
    "models that are spelled otherwise": (
        {"a": [*run("a", 0), exit_with("a", 1000, model="arn:profile/x", small=9)]}, 1000, 9),
    "a larger context window": (
        {"a": [*run("a", 0), exit_with("a", 1004, model=HAIKU + "[1m]")]}, 1000, 4),
}


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("case", SIDE_CALLS)
def test_what_only_claudes_total_has_counts_once(home, case, order):
    files, calls, side_calls = SIDE_CALLS[case]
    for name in list(files)[::order]:
        home.append(*files[name], name=name)
        home.run("import")
    for _ in ("once", "again"):
        assert home.counts()[1] == calls + side_calls
        assert home.by("subagents", "subagent", "input_tokens").get("side call", 0) == side_calls
        home.run("import", "--force")
    assert b"zqcanary" not in home.stored_bytes()


def test_a_subagent_that_is_read_late_leaves_the_remainder(home):
    home.append(*run("a", 0), exit_with("a", 1600), name="a")
    assert doubts(home) == ["own totals / Claude Code"] and home.counts()[:2] == [2, 1600]
    home.append(run("a", 5, 600, isSidechain=True)[1], name="a/subagents/agent-1")
    assert doubts(home) == [] and home.counts()[:2] == [2, 1600]
    assert "side call" not in home.by("subagents", "subagent")


def test_a_fork_that_takes_its_parents_calls_adds_none(home):
    home.append(*run("z", 0), exit_with("z", 1000), name="z")
    home.append(*run("b", 0), *run("b", 100), exit_with("b", 2000), name="b")
    assert home.counts()[:2] == [2, 2000]


def test_titles_are_priced_as_claude_code_prices_them(home):
    home.install("limits/claude")
    assert home.stats()["total_cost_cents"] == pytest.approx(6.06375 + 37.60535, abs=1e-6)


# Factory Droid

DROID = ".factory/sessions/-work-shop/d1"


def droid_replies(home, second, model=HAIKU):
    home.write(DROID + ".jsonl", jsonl({
        "type": "message", "id": uid(second), "timestamp": at(second),
        "message": {"role": "assistant", "modelId": model, "content": []}}), "a")


def droid_totals(home, second, fresh, model=HAIKU):
    file = home.write(DROID + ".settings.json", json.dumps(
        {"model": model, "tokenUsage": {"inputTokens": fresh, "outputTokens": 0}}))
    os.utime(file, (ms(second) / 1000,) * 2)


def two_days_of_droid(home, watched):
    for second, fresh, model in [(0, 100, HAIKU), (DAY, 1000, SONNET)]:
        droid_replies(home, second, model)
        droid_totals(home, second + 1, fresh, model)
        if watched:
            home.run("import")


def test_each_growth_stays_on_its_day_and_model(home):
    two_days_of_droid(home, watched=True)
    droid_totals(home, 2 * DAY, 1007, SONNET)
    for _ in ("once", "again"):
        assert by_day(home) == {FIRST_DAY: 100, SECOND_DAY: 900, THIRD_DAY: 7}
        assert home.by("models", "model", "input_tokens") == {HAIKU: 100, SONNET: 907}
        home.run("import", "--force")


def test_a_total_that_is_first_seen_late_is_shared_among_the_replies(home):
    two_days_of_droid(home, watched=False)
    assert by_day(home) == {FIRST_DAY: 500, SECOND_DAY: 500}


def test_a_backup_merges_with_a_new_reading_of_the_same_total(homes):
    old, new = homes(), homes()
    two_days_of_droid(old, watched=True)
    two_days_of_droid(new, watched=False)
    new.run("import")
    old.run("db", "backup", old.path / "backup.db")
    new.run("db", "import", "--from", old.path / "backup.db")
    assert by_day(new) == {FIRST_DAY: 100, SECOND_DAY: 900}


def test_the_readings_survive_a_damaged_database(home):
    two_days_of_droid(home, watched=True)
    with open(home.data / "budi.db", "r+b") as file:
        file.write(bytes(100))
    home.run("db", "check", "--fix", status=None)
    assert list(home.data.glob("damaged-*.db"))
    assert by_day(home) == {FIRST_DAY: 100, SECOND_DAY: 900}


def test_a_total_that_falls_lowers_nothing(home):
    two_days_of_droid(home, watched=True)
    droid_totals(home, DAY + 50, 400)
    assert home.counts()[:2] == [2, 1000]
    droid_replies(home, 2 * DAY)
    droid_totals(home, 2 * DAY + 1, 30)
    assert by_day(home) == {FIRST_DAY: 100, SECOND_DAY: 900, THIRD_DAY: 30}


def test_only_a_models_name_is_taken_from_droids_settings(home):
    home.write(".factory/settings.json", json.dumps({"customModels": [
        {"model": SONNET, "displayName": "My Sonnet", "apiKey": "zqcanary",
         "baseUrl": "https://zqcanary.example"}]}))
    droid_replies(home, 0, "custom:My-Sonnet-0")
    droid_totals(home, 1, 100, "custom:My-Sonnet-0")
    assert home.by("models", "model") == {SONNET: 1}
    assert b"zqcanary" not in home.stored_bytes()
    assert "zqcanary" not in home.run("doctor", "--deep").stdout


# Hermes, Goose and Continue

def test_hermes_growth_survives_a_switch_of_model_and_its_upgrade(home):
    file = home.path / stores.HERMES
    stores.hermes_store(file)
    stores.hermes_says(file, 1, "assistant")
    stores.hermes_calls(file, 100, 10)
    assert by_day(home) == {FIRST_DAY: 100}
    stores.hermes_calls(file, 20, 2)
    today = datetime.now(timezone.utc).date().isoformat()
    assert spent(by_day(home)) == {FIRST_DAY: 100, today: 20}
    stores.hermes_splits_by_model(file)
    assert home.counts()[:3] == [2, 120, 12]
    stores.hermes_calls(file, 3000, 30, DAY, SONNET)
    stores.hermes_calls(file, 7, 1, DAY, HAIKU, task="compression")
    assert home.by("models", "model", "input_tokens") == {HAIKU: 127, SONNET: 3000}
    assert home.by("subagents", "subagent", "input_tokens")["compaction"] == 7
    assert home.counts()[0] == 4 and doubts(home) == []


def test_gooses_total_from_before_its_ledger_counts_once(home):
    home.install("goose")
    file = home.path / ".local/share/goose/sessions/sessions.db"
    execute(file, "INSERT INTO sessions (id, working_dir, accumulated_input_tokens, "
            "accumulated_output_tokens) VALUES ('old', '/work/shop', 500, 5)")
    before = expected_of("goose")["input_tokens"]
    assert home.counts()[1] == before + 500
    execute(file, "INSERT INTO usage_ledger (session_id, created_timestamp, input_tokens, "
            "output_tokens, cost_source) VALUES ('old', strftime('%s'), 500, 5, "
            "'carried_forward'), ('old', strftime('%s'), 30, 3, NULL)",
            "UPDATE sessions SET accumulated_input_tokens = 530, accumulated_output_tokens = 8 "
            "WHERE id = 'old'")
    assert home.counts()[1] == before + 530 and doubts(home) == []


@pytest.mark.parametrize("watched", [False, True])
def test_continues_total_has_the_calls_that_a_compaction_cut(home, watched):
    def write(total, *history):
        home.write(".continue/sessions/c.json", json.dumps(
            {"history": history, "usage": {"promptTokens": total, "completionTokens": 5}}))

    def reply(fresh, output):
        return {"message": {"role": "assistant", "usage": {
            "model": HAIKU, "prompt_tokens": fresh, "completion_tokens": output}}}

    if watched:
        write(100, reply(100, 5))
        assert home.counts()[1] == 100
    write(137, {"message": {"role": "assistant"}, "conversationSummary": "s"}, reply(30, 0))
    assert home.counts()[1] == 137 and doubts(home) == []


# doctor

CHECKED = {"claude": ("Claude Code", 7), "limits/claude": ("Claude Code", 2),
           "codex": ("Codex", None), "copilot": ("Copilot CLI", None),
           "opencode": ("OpenCode", None), "kilo": ("Kilo CLI", 5), "qwen": ("Qwen Code", 5),
           "cline": ("Cline", 5), "openclaw": ("OpenClaw", 2), "kimi": ("Kimi Code", 4),
           "grok": ("Grok Build", 6), "goose": ("Goose", 4), "continue": ("Continue", 3)}


@pytest.mark.parametrize("agent", CHECKED)
def test_every_recorded_session_agrees_with_its_agents_total(home, agent):
    name, sessions = CHECKED[agent]
    home.install(agent)
    home.run("import")
    found = home.checks()[f"own totals / {name}"]
    agreeing, _, compared = found["detail"].split()[:3]
    assert (found["status"], agreeing) == ("pass", compared)
    assert int(compared) == sessions if sessions else int(compared) >= 4


def drop_lines(file, *marks):
    lines = file.read_text().splitlines(keepends=True)
    for mark in marks:
        lines.remove([line for line in lines if mark in line][0])
    file.write_text("".join(lines))


def drop_a_reply(file):
    document = json.loads(file.read_text())
    said = document.get("messages") or document["history"]
    said.remove([one for one in said if "Tokens" in str(one) or "_tokens" in str(one)][-1])
    file.write_text(json.dumps(document))


@pytest.mark.parametrize("agent, pattern, session, spoil", [
    ("claude", "23de4158*.jsonl", "23de4158", lambda f: drop_lines(f, '"type":"assistant"')),
    ("copilot", "events.jsonl", "", lambda f: drop_lines(f, "session.usage_record")),
    ("codex", "rollout-*", "", lambda f: drop_lines(f, '"token_usage_record"', '"token_count"')),
    ("qwen", "7b139adf*.jsonl", "7b139adf",
     lambda f: drop_lines(f, "api_response", '"usageMetadata"')),
    ("kimi", "*e565f5c6*/agents/main/wire.jsonl", "e565f5c6",
     lambda f: drop_lines(f, '"usage.record"')),
    ("grok", "01a297d7-bbce*/updates.jsonl", "01a297d7-bbce",
     lambda f: drop_lines(f, "turn_completed")),
    ("cline", "*f67gl.messages.json", "f67gl", drop_a_reply),
    ("continue", "77d0fa2a*", "77d0fa2a", drop_a_reply),
    ("goose", "sessions.db", "20261221_1",
     lambda f: execute(f, "DELETE FROM usage_ledger WHERE id = 2")),
    ("kilo", "kilo.db", "ses_d6827953", lambda f: execute(
        f, "UPDATE session SET tokens_input = tokens_input + 1 WHERE id LIKE 'ses_d6827953%'")),
], ids=lambda value: value if isinstance(value, str) and value in CHECKED else "")
def test_doctor_names_a_session_whose_calls_were_missed(home, agent, pattern, session, spoil):
    home.install(agent)
    spoil(max(home.path.rglob(pattern), key=lambda file: (file.stat().st_size, file)))
    home.run("import")
    found = home.checks()[f"own totals / {CHECKED[agent][0]}"]
    assert found["status"] == "warn" and session in found["detail"].split("; not ")[1]


def test_a_session_with_calls_since_its_last_total_is_not_compared(home):
    home.install("qwen")
    [file] = home.path.rglob("7b139adf*.jsonl")
    home.write(file, jsonl({"type": "assistant", "uuid": "u", "timestamp": "2026-12-21T10:00:00Z",
                            "usageMetadata": {"promptTokenCount": 5}}), "a")
    home.run("import")
    assert home.checks()["own totals / Qwen Code"]["detail"].startswith("4 of 4 sessions agree")


@pytest.mark.parametrize("late", ["01a297d7-88b9*", "01a297d7-7de0*", "summary.json"])
def test_groks_subagent_counts_once_whichever_file_comes_last(home, late):
    top = FIXTURES / "grok/home"
    shutil.copytree(top, home.path, dirs_exist_ok=True, ignore=shutil.ignore_patterns(late))
    home.run("import")
    home.install("grok")
    assert home.counts() == expected_counts(expected_of("grok"))
    assert home.by("subagents", "subagent")["general-purpose"] == 4
    assert len(home.json("sessions", "-p", "all")["sessions"]) == 4
