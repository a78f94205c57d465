"""Compares the team server's reports, which read packed days, with SQL over its rows."""

from support import TOKENS

# Each route, the fields that name its rows, and the same in SQL.
BREAKDOWNS = [("daily", ["date"], "bucket_day"), ("users", ["user_id"], "user_id"),
              ("repos", ["repo_id"], "repo_id"),
              ("branches", ["git_branch", "repo_id"], "git_branch, repo_id"),
              ("tickets", ["ticket_id"], "coalesce(ticket, '(untagged)')"), ("models", ["model"], "model"),
              ("providers", ["provider"], "provider"), ("devices", ["device_id"], "device_id")]


def assert_reports_equal_rows(team, key, breakdowns=BREAKDOWNS, query="", where="1 = 1",
                              cost="cost_effective"):
    for route, names, columns in breakdowns:
        stored = team.sql(f"""
            SELECT {columns}, sum(CASE WHEN role = 'user' THEN 0 ELSE message_count END), sum(input_tokens),
              sum(output_tokens), sum(cache_creation_tokens), sum(cache_read_tokens), sum({cost})
            FROM usage_rows JOIN devices ON id = device_id WHERE counted = 1 AND {where}
            GROUP BY {columns}""")
        wanted = {row[:-6]: [*map(int, row[-6:])] for row in stored if any(map(int, row[-6:]))}
        rows = team.ok(f"/v1/team/{route}?{query}", key)["rows"]
        found = {tuple(map(row.get, names)): [row["message_count"], *map(row.get, TOKENS),
                                              round(row["cost_cents"] * 10**7)] for row in rows}
        assert (route, {name: sums for name, sums in found.items() if any(sums)}) == (route, wanted)
