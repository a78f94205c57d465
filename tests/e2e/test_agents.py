"""Formats that the recorded fixtures do not show, agents.toml, and imported history."""

import base64
import json
import shutil
import sqlite3
import time
from contextlib import closing

import pytest
from records import CODE, REQUEST, T0, at, execute, says, write_task
from support import ago, call, eventually, jsonl


def fixture_counts(home, name):
    home.install(f"described/{name}")
    return home.counts()


# Calls, input, output, cache writes and cache reads, worked out by hand from each file.
DESCRIBED = {
    "claude_old": [3, 310, 75, 40, 0],
    "codex_old": [3, 1300, 90, 0, 2200],
    "gemini_old": [2, 3100, 510, 0, 6000],
    "opencode_json": [2, 600, 350, 1000, 10000],
    "copilot_old": [2, 600, 260, 2500, 7000],
    "copilot_chat": [4, 8500, 250, 0, 4000],
    "qwen": [3, 500, 125, 0, 600],
    "pi": [3, 1030, 65, 20, 90],
    "openclaw": [1, 10, 5, 0, 90],
    "amp": [2, 110, 45, 50, 900],
    "cline": [2, 400, 60, 50, 1600],
    "roo": [1, 50, 40, 50, 900],
    "antigravity": [2, 1000, 70, 0, 16900],
    "hermes": [2, 500, 45, 0, 0],
    "junie": [2, 120, 45, 30, 2000],
}


@pytest.mark.parametrize("name", DESCRIBED)
def test_described_formats(home, name):
    assert fixture_counts(home, name) == DESCRIBED[name]
    assert not [check for check in home.checks() if check.startswith(("unknown", "skipped"))]
    assert home.by("activities", "activity").keys() == {"bugfix"}
    assert b"rounding" not in home.stored_bytes()


@pytest.mark.parametrize("name", DESCRIBED)
def test_an_import_announces_the_calls_that_reports_count(home, name):
    home.install(f"described/{name}")
    assert home.json("import")["messages_ingested"] == DESCRIBED[name][0]
    assert home.json("import", "--force")["messages_ingested"] == 0


def test_copilot_chat_takes_credits_folder_and_surface(home):
    home.install("described/copilot_chat")
    assert home.by("surfaces", "surface") == {"vscode": 4}
    assert home.by("models", "model", "cost_cents")["claude-sonnet-4.6"] == 7
    assert home.by("files", "file_path")["src/cart.c"] == 1


@pytest.mark.parametrize("file, content, agent", [
    (".gemini/tmp/p/chats/session-1.jsonl",
     jsonl({"id": "g", "type": "gemini", "tokens": {"prompt": 5}}), "Gemini CLI"),
    (".copilot/session-state/s/events.jsonl",
     jsonl({"type": "session.billing", "data": {"usage": {"inputTokens": 5}}}), "Copilot CLI"),
    (".codex/sessions/rollout-1.jsonl",
     jsonl({"type": "token_usage_record", "payload": {"usage": {"in": 5}}}), "Codex"),
    (".local/share/opencode/storage/message/s/m.json",
     json.dumps({"role": "assistant", "tokens": {"in": 5}}), "OpenCode"),
    (f"{CODE}/workspaceStorage/w/chatSessions/c.jsonl", jsonl({"kind": 9}), "Copilot Chat"),
    (".qwen/projects/p/chats/c.jsonl",
     jsonl({"type": "assistant", "usageMetadata": {"in": 5}}), "Qwen Code"),
    (".pi/agent/sessions/p/s.jsonl",
     jsonl({"type": "message", "message": {"usage": {"in": 5}}}), "pi"),
    (".local/share/amp/threads/T-1.json", json.dumps({"turns": []}), "Amp"),
    (".kimi-code/sessions/w/s/agents/main/wire.jsonl",
     jsonl({"type": "usage.record", "usage": {"in": 5}}), "Kimi Code"),
    (".grok/sessions/w/s/updates.jsonl", jsonl({"params": {"update": {
        "sessionUpdate": "turn_billed", "usage": {"inputTokens": 5}}}}), "Grok Build"),
    (".factory/sessions/w/s.settings.json", json.dumps({"tokenUsage": {"in": 5}}), "Factory Droid"),
    (".continue/sessions/s.json",
     json.dumps({"history": [{"message": {"usage": {"in": 5}}}]}), "Continue"),
    (".cline/data/sessions/s/s.messages.json",
     json.dumps({"messages": [{"metrics": {"in": 5}}]}), "Cline"),
    (".junie/sessions/s/events.jsonl", jsonl({"event": {"inputTokens": 5}}), "Junie"),
], ids=lambda value: value if "/" not in value and "{" not in value else "")
def test_an_unknown_shape_shows_in_doctor(home, file, content, agent):
    home.write(file, content)
    home.run("import")
    assert home.checks()[f"unknown records / {agent}"]["status"] == "warn"


def test_a_document_caught_half_written_is_read_when_whole(home):
    home.install("described/amp")
    [file] = (home.path / ".local/share/amp/threads").glob("T-1*")
    whole = file.read_text()
    file.with_name("T-2.json").unlink()
    file.write_text(whole[:200])
    assert home.counts()[0] == 0
    file.write_text(whole)
    assert home.counts()[0] == 2 and "skipped lines / Amp" not in home.checks()


@pytest.mark.parametrize("store_first", [False, True])
def test_copilots_rows_replace_an_older_logs_estimates(home, store_first):
    def add_store():
        session = "5b1d0c1e-1111-4222-8333-944445555666"
        execute(home.path / ".copilot/session-store.db",
                "CREATE TABLE assistant_usage_events (id INTEGER PRIMARY KEY, session_id, model, "
                "input_tokens, output_tokens, cache_read_tokens, cache_write_tokens, created_at)",
                ("INSERT INTO assistant_usage_events VALUES "
                 "(1, ?, 'claude-sonnet-4.6', 9000, 200, 6000, 2500, '2026-06-02 09:00:04')",
                 [session]))

    for step in [add_store, lambda: home.install("described/copilot_old")][::1 if store_first else -1]:
        step()
        home.run("import")
    assert home.counts() == DESCRIBED["copilot_old"]


@pytest.mark.parametrize("name", ["opencode", "kilo"])
def test_a_store_is_followed_through_its_log_while_its_owner_writes(home, name):
    def data(output):
        return json.dumps({"model": {"id": "gpt-5"}, "time": {"created": T0},
                           "tokens": {"input": 10, "output": output, "reasoning": 1}})

    file = home.path / f".local/share/{name}/{name}.db"
    execute(file, "PRAGMA journal_mode = WAL", "CREATE TABLE session_message "
            "(id, session_id, type, time_created, time_updated, data)")
    daemon = home.daemon()
    with closing(sqlite3.connect(file, isolation_level=None, timeout=0)) as owner:
        owner.execute("INSERT INTO session_message VALUES ('m', 's', 'assistant', ?, ?, ?)",
                      [T0, T0, data(4)])
        eventually(daemon.counts, [1, 10, 5, 0, 0], seconds=10)
        owner.execute("BEGIN IMMEDIATE")
        owner.execute("UPDATE session_message SET data = ?, time_updated = ?", [data(8), T0 + 1])
        assert daemon.request("POST", "/sync?force=true")[1]["warnings"] == []
        owner.execute("COMMIT")
        eventually(daemon.counts, [1, 10, 9, 0, 0], seconds=10)
    assert home.by("providers", "provider") == {name: 1}


def test_a_damaged_foreign_store_costs_only_itself(home):
    home.write(".local/share/opencode/opencode.db", "not a database" * 100)
    home.append(call(1))
    done = home.json("import")
    assert done["messages_ingested"] == 1 and "opencode.db" in done["warnings"][0]
    assert not list(home.data.glob("damaged-*"))


def test_openclaws_store_repeats_its_old_files(home):
    home.install("described/openclaw")
    lines = next(home.path.rglob("*.jsonl")).read_text().splitlines()
    newer = lines[2].replace('"id":"', '"id":"x')
    execute(home.path / ".openclaw/agents/main/agent/openclaw-agent.sqlite",
            "CREATE TABLE transcript_events (session_id, seq, event_json)",
            *(("INSERT INTO transcript_events VALUES ('s', ?, ?)", row)
              for row in enumerate([*lines, newer])))
    assert home.counts() == [2, 20, 10, 0, 180]


class UsageApi:
    """Serves three events a page, and repeats the last one of the page before."""

    def __init__(self, home, hosted):
        claims = json.dumps({"sub": "auth0|user_1", "exp": time.time() + 999}).encode()
        self.token = f"head.{base64.urlsafe_b64encode(claims).decode().rstrip('=')}.SIGNATURE"
        composers = [{"composerId": "c1", "workspaceIdentifier": {"uri": {"fsPath": home.repository(
            "my shop", "git@github.com:acme/shop.git")}}}]
        execute(home.path / ".config/Cursor/User/globalStorage/state.vscdb",
                "CREATE TABLE ItemTable (key, value)",
                ("INSERT INTO ItemTable VALUES ('cursorAuth/accessToken', ?), "
                 "('composer.composerHeaders', ?)",
                 [self.token, json.dumps({"allComposers": composers})]))
        home.env.update(BUDI_CURSOR_USAGE_URL=hosted.url + "/usage",
                        SSL_CERT_FILE=str(hosted.certificate))
        hosted.routes["/usage"] = self
        self.events = []

    def add(self, minutes_ago):
        self.events.append({"timestamp": str(int(time.time() - 60 * minutes_ago) * 1000),
                            "model": "auto", "conversationId": "c1",
                            "tokenUsage": {"inputTokens": "10", "outputTokens": 5, "totalCents": 2}})

    def __call__(self, headers, body):
        assert headers["Cookie"] == f"WorkosCursorSessionToken=user_1%3A%3A{self.token}"
        asked = json.loads(body)
        window = range(int(asked["startDate"]), int(asked["endDate"]))
        events = sorted((e for e in self.events if int(e["timestamp"]) in window),
                        key=lambda event: event["timestamp"], reverse=True)
        start = 2 * (asked["page"] - 1)
        return 200, {"totalUsageEventsCount": len(events),
                     "usageEventsDisplay": events[start:start + 3]}, {}


def test_cursors_costs_come_from_its_api_once(home, hosted):
    api = UsageApi(home, hosted)
    home.install("described/cursor")
    for minutes in range(1, 8):
        api.add(minutes * 60)
    assert home.counts()[0] == 0 and home.stats()["total_user_messages"] == 1
    assert hosted.requests == []
    assert home.json("sync")["messages_ingested"] == 7
    api.add(70)
    api.events[0]["tokenUsage"].update(outputTokens=50, totalCents=4)
    home.run("sync")
    assert home.counts() == [8, 80, 85, 0, 0]
    assert home.by("projects", "repo_id", "cost_cents") == {"github.com/acme/shop": 18}
    assert "10 minutes" in home.run("stats", "-p", "all").stdout
    assert "cost_lag_hint" in home.json("statusline")
    hosted.routes["/usage"] = lambda *_: (200, b"<html>Are you human?</html>", {})
    assert "not fetched" in home.run("sync", status=1).stderr
    assert b"SIGNATURE" not in home.stored_bytes()


def test_what_cursor_charged_beats_the_value_of_the_tokens(home, hosted):
    api = UsageApi(home, hosted)
    for minutes in range(1, 6):
        api.add(minutes)
    home.run("sync")
    with_fee, discounted, included, failed, per_request = api.events
    with_fee.update(cursorTokenFee=100, chargedCents=300)
    discounted.update(chargedCents="0.5")
    included.update(chargedCents=0, kind="USAGE_EVENT_KIND_INCLUDED_IN_PRO")
    failed.update(chargedCents=0, kind="USAGE_EVENT_KIND_ERRORED_NOT_CHARGED")
    api.events.append({"timestamp": per_request["timestamp"], "model": "gpt-5", "chargedCents": 4})
    home.run("sync")
    assert home.counts()[0] == 6
    assert home.stats()["total_cost_cents"] == 300 + 0.5 + 2 + 0 + 2 + 4


def test_the_daemon_asks_cursor_only_after_an_opt_in(home, hosted):
    UsageApi(home, hosted).add(1)
    daemon = home.daemon()
    daemon.request("POST", "/sync")
    assert daemon.stop() == 0 and hosted.requests == []
    home.configure("agents.toml", "[cursor]\nusage_api = true\n")
    eventually(home.daemon().calls, 1)


def test_agents_toml_switches_agents_off_and_adds_roots(home):
    home.install("codex", "claude")
    (home.path / ".claude").rename(home.path / "laptop")
    file = home.configure("agents.toml",
                          '[codex-cli]\nenabled = false\n[Claude-Code]\nroots = ["~/laptop"]\n')
    assert home.by("providers", "provider") == {"claude_code": 29}
    file.write_text("[codx]\nenabled = false\n")
    assert "did you mean 'codex'" in home.checks()["agents.toml"]["detail"]


@pytest.mark.parametrize("text", [
    "[codex]\nenabled = false\n[claude_code]\nroots = [oops\n",
    "[claude_code]\nenabled = true\n[Codex-CLI\r\nEnabled = False\r\n",
    "[codx]\nenabled = false\n[claude_code]\n# enabled = false\n",
    "[codex]\nenable = no\n",
    "codex.enabled = false\nclaude_code = { enabled = true, root = 1 }\n",
    "[claude_code]\n[something_else]\nenabled = false\n[codex]\nenabled =\n",
])
def test_a_mistake_in_agents_toml_switches_no_agent_back_on(home, text):
    home.install("codex", "claude")
    file = home.configure("agents.toml", text)
    assert home.by("providers", "provider") == {"claude_code": 29}
    assert "line" in home.checks()["agents.toml"]["detail"]
    file.unlink()
    assert set(home.by("providers", "provider")) == {"claude_code", "codex"}


@pytest.mark.parametrize("transcripts_first", [False, True])
@pytest.mark.parametrize("cost_column", ["cost_cents", "cost_cents_ingested"])
def test_the_original_budis_history_counts_nothing_twice(home, transcripts_first, cost_column):
    when, old = ago(days=2), "2026-03-01T10:00:00+00:00"
    rows = [("u1", "msg_1", "s1", when, 1000, 40, "claude_code", "exact"),
            ("u2", "msg_gone", "s0", old, 7, 3, "claude_code", "exact"),
            ("proxy-1", None, None, old, 20, 5, "openai", "proxy_estimated"),
            ("proxy-2", None, None, when, 1000, 222, "claude_code", "proxy_estimated"),
            ("c1", None, "codex-7a1d6ee5-7db9-4854-9b30-7d089cf854ad", old, 9, 9, "codex", "")]
    file = home.data / "analytics.db"
    execute(file, "CREATE TABLE proxy_events (input_tokens)",
            "CREATE TABLE messages (id, request_id, session_id, timestamp, input_tokens, "
            "output_tokens, provider, cost_confidence, role, model, cache_creation_tokens, "
            f"cache_read_tokens, {cost_column})",
            *(("INSERT INTO messages VALUES (?,?,?,?,?,?,?,?,'assistant','m',0,0,2.5)", row)
              for row in rows))
    before = file.read_bytes()
    assert "2 of them retained proxy rows" in home.checks()["legacy proxy history"]["detail"]
    if not transcripts_first:
        home.run("db", "import", "--from", file)
    home.append(call(1, when), call(2, when, output=222))
    home.write(".codex/sessions/rollout-7a1d6ee5-7db9-4854-9b30-7d089cf854ad.jsonl", jsonl(
        {"timestamp": old, "type": "token_usage_record",
         "payload": {"response_id": "r", "usage": {"input_tokens": 100, "output_tokens": 1}}}))
    home.run("import")
    for _ in range(2):
        home.run("db", "import", "--from", file)
        assert home.counts() == [5, 2127, 331, 0, 0]
    assert home.stats()["total_cost_cents"] == pytest.approx(2.5 + 2.5 + 0.15 + 0.211)
    assert file.read_bytes() == before


def test_a_backup_restores_everything(home):
    home.install("claude", "codex")
    before = [home.stats(view) for view in ("files", "tools", "projects")]
    home.daemon()
    home.run("db", "backup", home.path / "copy.db")
    assert "--force" in home.run("db", "backup", home.path / "copy.db", status=1).stderr
    home.close()
    for folder in (home.data, home.path / ".claude", home.path / ".codex"):
        shutil.rmtree(folder)
    home.run("import", "--from", home.path / "copy.db")
    assert [home.stats(view) for view in ("files", "tools", "projects")] == before
    assert "does not exist" in home.run("import", "--from", "nothing.db", status=1).stderr


def test_times_in_seconds_keep_their_calls_and_days(home):
    requests = [says(second, "api_req_started", REQUEST) for second in (1, 3 * 86_400)]
    write_task(home, *({**one, "ts": one["ts"] // 1000} for one in requests))
    assert home.by("daily", "date") == {at(1)[:10]: 1, at(3 * 86_400)[:10]: 1}
