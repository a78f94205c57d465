"""What the commands and the routes answer."""

import csv
import io
import json
import os
import pty
import subprocess
import unicodedata

import pytest
from support import AGENTS, BIN, ago, call, prompt

VIEWS = ["projects", "branches", "tickets", "models", "providers", "activities", "files", "tools",
         "subagents", "surfaces", "hourly", "daily", "weekly", "monthly", "blocks"]
DETAILS = {"branches": "branch", "tickets": "ticket", "activities": "activity", "files": "file"}


def width(line):
    return sum(2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in line)


def libraries_of(program):
    return subprocess.run(["ldd", BIN / program], capture_output=True, text=True).stdout


def on_terminal(home, *arguments):
    ours, theirs = pty.openpty()
    with subprocess.Popen([BIN / "budi", *arguments], env=home.env, stdout=theirs):
        os.close(theirs)
        with open(ours, "rb", buffering=0) as terminal:
            return terminal.read(4096).decode(errors="replace")


def test_every_view_adds_up_and_agrees_with_its_route(home):
    home.install(*AGENTS)
    total, daemon = home.stats()["total_cost_cents"], home.daemon()
    for view in VIEWS:
        page = home.json("stats", view, "-p", "all", "--limit", 2)
        shown = sum(row["cost_cents"] for row in page["rows"])
        assert shown + page.get("other", {"cost_cents": 0})["cost_cents"] == pytest.approx(total)
        rows = csv.DictReader(io.StringIO(home.run("stats", view, "-p", "all", "-f", "csv").stdout))
        assert sum(float(row["cost_cents"]) for row in rows) == pytest.approx(total)
        if view not in ("providers", "surfaces", "blocks"):
            assert daemon.get(f"/analytics/{view}?limit=2")["rows"] == page["rows"]
    for view, name in (("branches", "feature/SHOP-142-checkout"), ("tickets", "SHOP-142"),
                       ("files", "cart.py")):
        detail = home.stats(DETAILS[view], name)
        assert detail == daemon.get(f"/analytics/{view}/{name}")
        assert sum(b["cost_cents"] for b in detail["branches"]) == pytest.approx(detail["cost_cents"])
    for path, status in (("files/../x", 400), ("tickets/NO-1", 404), ("summary?since=soon", 400),
                         ("sessions?sort_by=size", 400), ("activity?granularity=year", 400),
                         ("nothing", 404), ("sessions/latest/curve", 200), ("status_snapshot", 200)):
        assert daemon.request("GET", f"/analytics/{path}")[0] == status


def test_output_and_help_fit_80_columns(home):
    home.env["COLUMNS"] = "80"
    commands = [["status"], ["doctor"], ["pricing"], ["cloud", "status"], ["push-status"],
                ["budget", "check"], ["import"], ["stats"], ["sessions"]]
    outputs = [home.run(*command).stdout for command in commands]
    assert "~/.claude/projects" in outputs[-2]
    home.install(*AGENTS)
    home.append(call(1, gitBranch="功能/" + "很长" * 40))
    commands += [["stats", view, "-p", "all"] for view in VIEWS] + [["sessions", "latest"]]
    outputs += [home.run(*command).stdout for command in commands]
    for line in home.run("completions", "man").stdout.splitlines():
        if line.startswith(".SS "):
            outputs.append(home.run(*line.replace("\\", "").split()[2:], "--help").stdout)
    assert [line for text in outputs for line in text.splitlines() if width(line) > 80] == []


def test_a_call_is_divided_among_its_files_in_worktrees_too(home):
    main = home.repository("shop", "git@github.com:acme/shop.git")
    home.write("shop/.git/worktrees/fix/commondir", "../..\n")
    tree = home.write("fix/.git", f"gitdir: {main}/.git/worktrees/fix\n").parent
    edits = [("Edit", {"file_path": f"{tree}/src/a.c"}), ("Read", {"file_path": "../b.c"}),
             ("Read", {"file_path": "/etc/hosts"}), ("Glob", {"path": "*.c"})]
    home.append(call(1, cwd=f"{tree}/src", tools=edits), call(2, cwd=main))
    assert home.by("files", "file_path", "cost_cents") == {
        "src/a.c": 0.075, "b.c": 0.075, "(untagged)": 0.15}
    assert home.by("projects", "repo_id") == {"github.com/acme/shop": 2}


@pytest.mark.parametrize("view, key", [("branches", "git_branch"), ("tickets", "ticket_id"),
                                       ("activities", "activity"), ("files", "file_path")])
def test_each_detail_equals_its_row_of_the_list(home, view, key):
    home.install(*AGENTS)
    home.daemon()
    rows = home.stats(view, "--limit", 0)["rows"]
    assert len(rows) > 1
    for row in rows:
        if view == "branches" and sum(other[key] == row[key] for other in rows) > 1:
            continue  # Its detail joins the repositories that use this name.
        detail = home.stats(DETAILS[view], row[key])
        assert {name: detail[name] for name in row} == row


@pytest.mark.parametrize("detail", [("branch", "AX-1"), ("ticket", "ax-1"), ("file", "a.c")])
def test_a_detail_names_only_its_own_unpriced_models(home, detail):
    shop = home.repository("shop", "https://github.com/acme/shop")
    for number, name in enumerate("ab"):
        home.append(call(number, model=f"mystery-{name}", cwd=shop, gitBranch=f"{name.upper()}X-1",
                         tools=[("Edit", {"file_path": f"{shop}/{name}.c"})]))
    text = home.run("stats", *detail, "-p", "all").stdout
    assert "mystery-a" in text and "mystery-b" not in text


def test_a_file_is_not_said_to_have_a_list_price_of_zero(home):
    shop = home.repository("shop", "https://github.com/acme/shop")
    home.append(call(1, cwd=shop, output=199_800, tools=[("Edit", {"file_path": f"{shop}/a.c"})]))
    text = home.run("stats", "file", "a.c", "-p", "all").stdout
    assert "File a.c: $1.00" in text and "At list price" not in text


def test_filters_combine_and_custom_tags_apply(home):
    shop = home.repository("shop", "https://github.com/acme/shop")
    home.configure("tags.toml",
                   '[[rules]]\nkey = "team"\nvalue = "web"\nmatch_repo = "github.com/acme/*"\n')
    home.append(call(1, "2026-06-01T18:40:00Z", cwd=shop, gitBranch="SHOP-7-x"),
                call(2, "2026-06-01T18:20:00Z", cwd=shop, gitBranch="SHOP-7-x"),
                call(3, "2026-06-01T18:40:00Z", gitBranch="SHOP-7-x"))
    assert home.by("tag team", "value") == {"web": 2, "(untagged)": 1}
    found = home.json("stats", "--since", "2026-06-02", "--until", "2026-06-02", "--timezone",
                      "Asia/Kolkata", "--repo", "shop", "--ticket", "shop-7", "--provider", "claude")
    assert found["total_assistant_messages"] == 1
    assert found["window_start"] == "2026-06-01T18:30:00Z"


def test_text_from_transcripts_stays_text(home):
    home.append(call(1, gitBranch='=cmd|"x",y'), call(2, gitBranch="\x1b]0;title\x07'; --"))
    assert "\x1b" not in home.run("stats", "branches", "-p", "all").stdout
    rows = csv.reader(io.StringIO(home.run("stats", "branches", "-p", "all", "-f", "csv").stdout))
    assert "'=cmd|\"x\",y" in [row[0] for row in rows]


def test_colour_is_for_terminals_only(home):
    home.append(call(1))
    assert "\x1b[" in on_terminal(home, "status")
    assert "\x1b[" not in home.run("status").stdout
    home.env["NO_COLOR"] = "1"
    assert "\x1b[" not in on_terminal(home, "status")


@pytest.mark.parametrize("arguments, status, hint", [
    (["stats", "modles"], 2, "'models'"), (["stats", "-p", "7days"], 2, "'7d'"),
    (["stats", "week"], 2, "-p week"), (["stats", "ticket"], 2, "budi stats tickets"),
    (["stat"], 2, "'stats'"), (["stats", "--perod", "7d"], 2, "'--period'"),
    (["stats", "--timezone", "+05:10"], 2, "+05:30"),
    (["stats", "--timezone", "Mars/Base"], 2, "Europe/Berlin"), (["stats", "--limit", "-1"], 2, "0"),
    (["stats", "--provider", "codx"], 1, "'codex'"), (["sessions", "zzz"], 1, "sessions -p all"),
])
def test_a_mistake_gets_a_remedy(home, arguments, status, hint):
    home.append(call(1))
    assert hint in home.run(*arguments, status=status).stderr


def test_blocks_last_five_hours_from_their_first_call(home):
    home.append(*(call(i, f"2026-06-01T{clock}:00Z")
                  for i, clock in enumerate(["09:30", "13:59", "14:00", "23:10"])))
    assert home.by("blocks", "started_at") == {
        "2026-06-01T09:00:00Z": 2, "2026-06-01T14:00:00Z": 1, "2026-06-01T23:00:00Z": 1}
    later = home.json("stats", "blocks", "--since", "2026-06-01T12:00:00Z")["rows"]
    assert later[0]["started_at"] == "2026-06-01T09:00:00Z" and later[0]["estimated"]


def test_sessions_are_found_and_judged(home):
    home.append(prompt(0, "fix it", timestamp=ago(hours=3), sessionId="aaa1"), *(
        call(i, ago(hours=2, seconds=-i), sessionId="aaa1", cwd=str(home.path),
             usage={"cache_read_input_tokens": 1000 * 2**i}) for i in range(8)), name="a")
    home.append(call(99, sessionId="aaa2"), name="b")
    assert home.json("sessions", "latest")["id"] == "aaa2"
    current = home.json("sessions", "current", cwd=home.path)
    assert current["id"] == "aaa1" and current["health"]["vitals"]["context_drag"]["state"] == "red"
    assert current["curve"][-1]["cumulative_cost_cents"] == current["cost_cents"]
    assert "several" in home.run("sessions", "aaa", status=2).stderr
    assert home.json("sessions", "-p", "all", "--activity", "bugfix")["total_count"] == 1


def test_the_status_line(home):
    def line(*flags):
        host = {"session_id": "s1", "cwd": shop, "model": {"display_name": "Haiku"}}
        return home.run("statusline", *flags, stdin=json.dumps(host)).stdout.strip()

    home.env["NO_COLOR"] = "1"
    shop = home.repository("src/shop", "https://github.com/acme/shop")
    assert line("-f", "starship") == "$0.00 1d · $0.00 7d · $0.00 30d" and not home.data.exists()
    home.append(prompt(1, "hello"), *(
        call(i, ago(**age), output=199_800, cwd=shop) for i, age in enumerate(
            [dict(hours=23, minutes=59), dict(hours=24, minutes=1), dict(days=29), dict(days=31)])))
    home.run("import")
    assert line() == "Haiku · src/shop · main · budi · $1.00 1d · $2.00 7d · $3.00 30d"
    assert line("-f", "starship", "--slots", "session,message,branch,project,nonsense") == (
        "$4.00 session · $4.00 message · $4.00 branch · $4.00 project")
    home.configure("statusline.toml", 'format = "{1d} / {session}"\n')
    assert line("-f", "custom") == "$1.00 / $4.00"
    (home.data / "budi.db").write_text("ruined" * 999)
    assert line("-f", "json") == "{}" and "doctor" in line()
    assert "statusLine" in home.run("statusline", "--help").stdout


def test_the_status_line_loads_no_heavy_library():
    libraries = libraries_of("budi")
    assert "libc.so" in libraries
    assert not [name for name in ("caf", "curl", "ssl") if name in libraries]
    assert "stdc++" not in libraries or "libasan" in libraries  # The sanitizers need it.


def test_libcurl_is_not_loaded_before_a_request():
    libraries = libraries_of("budi-daemon")
    assert "libcaf_core" in libraries and "libcurl" not in libraries


def test_budgets(home):
    home.append(call(1, ago(seconds=0), output=199_800))
    file = home.configure("budgets.toml", '[[budgets]]\nperiod = "daily"\nlimit_usd = 2\n'
                          '[[budgets]]\nperiod = "monthly"\nlimit_usd = 0.1\nrepo = "other"\n')
    assert [b["used_percent"] for b in home.json("budget", "check")["budgets"]] == [50, 0]
    assert "50% daily budget" in home.run("statusline", "-f", "starship").stdout
    file.write_text('[[budgets]]\nperiod = "weekly"\nlimit_usd = 0.75\n')
    assert "exceeded by $0.25" in home.run("budget", "check", status=1).stdout
    assert "exceeded" in home.run("status").stdout
    file.write_text('[[budgets]]\nperiod = "weekly"\nlimit = 5\n')
    assert "line 3" in home.run("budget", "check", status=1).stderr


def test_what_the_editor_plugins_ask(home):
    home.install("described/copilot_chat")
    home.append(call(1, cwd="/my shop"))
    daemon = home.daemon()
    daemon.request("POST", "/sync")
    status, health, headers = daemon.request("GET", "/health", Upgrade="h2c", Connection="Upgrade")
    assert status == 200 and health["api_version"] >= 3 and "cloud_linked" not in health
    assert "application/json" in headers["Content-Type"]
    assert daemon.get("/health/sources?surface=+VSCode")["paths"] == [
        str(home.path / ".config/Code/User/workspaceStorage")]
    line = daemon.get("/analytics/statusline?surface=terminal&project_dir=/my+shop")
    assert line["cost_1d"] == line["cost_30d"] == line["project_cost"] == 0.0015
    assert line["active_provider"] == "claude_code"
    assert daemon.get("/analytics/statusline?surface=jetbrains")["cost_30d"] == 0


@pytest.mark.parametrize("name", ["pricing.toml", "tags.toml"])
def test_a_report_says_when_its_rules_are_broken(home, name):
    home.append(call(1))
    home.configure(name, "\n[[rules\n")
    for command in (["import"], ["stats", "-p", "all"]):
        assert f"{name}, line 2" in home.run(*command).stderr


def test_a_report_says_once_that_it_met_unreadable_records(home):
    home.append(call(1))
    home.write(".claude/projects/p/torn.jsonl", '{"type":\n')
    assert "1 record could not be read" in home.run("stats", "-p", "all").stderr
    assert home.run("stats", "-p", "all").stderr == ""
