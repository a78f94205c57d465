"""Roles, workspaces, price sheets and budgets."""

import json
from datetime import datetime, timezone

import pytest
from envelopes import by_session, calls_seen, join, rollup, session, session_day, upload
from support import ago, call, eventually
from team import Team, on_sqlite

HEADER = "Platform,Model,Type,Region,List Price (USD/MTok/Month),Sale Price (USD/MTok/Month)\n"
SHEET = HEADER + ("Bedrock,Claude Haiku 4.5,Prompts,Regional (Non-global),$1.10,$0.80\n"
                  "Bedrock,Claude Haiku 4.5,Outputs,Regional (Non-global),$5.50,$4.00\n")


def test_roles_and_keys(team):
    first = team.serve().workspace()
    second = join(team, first)
    assert "only manager" in team.admin("user", "role", first["user_id"], "member", status=2)
    assert team.request("/v1/team/people/revoke", first["api_key"], {"user_id": first["user_id"]})[0] == 400
    assert team.admin("user", "role", second["user_id"], "Manager")["role"] == "manager"
    way_back = team.ok("/v1/team/invites", first["api_key"], {"role": "manager"})
    team.ok("/v1/team/people/role", second["api_key"], {"user_id": first["user_id"], "role": "member"})
    assert team.request("/v1/team/people", first["api_key"])[0] == 403
    with pytest.raises(AssertionError, match="revoked"):
        join(team, way_back)
    team.ok("/v1/team/people/revoke", second["api_key"], {"user_id": first["user_id"]})
    assert team.request("/v1/whoami", first["api_key"])[0] == 401
    key = team.ok("/v1/team/people/new-key", second["api_key"], {"user_id": first["user_id"]})["api_key"]
    assert team.ok("/v1/whoami", key)["role"] == "member"


def test_deleting_a_workspace_leaves_nothing_of_it_and_all_of_another(team):
    kept, doomed = team.serve().workspace(), team.workspace("doomed")
    tables = ["workspaces", "users", "invites", "devices", "usage_rows", "session_days", "session_summaries",
              "packed_days", "usage_names", "repository_titles", "price_lists", "budgets"]
    counts = "SELECT " + ", ".join(f"(SELECT count(*) FROM {table})" for table in tables)
    for user in (kept, doomed):
        upload(team, user, [rollup(bucket_day=ago(days=2)[:10])],
               [session(repo_id="sha256:ab", title="shop")])
        team.ok("/v1/session-days", user["api_key"], by_session(user, session_day(session_id="other")))
        team.ok("/v1/team/prices", user["api_key"], {"rows": []})
        team.ok("/v1/team/budgets", user["api_key"], {"limit_usd": 1})
    [before] = team.sql(counts)
    assert "1 user, its 1 device" in team.admin("workspace", "delete", "doomed", status=2)
    team.admin("workspace", "delete", "", "--yes", status=2)
    team.admin("workspace", "delete", "doomed", "--yes")
    assert [int(count) * 2 for count in team.sql(counts)[0]] == [*map(int, before)]
    assert upload(team, doomed)[0] == 401 and calls_seen(team, kept["api_key"]) == 2


def load(team, key, data, query=""):
    status, reply, _ = team.request(f"/v1/team/prices?{query}", key, data
                                    if isinstance(data, bytes) else data.encode())
    if status != 200:
        return reply["error"]
    rows = team.ok("/v1/pricing/active", key)["rows"]
    return [(row["model_pattern"], row["token_type"], row["sale_usd_per_mtok"]) for row in rows]


@on_sqlite
def test_a_sheet_reads_the_same_however_it_is_saved(team):
    key = team.serve().workspace()["api_key"]
    european = SHEET.replace(",", ";").replace("$0.80", "0,80\xa0$").replace("$4.00", "4,000")
    reordered = "".join(",".join(line.split(",")[::-1]) + "\n" for line in SHEET.splitlines())
    quoted = "".join('"' + line.replace(",", '","') + '",,\n' for line in SHEET.splitlines())
    for data in (SHEET, SHEET.encode("utf-8-sig"), SHEET.replace(",", "\t").encode("utf-16"), SHEET.upper(),
                 SHEET.replace("\n", "\r"), SHEET.replace("\n", "\r\n,,,,,\r\n"), "sep=;\n" + european,
                 european.encode("cp1252"), "Prices, 2026\n\n" + SHEET + "Agreed in May\n", reordered,
                 quoted.replace("Sale Price ", "Sale Price\n"), SHEET.replace("$", "")):
        assert load(team, key, data) == [("claude-haiku-4-5", "input", 0.8),
                                         ("claude-haiku-4-5", "output", 4)], data
    names = {"Claude Haiku 3.5": "claude-3-5-haiku", "Claude 4.1 Opus": "claude-opus-4-1",
             "Opus 4.5": "claude-opus-4-5",
             "GPT-5.1 Codex": "gpt-5.1-codex", "claude-opus-4-20250514": "claude-opus-4-20250514",
             "claude-*": "claude-*"}
    for name, pattern in names.items():
        assert load(team, key, f"{HEADER}x,{name},Cache Read,,,1") == [(pattern, "cache_read", 1)]


@on_sqlite
def test_a_doubtful_sheet_is_refused_with_its_line(team):
    key = team.serve().workspace()["api_key"]
    other_region = SHEET + "Bedrock,Claude Haiku 4.5,Prompts,Global,$1.00,$0.70\n"
    for data, said in ((SHEET.replace("$4.00", "4 €"), "line 3: the Sale Price '4 €'"),
                       (SHEET.replace("$4.00", ""), "line 3"),
                       (SHEET.replace("$4.00", '"1,250"'), "two ways"),
                       (SHEET.replace("$4.00", "4,5"), "more cells"),
                       (SHEET.replace("Outputs", "Images"), "line 3: the Type"),
                       (SHEET + '"x', "line 4: a quotation"),
                       (SHEET.replace("Sale Price (USD", "Sale Price (EUR"), "one column Sale Price"),
                       (HEADER, "no prices"), (b"PK\3\4", "workbook"), (other_region, "lines 2 and 4"),
                       (SHEET + SHEET.replace("Bedrock", "Vertex").replace("0.80", "0.90"), "--platform")):
        assert said in load(team, key, data)
    assert "character" in load(team, key, SHEET.replace("Haiku", "Haïku").encode("cp1252"))
    assert "no row is for 'eu'" in load(team, key, SHEET, "region=EU")
    assert team.ok("/v1/team/prices", key)["rows"] == []
    assert load(team, key, other_region, "region=Global") == [("claude-haiku-4-5", "input", 0.7)]


@on_sqlite
def test_a_sheet_prices_members_calls(team, home, tmp_path):
    workspace = team.serve().workspace()
    (tmp_path / "prices.csv").write_text(SHEET + "Cursor,Claude Haiku 4.5,Prompts,Global,$1,$0.01\n")
    team.admin("prices", "load", tmp_path / "prices.csv", "--from", ago(days=3)[:10])
    home.run("cloud", "join", workspace["invite_token"])
    home.append(call(1, model="claude-haiku-4-5-20251001"), call(2, ago(days=5)))
    home.env.update(BUDI_PRICING_REFRESH="1", BUDI_PRICING_URL="https://127.0.0.1:1/")
    home.run("cloud", "sync")
    costs = [team.ok(f"/v1/team/summary?prices={basis}", workspace["api_key"])["total_cost_cents"]
             for basis in ("team", "list")]
    assert costs == pytest.approx([0.27, 0.30])


def spend(team, user, dollars, days_ago=0, **fields):
    assert upload(team, user,
                  [rollup(bucket_day=ago(days=days_ago)[:10], cost_cents=100 * dollars, **fields)],
                  [session(repo_id="sha256:ab", title="shop")])[0] == 200


def test_budgets_and_who_sees_them(team):
    workspace = team.serve().workspace()
    ana, bo = (join(team, workspace, name) for name in ("ana", "bo"))
    spend(team, ana, 30)
    spend(team, bo, 5, repo_id="elsewhere")
    spend(team, bo, 1000, days_ago=40)
    for scope in (["999"], ["100"], ["20", "--user", ana["user_id"], "--period", "daily"],
                  ["60", "--repo", "Shop"],
                  ["1", "--repo", "shpo"]):
        team.admin("budget", "set", *scope)
    rows = team.ok("/v1/team/budgets", workspace["api_key"])["rows"]
    assert {row["user"] or row["repo"]: (row["used_percent"], row["exceeded"], row["repo_unknown"])
            for row in rows} == {
        None: (35, False, False), "ana": (150, True, False), "Shop": (50, False, False),
        "shpo": (0, False, True)}
    assert rows[0]["cycle_start"] == datetime.now(timezone.utc).strftime("%Y-%m-01T00:00:00Z")
    assert rows[0]["projected_cents"] == pytest.approx(3500 * 100 / max(rows[0]["elapsed_percent"], 1))
    assert [len(team.ok("/v1/team/budgets", who["api_key"])["rows"]) for who in (ana, bo)] == [1, 0]
    for bad in (["0"], ["1,000"], ["5", "--period", "yearly"], ["5", "--user", "nobody"],
                ["5", "--alert-at", "x"],
                ["5", "--period", "daily", "--billing-day", "3"],
                ["5", "--repo", "r", "--user", ana["user_id"]]):
        team.admin("budget", "set", *bad, status=2)
    team.admin("budget", "remove", rows[0]["budget_id"])
    assert len(team.admin("budget", "list")["rows"]) == 3


def test_two_instances_tell_the_webhook_once_of_each_threshold(postgres, hosted, tmp_path):
    told, statuses, url = [], [500], postgres.database()

    def webhook(headers, body):
        status = statuses.pop() if statuses else 200
        told.extend([json.loads(body)["text"]] if status == 200 else [])
        return status, {}, {}

    hosted.routes["/hook"] = webhook
    teams = [Team(tmp_path / name, url) for name in "ab"]
    for team in teams:
        team.env.update(SSL_CERT_FILE=str(hosted.certificate), BUDI_SERVER_WEBHOOK=hosted.url + "/hook")
    try:
        workspace = teams[0].serve().workspace()
        user = join(teams[1].serve(), workspace, "<!channel>")
        teams[0].admin("budget", "set", "1000", "--user", user["user_id"], "--period", "daily", "--alert-at",
                       "50,80,100")
        for count, dollars in ((1, 850), (2, 1000)):
            for team in teams:
                spend(team, user, dollars)
            eventually(lambda: len(told), count)
        # Neither a restart nor setting it again repeats anything, and a late upload is told of.
        teams[1].close()
        teams[0].admin("budget", "set", "1000", "--user", user["user_id"], "--period", "daily")
        teams[0].sql("UPDATE budgets SET changed_at = 0")
        spend(teams[0].serve(), user, 900, days_ago=1)
        eventually(lambda: len(told), 3)
    finally:
        for team in teams:
            team.close()
    start = "budi, acme: the daily budget for &lt;!channel&gt; has passed"
    assert told == [f"{start} {percent}%, with {spent} of $1,000.00 spent on {ago(days=days)[:10]}."
                    for percent, spent,
                    days in ((80, "$850.00", 0), (100, "$1,000.00", 0), (80, "$900.00", 1))]
    assert "https://" in teams[0].admin("serve", "--port", "0", "--webhook", "http://127.0.0.1:1/", status=2)
