"""What a budi-server holds of pushed calls equals what was spent. Each call costs $1."""

import json
import shutil

import pytest
from hosted import KEY
from support import ago
from team import dollar_call, on_sqlite, session_id
from test_team_server import push_body

ROUTE = "/api/v1/cli/upsync"


class Pushed:
    def __init__(self, team, homes):
        self.team, self.homes = team.serve("--accept-push"), homes
        self.key = team.workspace()["api_key"]

    def machine(self):
        home = self.homes()
        home.run("push", "login", "--url", self.team.url, "--token", self.key,
                 "--ca-file", self.team.folder / "tls/cert.pem")
        return home

    def totals(self, query=""):
        rows = self.team.ok("/v1/team/pushed" + query, self.key)["rows"]
        cents, messages = (sum(row[name] for row in rows) for name in ("cost_cents", "message_count"))
        return round(cents / 100, 6), messages


@pytest.fixture
def pushed(team, homes):
    return Pushed(team, homes)


def spend_three_dollars(home):
    """One call, and Claude Code's own total of three."""
    usage = {"claude-haiku-4-5": {"inputTokens": 3000, "outputTokens": 3 * 199_800}}
    home.append(dollar_call(0, ago(hours=2)),
                {"type": "cost-state", "sessionId": session_id("s"), "modelUsage": usage})


def find_subagent(home, number):
    """Its call explains $1 more of that total."""
    record = dollar_call(number, ago(hours=3), isSidechain=True, agentId=f"a{number}")
    home.write(f".claude/projects/p/{session_id('s')}/subagents/agent-a{number}.jsonl",
               json.dumps(record) + "\n")


def test_a_sum_shrinks_and_then_goes(pushed):
    home = pushed.machine()
    spend_three_dollars(home)
    home.run("push")
    assert pushed.totals() == (3, 2)
    for number, messages in ((1, 3), (2, 3)):
        find_subagent(home, number)
        assert home.json("push")["unpushed"] == 0
        assert pushed.totals() == pushed.totals("?period=7d") == (3, messages)
    assert home.json("push")["batches"] == 0
    assert home.json("push-status")["pushed"] == 3


@pytest.mark.parametrize("subagents", [[1], [1, 2]])
def test_another_machine_corrects_it_and_an_old_copy_does_not_undo_that(pushed, subagents):
    first, second, late = (pushed.machine() for _ in range(3))
    for home in (first, second, late):
        spend_three_dollars(home)
    first.run("push")
    second.run("push")
    for number in subagents:
        find_subagent(second, number)
    second.run("push")
    late.run("push")
    first.run("push", "--full")
    assert pushed.totals() == (3, 3)


@on_sqlite
def test_a_sum_shrinks_after_the_database_was_lost(pushed):
    home = pushed.machine()
    spend_three_dollars(home)
    home.run("push")
    shutil.rmtree(home.data)
    find_subagent(home, 1)
    home.run("push")
    assert pushed.totals() == (3, 3)


def test_an_earlier_client_corrects_only_its_own_machines_figure(pushed):
    def push(machine, minutes_ago, dollars):
        body = json.dumps(push_body(["a"], outputTokens=dollars, messageCost=str(dollars)))
        body = json.loads(body.replace('"m"', f'"{machine}"'))
        pushed.team.ok(ROUTE, pushed.key, {**body, "timestamp": ago(minutes=minutes_ago)})
        return pushed.totals()[0]

    assert [push("m", 9, 3), push("m", 7, 2), push("m", 8, 3), push("other", 6, 1), push("other", 5, 4)] == [
        3, 2, 2, 2, 4]


@pytest.mark.parametrize("subagents", [[1], [1, 2]])
def test_a_server_that_keeps_the_higher_figure_is_reported(home, hosted, subagents):
    seen = set()

    def first_copy_wins(headers, body):
        ids = {message["messageId"] for message in json.loads(body)["messages"]}
        results = {"persisted": {"messageIds": [*ids - seen]}, "deduplicated": {"messageIds": [*ids & seen]}}
        seen.update(ids)
        return 200, {"results": results}, {}

    hosted.routes[ROUTE] = first_copy_wins
    hosted.routes["/api/v1/cli/health"] = lambda *_: (200, {"user": {"id": "usr_1"}}, {})
    home.run("push", "login", "--url", hosted.url, "--token", KEY, "--ca-file", hosted.certificate)
    spend_three_dollars(home)
    home.run("push")
    for number in subagents:
        find_subagent(home, number)
    for _ in range(2):
        assert "keeps a higher figure" in " ".join(home.run("push", status=1).stderr.split())
    assert home.json("push-status")["unpushed"] == 1


@on_sqlite
def test_a_restored_server_is_sent_everything_again(pushed, team, tmp_path):
    home = pushed.machine()
    spend_three_dollars(home)
    home.run("push")
    team.sql(f"VACUUM INTO '{tmp_path}/backup.db'")
    for number in (1, 2):
        find_subagent(home, number)
    home.append(dollar_call("other", session="other"), name="other")
    home.run("push")
    team.close()
    shutil.copy(tmp_path / "backup.db", team.folder / "server.db")
    team.serve("--accept-push")
    assert home.json("push", "--full", "--dry-run")["pending"] == 5
    assert home.json("push")["batches"] == 0 and pushed.totals() == (3, 2)
    home.run("push", "--full")
    assert pushed.totals() == (4, 4)


@on_sqlite
def test_a_correction_that_an_earlier_server_dropped_is_sent_after_the_upgrade(pushed):
    home = pushed.machine()
    home.append(dollar_call(1), dollar_call(2))
    home.run("push")
    pushed.team.sql("UPDATE pushed_messages SET output_tokens = 2 * output_tokens, cost = 2 * cost")
    home.sql("UPDATE sync_status SET sync_response = 'deduplicated'")
    assert [home.json("push")["persisted"] for _ in range(2)] == [2, 0]
    assert pushed.totals() == (2, 2)


def test_a_new_installation_is_told_that_the_server_keeps_a_higher_figure(pushed):
    old, new = pushed.machine(), pushed.machine()
    for home in (old, new):
        spend_three_dollars(home)
    old.run("push")
    find_subagent(new, 1)
    assert "for 1 message the server keeps a higher figure" in new.run("push").stderr


def test_the_report_obeys_each_filter_or_refuses_it(pushed, team):
    home = pushed.machine()
    home.append(dollar_call(1, ago(days=1)), dollar_call(2, ago(days=40)),
                dollar_call(3, ago(days=1), session="other", model="claude-sonnet-4-5"))
    home.run("push")
    old = ago(days=40)[:10]
    for query, calls in (("", 3), ("period=7d", 2), (f"until={old}", 1), (f"since={old}T23:59:59", 3),
                         ("model=claude-haiku-4.5", 2), ("model=claude-haiku-4-5&period=7d", 1),
                         ("model=x", 0), (f"session={session_id('other')}", 1),
                         ("user=nobody", 0), ("offset=1", 0)):
        assert pushed.totals("?" + query)[1] == calls, query
    assert team.ok("/v1/team/pushed?period=3m", pushed.key) == team.ok("/v1/team/pushed", pushed.key)
    for query in ("provider=codex", "agent=codex", "surface=vscode", "repo=shop", "branch=main", "ticket=A-1",
                  "device=d", "prices=list"):
        status, reply, _ = team.request("/v1/team/pushed?" + query, pushed.key)
        assert status == 400 and "pushed calls have no" in reply["error"]
