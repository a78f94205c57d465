"""budi-server, on SQLite and on PostgreSQL."""

import http.client
import json
import random
import signal
import threading
import uuid
from concurrent.futures import ThreadPoolExecutor

import pytest
from envelopes import (by_session, calls_seen, envelope, join, rollup, secret_of, session, session_day,
                       upload)
from support import TOKENS, ago, call, counts_of, eventually, exchange
from team import Team, key_of, on_sqlite


def test_two_homes_join_sync_and_push(team, homes):
    workspace = team.serve("--accept-push", "--retention-days", "0").workspace()
    members = [homes(), homes()]
    for member, agents in zip(members, (["claude", "gemini"], ["codex"])):
        member.install(*agents)
        said = member.run("cloud", "join", workspace["invite_token"], "--name", agents[0]).stdout
        assert "never sends prompts" in " ".join(said.split())
        member.run("cloud", "sync")
        assert counts_of(team.ok("/v1/team/summary", key_of(member))) == member.counts()
    summary = team.ok("/v1/team/summary", workspace["api_key"])
    for field in summary.keys() - {"assumed_rate_calls"}:
        assert summary[field] == pytest.approx(sum(member.stats()[field] for member in members))
    for route in ("daily", "users", "models", "repos", "branches", "tickets"):
        rows = team.ok(f"/v1/team/{route}", workspace["api_key"])["rows"]
        assert sum(row["cost_cents"] for row in rows) == pytest.approx(summary["total_cost_cents"])
    repos = team.ok("/v1/team/repos", workspace["api_key"])["rows"]
    assert "webshop" in [row["label"] for row in repos]

    member = members[0]
    member.run("push", "login", "--url", team.url, "--token", key_of(member))
    assert member.json("push", "-b", 7)["persisted"] == 50
    assert member.json("push")["batches"] == 0
    member.sql("DELETE FROM sync_status")
    assert member.json("push")["deduplicated"] == 50
    [pushed] = team.ok("/v1/team/pushed", workspace["api_key"])["rows"]
    assert [pushed["message_count"], *map(pushed.get, TOKENS)] == member.counts()
    assert pushed["cost_cents"] == pytest.approx(member.stats()["total_cost_cents"])
    assert team.ok("/v1/team/summary", workspace["api_key"]) == summary


def test_every_route_with_every_kind_of_key(team):
    ours, theirs = team.serve("--accept-push").workspace(), team.workspace("other")
    owner, member, revoked = (join(team, ours, name) for name in ("SECRET", "member", "gone"))
    rows = [rollup(git_branch="SECRET", ticket="SECRET", model="SECRET", repo_id="SECRET")]
    assert upload(team, owner, rows, [session(session_id="SECRET")], label="SECRET")[0] == 200
    budget = team.admin("budget", "set", "5", "--repo", "SECRET", "--workspace", "acme")["budget_id"]
    assert team.ok("/api/v1/cli/upsync", owner["api_key"], push_body(["m1"]))
    team.admin("user", "revoke", revoked["user_id"])
    device = "dev_" + owner["user_id"]
    reports = ["summary", "daily", "users", "models", "repos", "branches", "tickets", "providers",
               "devices", "pushed", "sessions", "budgets"]
    reports += [f"{name}?format=csv" for name in reports]
    reports += [f"{name}?{query}" for name in ("branches", "sessions", "devices")
                for query in (f"user={owner['user_id']}", f"device={device}", "session=SECRET")]
    whom = {"user_id": owner["user_id"]}
    changes = [("people/role", {**whom, "role": "manager"}, 404), ("people/revoke", whom, 404),
               ("people/new-key", whom, 404), ("invites", {}, 200),
               ("invites/revoke", {"invite_id": ours["invite_id"]}, 404),
               ("prices/remove", {"list_version": 1}, 404), ("prices", {"rows": []}, 200),
               ("budgets", {"limit_usd": 1, **whom}, 400), ("budgets/remove", {"budget_id": budget}, 404)]
    # The path, the body, and the status for a member and for another workspace's manager.
    routes = [("/v1/ingest", envelope(owner, [rollup()]), 401, 401),
              ("/v1/ingest", envelope(theirs, [rollup()], device_id=device), 401, 401),
              (f"/v1/ingest/status?device_id={device}", None, 404, 404),
              ("/v1/session-days", by_session(owner, session_day()), 401, 401),
              (f"/v1/session-days?totals=true&device_id={device}", None, 200, 200),
              ("/v1/whoami", None, 200, 200), ("/v1/pricing/active", None, 404, 404),
              ("/dashboard/data", None, 200, 200), ("/api/v1/cli/health", None, 200, 200),
              ("/api/v1/cli/upsync", push_body([]), 200, 200),
              (f"/dashboard/data?user={owner['user_id']}", None, 200, 200),
              ("/v1/team/sessions/SECRET", None, 404, 404),
              *((f"/v1/team/{name}", None, 200, 200) for name in reports),
              *((f"/v1/team/{name}", None, 403, 200) for name in ("people", "invites", "prices")),
              *((f"/v1/team/{name}", body, 403, status) for name, body, status in changes)]
    for path, body, for_member, for_stranger in routes:
        for key, wanted in ((None, 401), (revoked["api_key"], 401), ("budi_'--", 401),
                            (member["api_key"], for_member), (theirs["api_key"], for_stranger)):
            status, reply, _ = team.request(path, key, body)
            assert (path, status) == (path, wanted)
            assert "SECRET" not in str(reply) and owner["user_id"] not in str(reply)
    before = [team.ok(f"/v1/team/{name}", ours["api_key"])["rows"]
              for name in ("people", "invites", "prices")]
    assert [len(rows) for rows in before] == [4, 1, 0]
    for name, body, _ in changes:
        for headers in ({"Origin": "https://127.0.0.1:1"}, {"Origin": "null"},
                        {"Sec-Fetch-Site": "same-site"}):
            assert (name, team.request(f"/v1/team/{name}", ours["api_key"], body, **headers)[0]) == (name,
                                                                                                     403)
    assert before == [team.ok(f"/v1/team/{name}", ours["api_key"])["rows"]
                      for name in ("people", "invites", "prices")]
    assert team.request("/v1/team/invites", ours["api_key"], {}, Origin=team.url)[0] == 200
    assert team.ok("/v1/team/sessions/SECRET", ours["api_key"])["user"] == "SECRET"
    assert [calls_seen(team, who["api_key"]) for who in (ours, owner, member, theirs)] == [1, 1, 0, 0]
    assert team.ok(f"/v1/ingest/status?device_id={device}", ours["api_key"])["watermark"]
    assert team.ok("/health")["ok"]
    metrics = team.ok("/metrics").decode()
    assert 'route="/v1/ingest",status="200"} 1' in metrics and "usr_" not in metrics


def test_bad_data_names_its_field_and_stores_nothing(team):
    user = team.serve().workspace()
    bad_rollups = [("bucket_day", "2026-02-30"), ("model", None), ("git_branch", "a\0b"),
                   ("message_count", 1.5), ("input_tokens", -1), ("output_tokens", "1"),
                   ("cost_cents", 1e8), ("cost_cents_effective", -1), ("ticket", 7)]
    bad_sessions = [("session_id", None), ("started_at", "noon"), ("duration_ms", 0.5),
                    ("total_cost_cents", None)]
    cases = [(f"daily_rollups[1].{name}", envelope(user, [rollup(), rollup(**{name: value})]))
             for name, value in bad_rollups]
    cases += [(f"session_summaries[0].{name}", envelope(user, [rollup()], [session(**{name: v})]))
              for name, v in bad_sessions]
    bad_days = [("bucket_day", "soon", ""), ("session_id", 7, ""), ("peak", -1, ""), ("rows", None, ""),
                ("rows", [rollup(model=None)], "[0].model"), ("rows", [rollup(cost_cents=6e7)] * 2, "")]
    cases += [(f"session_days[1].{name}{part}", by_session(user, session_day(), session_day(**{name: v})))
              for name, v, part in bad_days]
    cases += [("daily_rollups[1]", envelope(user, [rollup(), rollup()])),
              ("daily_rollups[0]", envelope(user, [None])), ("body", b"null"),
              ("synced_at", envelope(user, [rollup()], synced_at="soon")),
              ("Unsupported schema_version: 7.", envelope(user, schema_version=7)),
              ("device_id", envelope(user, device_id="laptop")),
              ("payload.daily_rollups", envelope(user, payload={}))]
    for named, body in cases:
        status, reply, _ = team.request("/v1/ingest", user["api_key"], body)
        assert status == 422 and named in reply["error"]
    for body, status in ((b"{", 400), (b"[" * 100_000, 400), (b" " * (2**20 + 1), 413)):
        assert team.request("/v1/ingest", user["api_key"], body)[0] == status
    assert team.ok("/v1/team/devices", user["api_key"])["rows"] == []


@on_sqlite
@pytest.mark.parametrize("chunk, count, status", [(1000, 10, 400), (1024, 1025, 413), (65536, 48, 413)])
def test_a_chunked_body_has_the_same_limit(team, chunk, count, status):
    key = team.serve().workspace()["api_key"]
    connection = http.client.HTTPSConnection("127.0.0.1", team.instance.port, context=team.context)
    got, reply, _ = exchange(connection, "POST", "/v1/ingest", iter([b" " * chunk] * count),
                             {"Authorization": f"Bearer {key}"})
    assert got == status and ("1 MiB" in reply["error"]) == (status == 413)


def test_the_published_envelope_and_awkward_text_are_stored(team):
    user = team.serve().workspace()
    hostile = "x'); DROP TABLE users;-- $1 😀"
    body = envelope(user, [rollup(git_branch=hostile, provider="anthropic"),
                           rollup(git_branch="b" * 255 + "😀", input_tokens=1e300)],
                    [session()], device_id="d_abc123def456", label=" laptop ")
    body["org_id"] = body.pop("workspace_id")
    for _ in range(2):
        reply = team.ok("/v1/ingest", user["api_key"], body)
        assert reply["records_upserted"] == 3 and reply["watermark"] == ago(days=1)[:10]
    rows = team.ok("/v1/team/branches", user["api_key"])["rows"]
    assert {r["git_branch"]: r["input_tokens"] for r in rows} == {hostile: 10, "b" * 255: 10**10}
    assert team.ok("/v1/team/summary?branch=%00%ff", user["api_key"])["total_messages"] == 0
    assert team.admin("device", "list")["rows"][0]["label"] == "laptop"
    team.admin("device", "remove", "d_abc123def456")
    assert calls_seen(team, user["api_key"]) == 0


def test_members_who_send_the_same_sessions_at_once_count_them_once(team):
    workspace = team.serve().workspace()
    users = [join(team, workspace) for _ in range(6)]

    def send(calls, user):
        copies = [session_day(session_id=f"s{n}", rows=[rollup(message_count=calls)]) for n in range(40)]
        random.Random(calls).shuffle(copies)
        team.ok("/v1/session-days", user["api_key"], by_session(user, *copies))

    with ThreadPoolExecutor(len(users)) as pool:
        list(pool.map(send, range(1, 7), users))
    assert calls_seen(team, workspace["api_key"]) == 6 * 40


def test_the_rate_limit_is_per_key(team):
    workspace = team.serve("--rate-limit", "3").workspace()
    assert [upload(team, workspace)[0] for _ in range(4)] == [200, 200, 200, 429]
    assert 1 <= int(upload(team, workspace)[2]["Retry-After"]) <= 60
    assert upload(team, join(team, workspace))[0] == 200


def test_old_days_expire(team):
    user = team.serve().workspace()
    upload(team, user, [rollup(bucket_day=ago(days=days)[:10]) for days in (1, 89, 92)])
    assert calls_seen(team.serve(), user["api_key"]) == 2
    assert calls_seen(team.serve("--retention-days", "30"), user["api_key"]) == 1


def test_invites_keys_and_the_pin(team, homes, tmp_path):
    workspace, home = team.serve().workspace(), homes()
    stored = b"".join(file.read_bytes() for file in team.folder.glob("server.db*"))
    assert workspace["api_key"].encode() not in stored and secret_of(workspace).encode() not in stored
    impostor = Team(tmp_path / "impostor")
    forged = impostor.admin("workspace", "create", "x", "--url", team.url)["invite_token"]
    assert "certificate" in home.run("cloud", "join", forged, status=1).stderr
    assert "whole invite" in home.run("cloud", "join", forged[:40], status=2).stderr
    second = team.admin("invite", "create")
    team.admin("invite", "revoke", workspace["invite_id"])
    assert "revoked" in home.run("cloud", "join", workspace["invite_token"], status=1).stderr
    home.run("cloud", "join", second["invite_token"], "--api-key", workspace["api_key"])
    home.run("cloud", "join", second["invite_token"], "--force")
    assert key_of(home) == workspace["api_key"] and len(team.admin("user", "list")["rows"]) == 1
    home.append(call(1))
    new_key = team.admin("user", "new-key", workspace["user_id"])["api_key"]
    assert home.json("cloud", "sync", status=2)["result"] == "auth_failure"
    home.run("cloud", "init", "--api-key", new_key, "--force")
    home.run("cloud", "sync")
    assert calls_seen(team, new_key) == 1


def test_a_new_name_in_the_certificate_keeps_the_pin(team, home):
    first = team.serve().workspace()
    team.admin("workspace", "create", "named", "--url", "https://budi.example:8443")
    home.run("cloud", "join", first["invite_token"])
    assert home.json("cloud", "status")["ready"]


def test_a_loaded_price_list_reaches_members(team, home, tmp_path):
    workspace = team.serve().workspace()
    row = {"model_pattern": "claude-*", "token_type": "output", "sale_usd_per_mtok": 1}
    file = tmp_path / "prices.json"
    file.write_text(json.dumps({"rows": [dict(row, token_type="outptu")]}))
    assert "rows[0].token_type" in team.admin("prices", "load", file, status=2)
    file.write_text(json.dumps({"rows": [row]}), "utf-16")
    team.admin("prices", "load", file)
    assert team.request("/v1/pricing/active?since_version=1", workspace["api_key"])[0] == 304
    home.run("cloud", "join", workspace["invite_token"])
    home.append(call(1))
    home.env["BUDI_PRICING_REFRESH"] = "1"
    home.run("pricing", "recompute")
    assert home.stats()["total_cost_cents"] == pytest.approx(0.11)


def push_body(ids, batch=None, **changes):
    owned = {"userId": "u", "clientMachineId": "m"}
    return {"batchId": batch or str(uuid.uuid4()), "entities": {
        "users": {"u": {"id": "u"}}, "machines": {"m": {"id": "m", "userId": "u"}},
        "projects": {"p": {"id": "p", "projectName": "p", **owned}},
        "sessions": {"s": {"id": "s", "projectId": "p", **owned}}},
        "messages": [{"uuid": one, "messageId": one, "sessionId": "s", "projectId": "p",
                      "userId": "u", "role": "assistant", "inputTokens": 1, "outputTokens": 2,
                      "cacheCreationTokens": 0, "cacheReadTokens": 0, "messageCost": "0.01",
                      **changes} for one in ids]}


def test_the_push_route(team):
    key = team.serve().workspace()["api_key"]
    assert team.request("/api/v1/cli/upsync", key, push_body(["a"]))[0] == 403
    team.serve("--accept-push")

    def push(body):
        return team.ok("/api/v1/cli/upsync", key, body)

    body = push_body(["a", "b", "c"], "batch-1")
    body["messages"][2]["sessionId"] = "unknown"
    first = push(body)
    assert first["results"]["persisted"]["messageIds"] == ["a", "b"]
    assert "sessionId" in first["results"]["failed"]["details"][0]["error"]
    assert set(first["summary"]["entitiesCreated"].values()) == {1}
    assert push(body) == first
    assert push(push_body(["a"], outputTokens=9))["results"]["persisted"]["count"] == 1
    assert push(push_body(["a", "b"]))["results"]["deduplicated"]["count"] == 2
    [row] = team.ok("/v1/team/pushed", key)["rows"]
    assert (row["message_count"], row["output_tokens"], row["session_count"]) == (2, 11, 1)


def test_killing_one_of_two_instances_loses_and_doubles_nothing(postgres, tmp_path):
    url = postgres.database()
    first, second = (Team(tmp_path / name, url).serve("--rate-limit", "0") for name in "ab")
    assert (first.folder / "tls/cert.pem").read_text() == (second.folder / "tls/cert.pem").read_text()
    user, acknowledged = first.workspace(), []

    def send(team, number):
        rows = [rollup(model=f"m{number}", git_branch=f"b{i}") for i in range(100)]
        assert upload(team, user, rows, device_id=f"dev_{number % 4}")[0] == 200
        acknowledged.append(f"m{number}")

    def keep_sending(lane):
        try:
            for number in range(lane, 80, 4):
                send(first, number)
        except (OSError, http.client.HTTPException):
            pass

    def stored():
        rows = second.ok("/v1/team/models", user["api_key"])["rows"]
        return {row["model"]: row["message_count"] for row in rows}

    lanes = [threading.Thread(target=keep_sending, args=[lane]) for lane in range(4)]
    for lane in lanes:
        lane.start()
    eventually(lambda: len(acknowledged) >= 10)
    first.instance.stop(signal.SIGKILL)
    for lane in lanes:
        lane.join()
    assert len(acknowledged) < 80
    assert set(acknowledged) <= stored().keys() and set(stored().values()) == {100}
    for number in range(80):
        send(second, number)
    assert stored() == {f"m{number}": 100 for number in range(80)}
    postgres.control("stop")
    assert second.request("/health")[0] == 503 and upload(second, user)[2]["Retry-After"]
    postgres.control("start")
    assert second.ok("/health")["ok"]
    second.close()
