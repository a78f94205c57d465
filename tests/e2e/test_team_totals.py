"""A team's total through ordinary events. Each call costs $1."""

import json
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from support import BIN, ROOT, ago, eventually, prompt
from team import Acme, copy_of, dollar_call, key_of, on_sqlite, session_id, ten_dollars
from test_agents import UsageApi


@pytest.fixture
def acme(team, homes):
    return Acme(team.serve(), homes)


def sync(home, *flags, status=0):
    return home.json("cloud", "sync", *flags, status=status)


def test_a_new_certificate_keeps_the_person(acme, team):
    home = acme.member(*ten_dollars())
    key, pin = key_of(home), team.pin()
    team.replace_certificate()
    assert team.pin() != pin and "certificate" in sync(home, status=2)["message"]
    acme.join(home, invite=team.admin("invite", "create")["invite_token"])
    sync(home)
    assert (key_of(home), acme.dollars(), len(team.admin("user", "list")["rows"])) == (key, 10, 2)


@on_sqlite
def test_an_invite_to_another_server_never_gets_the_old_key(acme, hosted):
    home = acme.member()
    key = key_of(home)
    home.env["SSL_CERT_FILE"] = str(hosted.certificate)
    claims_to_know_us = {"workspace_id": "ws", "api_key": None, "server_proof": "trust me"}
    hosted.routes["/v1/join"] = lambda headers, body: (200, claims_to_know_us, {})
    assert "nothing was changed" in acme.join(home, invite=hosted.invite(), status=1).stderr
    assert len(hosted.requests) == 1 and key not in str(hosted.requests[0][1]) + str(hosted.requests)


def test_a_manager_who_joined_without_the_key_takes_their_usage_along(acme):
    home = acme.member(*ten_dollars())
    other = acme.member(*ten_dollars()[:6], key=acme.key)
    acme.join(home, "--api-key", acme.key)
    assert acme.by_user() == {"manager": 10}
    sync(home)
    sync(other)
    assert acme.by_user() == {"manager": 10}


@on_sqlite
def test_a_managers_invite_makes_a_manager_and_a_members_unmakes_none(acme, team):
    home = acme.member()
    for flags in (["--manager"], []):
        acme.join(home, invite=team.admin("invite", "create", *flags)["invite_token"])
        assert team.ok("/v1/whoami", key_of(home))["role"] == "manager"


@on_sqlite
def test_a_new_laptop_with_the_old_ones_transcripts(acme, team, homes):
    team.serve("--retention-days", "0")
    old, new = homes(), homes()
    for home in (old, new):
        home.install("claude", "codex")
    new.append(dollar_call("new"))
    acme.join(old)
    sync(old)
    acme.join(new, "--api-key", key_of(old))
    sync(new)
    assert acme.dollars() == pytest.approx(new.stats()["total_cost_cents"] / 100)
    assert new.checks("--deep")["cloud records"]["status"] == "pass"


def test_another_member_adds_only_what_goes_beyond_and_lowers_nothing(acme, team):
    when = ago(days=1)
    calls = [dollar_call(n, when) for n in range(12)]
    acme.member(*calls[:10], name="ana")
    acme.member(*calls[:3], name="bo")
    assert acme.by_user() == {"ana": 10}
    acme.member(*[dict(call, gitBranch="renamed") for call in calls], name="cy")
    assert acme.by_user() == {"ana": 10, "cy": 2}
    [device] = [row for row in team.admin("device", "list")["rows"] if row["user"] == "ana"]
    team.admin("device", "remove", device["device_id"])
    assert acme.by_user() == {"bo": 3, "cy": 9}


@on_sqlite
def test_session_ids_that_are_not_random_do_not_collide(acme):
    when = ago(days=1)
    first = [dollar_call(n, when, sessionId="20261221_1") for n in range(3)]
    acme.member(*first, name="ana")
    acme.member(dollar_call("other", when, sessionId="20261221_1"), name="bo")
    acme.member(*first, name="ana again")
    assert acme.by_user() == {"ana": 3, "bo": 1}


@on_sqlite
def test_settings_copied_to_a_second_machine(acme, team, homes):
    when = ago(days=1)
    first = acme.member(*[dollar_call(n, when) for n in range(10)])
    second = copy_of(first, homes(), ".config")
    second.append(dollar_call("other", when, session="other"))
    sync(second)
    sync(first)
    assert acme.dollars() == 11 and len(team.admin("device", "list")["rows"]) == 2


@on_sqlite
def test_one_cursor_account_on_two_machines(acme, hosted, homes):
    events = []
    for home in (homes(), homes()):
        api = UsageApi(home, hosted)
        api.add(1)
        api.events = events = events or api.events
        home.run("sync")
        acme.join(home, "--api-key", acme.key)
        assert sync(home)["rollups_attempted"] == 1
    assert acme.dollars() == 0.02


@on_sqlite
def test_a_lost_database_lowers_nothing(acme, homes):
    when, home = ago(days=30), homes()
    expired = home.append(*[dollar_call(n, when, session="old") for n in range(5)], name="old")
    subagent = home.append(*[dollar_call(n, when) for n in range(5, 9)], name="subagent")
    home.append(dollar_call(9, when))
    acme.join(home)
    sync(home)
    expired.unlink()
    subagent.unlink()
    shutil.rmtree(home.data)
    sync(home)
    assert acme.dollars() == 10
    assert "fuller copies" in home.checks("--deep")["cloud records"]["detail"]


def test_a_correction_is_taken_and_a_stale_copy_does_not_undo_it(acme, homes):
    when = ago(days=1)
    first, later = sorted(map(session_id, "ab"))
    home = acme.member(*[dollar_call(n, when, sessionId=later) for n in range(5)],
                       dollar_call("alone", ago(days=2), sessionId=later))
    stale = copy_of(home, homes(), ".config", ".claude", ".local")
    # The original of the fork turns up, and takes some of one day's calls and all of another's.
    home.append(*[dollar_call(n, when, sessionId=first) for n in range(3)],
                dollar_call("alone", ago(days=2, seconds=9), sessionId=first), name="original")
    for machine in (home, stale, home):
        sync(machine)
        assert acme.dollars() == 6
    assert [sync(machine)["result"] for machine in (stale, home)] == ["empty_payload"] * 2
    home.append(dollar_call("more", when, sessionId=later))
    sync(home)
    assert acme.dollars() == 7


@on_sqlite
def test_a_restored_server_heals_by_itself(acme, team, homes, tmp_path):
    home = homes()
    shop = home.repository("shop", "")
    home.append(*ten_dollars(cwd=shop))
    acme.join(home)
    sync(home)
    team.close()
    shutil.copytree(team.folder, tmp_path / "backup")
    team.serve()
    home.repository("shop", "git@github.com:acme/shop.git")
    home.append(dollar_call(50, cwd=shop))
    home.run("import", "--force")
    sync(home)
    team.close()
    shutil.rmtree(team.folder)
    shutil.copytree(tmp_path / "backup", team.folder)
    team.serve()
    records = home.checks("--deep")["cloud records"]
    assert records["status"] == "warn" and "$0.00 for 0 calls there, $1.00 for 1 here" in records["detail"]
    home.daemon()
    eventually(lambda: (acme.dollars(), acme.dollars("?repo=shop")), (11, 11))
    assert sync(home)["result"] == "empty_payload"
    assert home.checks("--deep")["cloud records"]["status"] == "pass"


@on_sqlite
@pytest.mark.parametrize("column, said", [("output_tokens", "lacks usage"),
                                          ("cost_effective", "other prices")])
def test_doctor_compares_each_days_totals(acme, team, column, said):
    home = acme.member(*ten_dollars())
    team.sql(f"UPDATE usage_rows SET {column} = 1 WHERE bucket_day = '{ago(days=2)[:10]}'")
    records = home.checks("--deep")["cloud records"]
    assert records["status"] == "warn" and f"{said} on 1 day ({ago(days=2)[:10]}" in records["detail"]
    sync(home, "--full", "--yes")
    assert home.checks("--deep")["cloud records"]["status"] == "pass"


@pytest.mark.parametrize("remedy", ["full", "join"])
def test_a_removed_device_says_so_until_its_user_asks_again(acme, team, remedy):
    home = acme.member(*ten_dollars())
    team.admin("device", "remove", home.json("cloud", "status")["device_id"])
    assert "no longer has this device" in sync(home, status=2)["message"]
    assert home.checks()["cloud sync"]["status"] == "warn" and acme.dollars() == 0
    sync(home, "--full", "--yes") if remedy == "full" else acme.join(home)
    sync(home)
    assert acme.dollars() == 10


def test_days_past_retention_are_not_sent_until_it_is_raised(acme, team):
    home = acme.member(dollar_call(1), dollar_call(2, ago(days=50)), dollar_call(3, ago(days=100)))
    assert acme.dollars() == 2
    team.serve("--retention-days", "30")
    assert (sync(home)["result"], acme.dollars()) == ("empty_payload", 1)
    assert home.json("cloud", "status")["pending_rollups"] == 0
    team.serve("--retention-days", "0")
    assert (sync(home)["rollups_attempted"], acme.dollars()) == (2, 3)


@on_sqlite
def test_filters_mean_what_local_ones_do(acme, homes):
    home = homes()
    home.append(*ten_dollars(cwd=home.repository("shop", "https://github.com/acme/shop.git"),
                             gitBranch="SHOP-7-cart"), dollar_call("elsewhere", session="other"))
    acme.join(home)
    sync(home)
    for query in ("repo=shop", "repo=acme/shop", "repo=github.com/acme/shop", "ticket=shop-7",
                  "repo=git@github.com:acme/shop.git", "repo=Acme/Shop", "repo=Shop",
                  "branch=SHOP-7-cart&agent=claude&model=anthropic/claude-haiku-4.5"):
        assert (query, acme.dollars("?" + query)) == (query, 10)
    assert [acme.dollars(f"?repo={name}") for name in ("hop", "(untagged)")] == [0, 1]


def test_runners_with_only_variables_add_up_as_one_device(acme, team, homes):
    runners, from_a_cache = [homes() for _ in range(8)], dollar_call("cached")
    for number, runner in enumerate(runners):
        runner.env.update(BUDI_CLOUD_ENABLED="true", BUDI_CLOUD_API_KEY=acme.key,
                          BUDI_CLOUD_ENDPOINT=team.url, SSL_CERT_FILE=str(team.folder / "tls/cert.pem"))
        runner.append(dollar_call(number, session=number), from_a_cache)
    with ThreadPoolExecutor(4) as pool:
        assert {done["result"] for done in pool.map(sync, runners)} == {"success"}
    assert acme.dollars() == 9 and not (runners[0].path / ".config").exists()
    assert [row["label"] for row in team.admin("device", "list")["rows"]] == ["CI"]
    assert runners[0].json("cloud", "status")["workspace_id"] == acme.workspace["workspace_id"]


@on_sqlite
def test_the_dry_run_shows_session_days_and_no_canary(acme, homes):
    home = homes()
    repo = home.repository("CANARY-dir", "https://CANARY.example/CANARY/shop.git")
    home.append(prompt(1, "CANARY", cwd=repo), dollar_call(1, cwd=repo, sessionId="s1"),
                dollar_call(2, cwd="/CANARY", model="/CANARY/local.gguf"))
    acme.join(home)
    text = home.run("cloud", "sync", "--dry-run").stdout
    days = json.loads(text)["payload"]["session_days"]
    assert "canary" not in text.lower() and len(days) == sync(home)["rollups_attempted"] == 2
    privacy = (ROOT / "docs/privacy.md").read_text()
    assert [name for name in days[0] if f"`{name}`" not in privacy] == []


def test_random_sequences_of_events_leave_the_total_exact(tmp_path):
    done = subprocess.run([sys.executable, "-B", ROOT / "tools/simulate_team.py", "--sequences", "4"],
                          env={"HOME": str(tmp_path), "BUDI_BIN": str(BIN)}, capture_output=True, text=True)
    assert done.stdout.startswith("4 of 4 sequences are exact"), done.stdout + done.stderr
