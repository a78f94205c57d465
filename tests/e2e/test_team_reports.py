"""What managers read: it is packed at upload, and must equal the rows."""

import csv
import io
import random
from collections import Counter

import pytest
from envelopes import by_session, envelope, join, rollup, session, session_day, upload
from packed import BREAKDOWNS, assert_reports_equal_rows
from support import TOKENS, ago
from team import on_sqlite

KINDS_OF_ROW = """
    SELECT DISTINCT CASE WHEN source = '' AND counted = 0 THEN 'changed over'
      WHEN source LIKE '%+' THEN 'surplus'
      WHEN source IN (SELECT id FROM covered_session_days) THEN 'covered' ELSE 'plain' END FROM usage_rows"""


def day(days):
    return ago(days=days)[:10]


class Life:
    """Random events of a team whose members share six sessions."""

    def __init__(self, team, seed):
        self.team, self.rng, self.clock = team, random.Random(seed), 0
        self.workspace = team.workspace()
        self.users = [join(team, self.workspace, name) for name in "abc"]

    def rows(self, on):
        pick, self.clock = self.rng.choice, self.clock + 1
        return [rollup(bucket_day=on, role=pick(["assistant"] * 3 + ["user"]), model=model,
                       repo_id=pick("xy"),
                       git_branch=pick(["main", f"b{self.clock}"]),
                       ticket=pick([None, f"T-{self.clock % 4}"]),
                       provider=pick(["claude_code", "codex"]), message_count=self.rng.randint(1, self.clock),
                       cost_cents=self.rng.randint(0, 10**6), cost_cents_effective=self.rng.randint(0, 10**6),
                       **{name: self.rng.randint(1, 10**pick([1, 5, 9])) for name in TOKENS})
                for model in self.rng.sample("mno", self.rng.randint(0, 3))]

    def send(self, as_session_days):
        user, on = self.rng.choice(self.users), day(self.rng.choice([1, 1, 2, 40]))
        ids = self.rng.sample([f"s{n}" for n in range(6)], 2)
        if as_session_days:
            body = by_session(user, *(session_day(
                bucket_day=on, session_id=one, rows=self.rows(on), revision=self.clock, price_version=9,
                peak=self.rng.choice([0, 10**10])) for one in ids))
        else:
            body = envelope(user, self.rows(on),
                            [session(session_id=one, started_at=on + "T01:00:00Z") for one in ids])
        self.team.ok("/v1/ingest", user["api_key"],
                     {**body, "device_id": body["device_id"] + self.rng.choice("12")})

    def remove_device(self):
        self.team.admin("device", "remove",
                        self.rng.choice(self.team.admin("device", "list")["rows"])["device_id"])

    def change_prices(self):
        self.team.ok("/v1/team/prices", self.workspace["api_key"], {"rows": []})

    def expire(self):
        self.team.serve("--retention-days", "30", "--rate-limit", "0")
        assert self.team.sql(f"SELECT 1 FROM packed_days WHERE bucket_day < '{day(30)}'") == []


def test_the_packed_sums_equal_the_rows_after_every_event(team):
    life = Life(team.serve("--rate-limit", "0"), seed=18)
    key, others = life.workspace["api_key"], [life.remove_device, life.change_prices, life.expire]
    seen = set()
    for step in range(1, 61):
        others[step // 6 % 3]() if step % 6 == 0 else life.send(life.rng.random() < 0.65)
        assert_reports_equal_rows(team, key, [BREAKDOWNS[3], life.rng.choice(BREAKDOWNS)])
        seen.update(kind for kind, in team.sql(KINDS_OF_ROW))
    assert seen >= {"changed over", "covered", "surplus"}
    assert_reports_equal_rows(team, key)
    assert_reports_equal_rows(team, key, query=f"prices=list&repo=x&provider=codex&since={day(1)}",
                              cost="cost_ingested",
                              where=f"repo_id = 'x' AND provider = 'codex' AND bucket_day >= '{day(1)}'")
    assert_reports_equal_rows(team, key, query=f"branch=main&model=m,n&until={day(2)}",
                              where=f"git_branch = 'main' AND model != 'o' AND bucket_day <= '{day(2)}'")
    member = life.users[0]
    assert_reports_equal_rows(team, member["api_key"], where=f"user_id = '{member['user_id']}'")
    kept = team.sql("SELECT bucket_day, shard, version FROM packed_days ORDER BY 1, 2")
    team.admin("repack")
    assert team.sql("SELECT bucket_day, shard, version FROM packed_days ORDER BY 1, 2") == kept


def test_many_devices_are_ranked_exactly_a_page_at_a_time(team):
    user, rng = team.serve("--rate-limit", "0").workspace(), random.Random(1)
    costs = Counter()
    for device in range(66):
        rows = [rollup(git_branch=f"b{n}", cost_cents=rng.randint(1, 9)) for n in rng.sample(range(700), 20)]
        costs.update({row["git_branch"]: row["cost_cents"] for row in rows})
        upload(team, user, rows, device_id=f"dev_{device}")
    assert len(team.sql("SELECT 1 FROM packed_days")) == 2
    pages = [team.ok(f"/v1/team/branches?limit=90&offset={at}", user["api_key"]) for at in range(0, 720, 90)]
    ranked = [(row["git_branch"], row["cost_cents"]) for page in pages for row in page["rows"]]
    assert dict(ranked) == costs and [cost for _, cost in ranked] == sorted(costs.values(), reverse=True)
    assert pages[0]["other"] == {"row_count": len(costs) - 90,
                                 "cost_cents": sum(cost for _, cost in ranked[90:])}
    assert team.ok("/dashboard/data", user["api_key"])["rankings"]["branch"]["total_rows"] == len(costs)


def test_sessions_come_from_session_days_and_else_from_summaries(team):
    workspace = team.serve().workspace()
    ana, bo = (join(team, workspace, name) for name in ("ana", "bo"))

    def listed():
        rows = team.ok("/v1/team/sessions?sort=usage", workspace["api_key"])["rows"]
        return [(row["session_id"], row["user"], row["cost_cents"], row["summary_only"]) for row in rows]

    for ended, cents in ((2, 4), (1, 6)):
        upload(team, bo, [rollup(message_count=2, cost_cents=6)],
               [session(session_id="old", started_at=ago(days=2), ended_at=ago(days=ended),
                        total_cost_cents=cents)])
    days = [session_day(bucket_day=day(n), session_id="a/b", rows=[rollup(model=f"m{n}", cost_cents=5)])
            for n in (1, 2)]
    for device in ("dev_desktop", "dev_laptop"):
        body = by_session(ana, *days)
        body["payload"]["session_summaries"] = [session(session_id="a/b", repo_id="sha256:ab", title="shop",
                                                        started_at="2026-01-01T00:00:00Z",
                                                        ended_at=ago(days=1))]
        team.ok("/v1/session-days", ana["api_key"], {**body, "device_id": device})
    assert listed() == [("a/b", "ana", 10, False), ("old", "bo", 6, True)]
    detail = team.ok("/v1/team/sessions/a%2Fb", ana["api_key"])
    assert (detail["repo"], detail["started_at"], detail["last_day"]) == ("shop", "2026-01-01T00:00:00Z",
                                                                          day(1))
    assert [(row["date"], row["cost_cents"]) for row in detail["days"]] == [(day(2), 5), (day(1), 5)]
    # The first copy holds less than the daily totals, which then go on counting.
    for calls, cents in ((1, 3), (2, 6)):
        team.ok("/v1/session-days", bo["api_key"], by_session(bo, session_day(
            session_id="old", rows=[rollup(message_count=calls, cost_cents=cents)])))
        assert listed() == [("a/b", "ana", 10, False), ("old", "bo", cents, False)]
        assert team.ok("/v1/team/summary", workspace["api_key"])["total_cost_cents"] == 16
    team.ok("/v1/session-days", bo["api_key"],
            by_session(bo, session_day(session_id="a/b", session_mark="own")))
    assert team.request("/v1/team/sessions/a%2Fb", workspace["api_key"])[0] == 409
    assert team.ok(f"/v1/team/sessions/a%2Fb?user={bo['user_id']}", workspace["api_key"])["cost_cents"] == 1.5


@on_sqlite
def test_one_members_price_does_not_hide_anothers_unpriced_calls(team):
    workspace = team.serve().workspace()
    for name, cents in (("priced", 5), ("unpriced", 0)):
        upload(team, join(team, workspace, name), [rollup(message_count=3, cost_cents=cents),
                                                   rollup(model="ollama/qwen3", cost_cents=0)])
    assert team.ok("/v1/team/summary", workspace["api_key"])["unpriced_calls"] == 3
    rows = team.ok("/v1/team/users", workspace["api_key"])["rows"]
    assert {row["label"]: row["unpriced_calls"] for row in rows} == {"priced": 0, "unpriced": 3}


@on_sqlite
def test_units_active_people_quiet_devices_and_csv(team):
    workspace = team.serve().workspace()
    key, ana, bo = workspace["api_key"], join(team, workspace, "=ana()"), join(team, workspace, 'bo, "B"')
    upload(team, ana, [rollup(cost_cents=9), rollup(bucket_day=day(2), cost_cents=9)])
    upload(team, ana, [rollup()], device_id="dev_second")
    upload(team, bo, [rollup(input_tokens=500),
                      rollup(bucket_day=day(2), role="user", cost_cents=0, **dict.fromkeys(TOKENS, 0))])
    assert [row["user_id"] for unit in ("dollars", "tokens") for row in
            team.ok(f"/v1/team/users?limit=1&unit={unit}", key)["rows"]] == [ana["user_id"], bo["user_id"]]
    assert [row["active_people"] for row in team.ok("/v1/team/daily", key)["rows"]] == [1, 2]
    team.sql("UPDATE devices SET last_seen = last_seen - 8 * 86400000 WHERE id = 'dev_second'")
    assert [(row["device_id"], row["cost_cents"])
            for row in team.ok("/v1/team/devices?quiet=true", key)["rows"]] == [("dev_second", 1.5)]
    rows = csv.DictReader(io.StringIO(team.ok("/v1/team/users?format=csv", key).decode()))
    assert [(row["label"], row["cost_cents"]) for row in rows] == [("'=ana()", "19.5"), ('bo, "B"', "1.5")]
    for query in ("unit=token", "prices=cheap", "format=xml", "offset=-1", "sort=size"):
        status, reply, _ = team.request(f"/v1/team/sessions?{query}", key)
        assert status == 400 and query.split("=")[0] in reply["error"]


@on_sqlite
def test_absurd_costs_do_not_overflow(team):
    user = team.serve().workspace()
    for device in range(4):
        upload(team, user, [rollup(git_branch=f"b{n}", cost_cents=9.9e7) for n in range(2500)],
               device_id=f"dev_{device}")
    assert team.ok("/dashboard/data", user["api_key"])["summary"]["total_cost_cents"] == 4e11


def test_names_go_with_their_usage(team):
    user = team.serve().workspace()
    upload(team, user, [rollup(git_branch="kept"), rollup(git_branch="expired", bucket_day=day(100))])
    upload(team, user, [rollup(git_branch="removed", repo_id="r")], [session(repo_id="r", title="t")],
           device_id="dev_2")
    team.serve().admin("device", "remove", "dev_2")
    assert team.sql("SELECT name FROM usage_names WHERE facet = 4") == [("kept",)]
    assert team.sql("SELECT title FROM repository_titles") == []


@pytest.mark.parametrize("damage", ["version = 1", "packed = substr(packed, 2)"])
@on_sqlite
def test_a_damaged_packed_day_is_no_number_until_it_is_repacked(team, damage):
    user = team.serve().workspace()
    upload(team, user, [rollup()])
    team.sql(f"UPDATE packed_days SET {damage}")
    assert team.request("/v1/team/summary", user["api_key"])[0] == 503
    team.admin("repack")
    assert team.ok("/v1/team/summary", user["api_key"])["total_cost_cents"] == 1.5
