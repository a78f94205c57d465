"""The subscriptions' own readings: from the agents' files and the status line to the reports."""

import fcntl
import json
import re
import shutil
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timezone

import pytest

from quotas import HOUR, codex_limits, feed, rfc, status_input, windows
from records import codex, codex_count, codex_head, ms, uid, write_rollout
from support import BIN, FIXTURES, ago, call, eventually, jsonl

RECORDED = FIXTURES / "limits"
EXPECTED = json.loads((RECORDED / "expected.json").read_text())
AGENTS = {"claude": "claude_code", "codex": "codex"}
# The recordings are moved to end a minute ago, so that their last windows are open.
SHIFT = int(time.time()) - 60 - 1797843423


def shifted(text):
    def moved(found):
        moment = datetime.fromisoformat(found[1]).replace(tzinfo=timezone.utc).timestamp()
        return rfc(moment + SHIFT)[:-1]

    text = re.sub(r"(2026-12-21T\d\d:\d\d:\d\d)", moved, text)
    return re.sub(r'("resets_?[aA]t":)(\d+)', lambda m: f"{m[1]}{int(m[2]) + SHIFT}", text)


def replay(home):
    for agent in AGENTS:
        top = RECORDED / agent / "home"
        for file in filter(lambda path: path.is_file(), top.rglob("*")):
            home.write(file.relative_to(top), shifted(file.read_text()))
    inputs = shifted((RECORDED / "statusline.jsonl").read_text()).splitlines()
    for line in inputs + [inputs[2], inputs[3], inputs[12]]:
        home.run("statusline", stdin=line)


def assert_as_recorded(found):
    assert {(one["provider"], one["window_minutes"], one["used_percent"], one["resets_at"])
            for one in found["windows"]} == {
        (provider, one["window_minutes"], one["used_percent"], rfc(one["resets_at"] + SHIFT))
        for agent, provider in AGENTS.items() for one in EXPECTED[agent]["last"].values()}
    assert sorted((one["provider"], one["window_minutes"], one["resets_at"])
                  for one in found["hits"]) == [
        (provider, 300, rfc(EXPECTED[agent]["limit_hit"]["resets_at"] + SHIFT))
        for agent, provider in AGENTS.items()]


def stored_limits(home):
    """What the database alone holds."""
    home.run("import")
    shutil.rmtree(home.data / "limits")
    return home.json("limits")


def test_the_recordings_give_their_last_windows_and_their_hit_without_a_daemon(home):
    replay(home)
    assert_as_recorded(home.json("limits"))
    home.run("import", "--force")
    found = stored_limits(home)
    assert_as_recorded(found)
    assert [one["plan_type"] for one in found["windows"]] == [None, None, "plus", "plus"]
    assert found["notes"] == []
    text = home.run("limits").stdout
    assert re.search(r"Claude Code weekly +█+░+ +57%", text) and "Limit hit" in text
    assert re.search(r"Codex 5-hour +█░+ +6%", home.run("status").stdout)
    assert [one["used_percent"] for one in home.json("status")["limits"]] == [8, 57, 6, 54]
    past = home.json("limits", "--history", "--provider", "codex")["history"]
    assert [[point["used_percent"] for point in one["readings"]] for one in past[:2]] == [
        [47, 56, 65, 74, 83, 92, 100], [3, 5, 6]]
    assert "100%" in home.run("limits", "--history").stdout


def test_a_daemon_stores_the_recordings_as_they_are_replayed(home):
    daemon = home.daemon()
    replay(home)
    eventually(lambda: home.sql("SELECT count(DISTINCT provider) FROM limit_readings "
                                "WHERE used IN (5700, 600)"), [(2,)])
    daemon.request("POST", "/sync")
    assert_as_recorded(daemon.get("/analytics/limits"))
    assert_as_recorded(stored_limits(home))
    assert [one["name"] for one in home.json("import")["per_provider"]] == list(AGENTS.values())


def test_readings_survive_a_backup_and_a_damaged_database(homes):
    old, new = homes(), homes()
    replay(old)
    stored_limits(old)
    old.run("db", "backup", old.path / "backup.db")
    new.run("import", "--from", old.path / "backup.db")
    assert_as_recorded(new.json("limits"))
    with open(new.data / "budi.db", "r+b") as file:
        file.write(b"\xff" * 100)
    new.run("db", "check", "--fix")
    assert_as_recorded(new.json("limits"))


def test_a_window_whose_reset_has_passed_is_not_full(home):
    feed(home, five_hour=(100, -60), seven_day=(40, 50 * HOUR))
    five, week = home.json("limits")["windows"]
    assert (five["used_percent"], five["has_reset"], five["last_used_percent"]) == (0, True, 100)
    assert (week["used_percent"], week["has_reset"]) == (40, False)
    assert "100%" not in home.run("limits").stdout + home.run("status").stdout


def test_without_a_reading_it_says_how_to_get_one(home):
    assert "budi statusline" in " ".join(home.run("limits").stdout.split())
    shutil.copytree(RECORDED / "claude" / "home", home.path, dirs_exist_ok=True)
    found = home.json("limits")
    assert (found["windows"], len(found["hits"])) == ([], 1)
    assert "statusLine" in found["notes"][0]


def test_an_old_version_of_claude_code_gives_its_hits_too(home):
    resets = int(time.time()) + HOUR
    for number in (1, 2):
        line = call(number, model="<synthetic>", isApiErrorMessage=True)
        line["message"]["content"] = [
            {"type": "text", "text": f"Claude AI usage limit reached|{resets}"}]
        home.append(line)
    assert [hit["resets_at"] for hit in home.json("limits")["hits"]] == [rfc(resets)]
    assert windows(home) == {("claude", 300): 100}


def metered(second, number, **limits):
    """A Codex call of long ago, with its reading."""
    line = codex_count(second, (100, 10), (100 * number, 10 * number))
    line["payload"]["rate_limits"] = limits
    return line


def window(percent, second=HOUR, minutes=300):
    return {"used_percent": percent, "window_minutes": minutes, "resets_at": ms(second) // 1000}


def last_read(home):
    return {(one["limit_id"], one["window_minutes"]): one["last_used_percent"]
            for one in home.json("limits")["windows"]}


@pytest.mark.parametrize("primary", [
    {"used_percent": 12.5, "window_minutes": 299, "resets_in_seconds": HOUR - 10},
    {"used_percent": "12.5", "window_minutes": 300, "resets_at": rfc(ms(HOUR) / 1000)},
    {"resets_at": ms(HOUR), "window_minutes": 300.0, "used_percent": 1.25e1}])
def test_codex_s_other_shapes_of_a_window(home, primary):
    write_rollout(home, 1, *codex_head(0, 1), metered(10, 1, primary=primary, secondary=None))
    [found] = home.json("limits")["windows"]
    assert (found["limit_id"], found["window_minutes"], found["last_used_percent"],
            found["resets_at"]) == ("codex", 300, 12.5, rfc(ms(HOUR) / 1000))


@pytest.mark.parametrize("limits", [
    {"primary_used_percent": 9.0, "primary_window_minutes": 300}, {"primary": "full"},
    {"primary": window(-1)}, {"primary": window(1.8e9)}, {"primary": window(5, minutes=0)},
    {"primary": {**window(5), "resets_at": None}}, {"primary": window([5])},
    {"primary": window(float("nan"))}])
def test_a_reading_that_makes_no_sense_is_left_out_and_its_call_counts(home, limits):
    write_rollout(home, 1, *codex_head(0, 1), metered(10, 1, **limits))
    assert (last_read(home), home.counts()[0]) == ({}, 1)


def test_families_of_windows_are_kept_apart_and_known_by_their_length(home):
    write_rollout(home, 1, *codex_head(0, 1),
                  metered(10, 1, primary=window(68, minutes=10080)),
                  metered(20, 2, limit_id="codex_fox", limit_name="Spark", primary=window(3)))
    assert last_read(home) == {("codex", 10080): 68, ("codex_fox", 300): 3}
    assert "Codex 5-hour Spark" in home.run("limits").stdout


@pytest.mark.parametrize("header", [
    codex_head(900, 2, forked_from_id=uid(1)), codex_head(900, 2, parent=1),
    codex_head(900, 2) + codex_head(900, 1)])
def test_a_fork_s_replay_never_wins(home, header):
    write_rollout(home, 1, *codex_head(0, 1), metered(10, 1, primary=window(20)),
                  metered(200, 2, primary=window(60)))
    write_rollout(home, 2, *header, metered(900.01, 1, primary=window(20)))
    [found] = home.json("limits")["windows"]
    assert (found["last_used_percent"], found["observed_at"]) == (60, rfc(ms(200) / 1000))
    write_rollout(home, 2, *header, metered(900.01, 1, primary=window(20)),
                  metered(905, 5, primary=window(61)))
    assert last_read(home) == {("codex", 300): 61}


def test_codex_s_refusal_is_for_the_full_window_that_resets_last(home):
    full = {"primary": window(100), "secondary": window(100, 30 * HOUR, 10080)}
    write_rollout(home, 1, *codex_head(0, 1), metered(10, 1, **full),
                  codex(11, "event_msg", type="error", codex_error_info="usage_limit_exceeded"))
    assert [hit["window_minutes"] for hit in home.json("limits")["hits"]] == [10080]


def test_a_reading_that_says_nothing_new_takes_no_row(home):
    write_rollout(home, 1, *codex_head(0, 1),
                  *(metered(n, n, primary=window(n // 100)) for n in range(1, 300)))
    home.run("import")
    assert home.sql("SELECT count(*) FROM limit_readings") == [(3,)]


def test_what_used_the_window_and_what_a_percent_is_worth(home):
    def spend(number, session, dollars, minutes, folder):
        home.append(call(number, ago(minutes=minutes), sessionId=session, cwd=folder, output=0,
                         usage={"input_tokens": dollars * 10**6}), name=session)

    spend(1, "before", 50, 62, "/work/shop")
    spend(2, "a", 6, 58, "/work/shop")
    spend(3, "b", 1, 20, "/work/shop")
    spend(4, "c", 3, 10, "/work/api")
    codex_limits(home, 1, primary=(5, HOUR))
    feed(home, five_hour=(40, 4 * HOUR))
    home.configure("plans.toml", "[claude]\nmonthly_usd = 20\n"
                   f"billing_day = {datetime.fromtimestamp(time.time() - 86400, timezone.utc).day}")
    found = home.json("limits", "--provider", "claude")
    [used] = found["windows"]
    estimate = used["estimate"]
    assert (estimate["list_cost_cents"], estimate["cents_per_percent"]) == (1000, 25)
    assert {one["session_id"]: one["percent"] for one in estimate["sessions"]} == {
        "a": 24, "c": 12, "b": 4}
    assert [(one["project"], one["percent"]) for one in estimate["projects"]] == [
        ("/work/shop", 28), ("/work/api", 12)]
    runs_out = datetime.fromisoformat(used["runs_out_at"]).timestamp()
    assert runs_out == pytest.approx(time.time() + 1.5 * HOUR, abs=120)
    assert [(one["list_cost_cents"], one["multiple"]) for one in found["plans"]] == [(6000, 3)]
    text = home.run("limits").stdout
    assert "estimated" in text and "1% ≈ $0.25" in text and "3.0×" in text


def test_calls_after_the_reading_and_a_second_account_are_flagged(home):
    def note(minutes, percent, hours):
        home.write(".local/share/budi/limits/statusline.jsonl", jsonl({
            "time": ago(minutes=minutes), "session": "s1", "reply": True,
            "windows": {"five_hour": [percent, int(time.time()) + hours * HOUR]}}), "a")

    def estimate():
        return home.json("limits")["windows"][0]["estimate"]

    dollar = {"output": 0, "usage": {"input_tokens": 10**6}}
    home.append(call(1, ago(minutes=31), **dollar), call(2, ago(minutes=5), **dollar))
    note(30, 10, 4)
    assert (estimate()["cents_per_percent"], estimate()["calls_since_reading"]) == (10, 1)
    assert "higher by now, by about 10 points" in home.run("limits").stdout
    note(45, 100, 2)
    assert estimate()["cents_per_percent"] is None and "another account" in estimate()["doubt"]
    assert re.search(r"5-hour .* 10% .*\n +other account\? .* 100% ", home.run("limits").stdout)


def test_blocks_keep_agents_apart_and_follow_the_real_windows(home):
    write_rollout(home, 1, *codex_head(0, 1), codex_count(10, (100, 10), (100, 10)),
                  metered(2 * HOUR, 2, primary=window(1, 6 * HOUR + 125)),
                  metered(6 * HOUR + 120, 3, primary=window(9, 6 * HOUR + 125)),
                  codex_count(6 * HOUR + 130, (100, 10), (400, 40)))
    home.append(call(1, "2026-06-02T12:30:00Z"), call(2, "2026-06-02T16:30:00Z"))
    rows = [(row["provider"], row["started_at"][11:19], row["ended_at"][11:19], row["estimated"],
             row["message_count"]) for row in home.stats("blocks")["rows"]]
    assert rows == [("codex", "09:00:00", "10:02:05", True, 1),
                    ("codex", "10:02:05", "15:02:05", False, 2),
                    ("claude_code", "12:00:00", "17:00:00", True, 2),
                    ("codex", "15:02:05", "20:02:05", True, 1)]
    later = home.json("stats", "blocks", "--since", "2026-06-02T15:00:00Z")["rows"]
    assert [(row["started_at"][11:19], row["message_count"]) for row in later] == [
        ("10:02:05", 1), ("12:00:00", 1), ("15:02:05", 1)]


def slots(home, names, host):
    return home.run("statusline", "-f", "starship", "--slots", names,
                    stdin=json.dumps(host)).stdout.strip()


def test_an_idle_terminal_shows_the_newest_reading_of_any(home):
    idle = status_input("idle", five_hour=(54, HOUR), seven_day=(34, 3 * HOUR))
    idle["context_window"] = {"used_percentage": 17}
    busy = status_input("busy", five_hour=(90, HOUR), seven_day=(46, 3 * HOUR))
    home.run("statusline", stdin=json.dumps(busy))
    five, week = (rfc(one["resets_at"])[11:16] for one in busy["rate_limits"].values())
    both = f"90% 5-hour, resets {five} · 46% weekly, resets {week}"
    assert slots(home, "limit_5h,limit_7d,context", idle) == f"{both} · 17% context"
    assert slots(home, "", idle).endswith(f"$0.00 30d · {both}")
    assert slots(home, "", {}).endswith("$0.00 30d")
    home.configure("statusline.toml", 'format = "{limit_5h} to {reset_5h}, {context}"')
    assert home.run("statusline", "-f", "custom", stdin=json.dumps(idle)).stdout == (
        f"90% to {five}, 17%\n")
    assert not (home.data / "budi.db").exists()


def test_input_that_a_script_passes_on_as_utf_16_gives_its_reading(home):
    host = json.dumps(status_input("s1", five_hour=(5, HOUR)))
    subprocess.run([BIN / "budi", "statusline"], input=host.encode("utf-16"), env=home.env,
                   capture_output=True, check=True)
    assert windows(home) == {("claude", 300): 5}


def test_each_terminal_shows_its_own_of_two_accounts(home):
    work = status_input("work", five_hour=(30, HOUR))
    own = status_input("own", five_hour=(70, 3 * HOUR))
    for minutes, host in ((40, work), (30, own), (20, work), (10, own)):
        pair = list(host["rate_limits"]["five_hour"].values())
        home.write(".local/share/budi/limits/statusline.jsonl", jsonl({
            "time": ago(minutes=minutes), "session": host["session_id"], "reply": True,
            "windows": {"five_hour": pair}}), "a")
    assert [slots(home, "limit_5h", host)[:3] for host in (work, own)] == ["30%", "70%"]


def test_the_day_slot_goes_by_the_calendar(home):
    home.env["TZ"] = f"AAA{datetime.now(timezone.utc).hour - 6:+}"  # It is 6 in the morning.
    dollar = {"output": 0, "usage": {"input_tokens": 10**6}}
    home.append(call(1, ago(hours=9), **dollar), call(2, ago(hours=1), **dollar))
    home.run("import")
    assert slots(home, "day,today", {}) == "$1.00 today · $2.00 1d"


@pytest.mark.parametrize("is_repository", [True, False])
def test_the_project_slot_does_not_follow_a_cd(home, is_repository):
    shop = str(home.path / "shop")
    if is_repository:
        home.repository("shop", "git@github.com:acme/shop.git")
    home.write("shop/web/index.html", "")
    dollar = {"output": 0, "usage": {"input_tokens": 10**6}}
    home.append(call(1, cwd=shop, **dollar), call(2, cwd=f"{shop}/web", **dollar))
    home.append(call(3, cwd=f"{shop}-old", sessionId="s2", **dollar), name="s2")
    home.run("import")
    for cwd in (shop, f"{shop}/web", "/tmp"):
        host = {"cwd": cwd, "workspace": {"project_dir": shop}}
        assert slots(home, "project", host) == "$2.00 project"
    assert slots(home, "project", {"cwd": f"{shop}/web"}) == f"${1 + is_repository}.00 project"


def test_the_notes_survive_many_terminals_and_a_torn_line(home):
    feed(home, five_hour=(1, HOUR))
    notes = home.write(".local/share/budi/limits/statusline.jsonl", '{"time":"2026-', "a")
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda n: feed(home, f"t{n}", five_hour=(n, HOUR)), range(2, 34)))
    redrawn = json.dumps(status_input("t33", five_hour=(33, HOUR)))
    home.run("statusline", stdin=redrawn)
    size = notes.stat().st_size
    home.run("statusline", stdin=redrawn)
    assert notes.stat().st_size == size and notes.stat().st_mode & 0o077 == 0
    assert home.run("import").stderr == ""
    assert home.sql("SELECT count(DISTINCT used) FROM limit_readings") == [(33,)]


@pytest.mark.parametrize("written_at_once", [0, 20])
def test_the_status_line_waits_for_a_slow_host_but_not_for_the_end_of_its_pipe(home, written_at_once):
    text = json.dumps(status_input("s1", five_hour=(7, HOUR)))
    with home.start("statusline", stdin=subprocess.PIPE) as line:
        print(text[:written_at_once], end="", file=line.stdin, flush=True)
        time.sleep(0.4)
        print(text[written_at_once:], end="", file=line.stdin, flush=True)
        assert line.wait(30) == 0
    assert windows(home) == {("claude", 300): 7}


def test_a_note_is_kept_when_the_file_is_full_and_its_lock_is_held(home):
    feed(home, five_hour=(1, HOUR))
    notes = home.data / "limits/statusline.jsonl"
    notes.write_bytes(notes.read_bytes() * (2**20 // notes.stat().st_size))
    with open(home.data / "limits/statusline.lock", "w") as lock:
        fcntl.lockf(lock, fcntl.LOCK_EX)
        feed(home, "s2", five_hour=(2, HOUR))
    feed(home, "s3", five_hour=(3, HOUR))
    home.run("import")
    assert home.sql("SELECT count(DISTINCT used) FROM limit_readings") == [(3,)]
    assert notes.stat().st_size < 2**19


def test_the_notes_hold_no_content_and_go_with_the_rest(home):
    host = {**status_input("s1", five_hour=(5, HOUR)), "session_name": "SECRET", "cwd": "/SECRET"}
    home.run("statusline", stdin=json.dumps(host))
    assert windows(home) == {("claude", 300): 5} and b"SECRET" not in home.stored_bytes()
    home.run("uninstall", "--yes")
    assert not home.data.exists()
    home.configure("agents.toml", "[claude_code]\nenabled = false\n")
    home.run("statusline", stdin=json.dumps(host))
    assert not home.data.exists()


def test_sessions_whose_ids_begin_alike_are_told_apart(home):
    for number in (1, 2):
        home.append(call(number, sessionId=f"01a2922d-{number}c65"))
    feed(home, five_hour=(40, 4 * HOUR))
    assert sorted(re.findall(r"session (01a\S+)", home.run("limits").stdout)) == ["01a2922d-1", "01a2922d-2"]
