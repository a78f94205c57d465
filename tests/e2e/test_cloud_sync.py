"""Sync against a server that is as strict as the hosted one."""

import json
import random
import signal

import pytest
from hosted import DEVICE, KEY, Hosted, error
from support import AGENTS, ago, call, eventually, prompt

OUTAGE = error(503, "down")


@pytest.fixture
def member(home, hosted):
    hosted.enrol(home)
    return home


def sync(home, *flags, status=0):
    return home.json("cloud", "sync", *flags, status=status)


def set_price(home, model, dollars):
    home.configure("pricing.toml", f'[models."{model}"]\ninput = {dollars}\noutput = {dollars}\n')


def many_days(count):
    return [call(f"day{i}", ago(days=i), sessionId=f"s{i % 7}") for i in range(count)]


def test_real_histories_arrive_and_nothing_is_sent_twice(member, hosted):
    member.install(*AGENTS)
    assert sync(member)["result"] == "success"
    hosted.assert_agrees_with(member)
    requests = len(hosted.requests)
    assert sync(member)["result"] == "empty_payload"
    assert len(hosted.uploads()) == 1 and len(hosted.requests) == requests
    assert member.checks("--deep")["cloud records"]["status"] == "pass"
    hosted.tables["daily_rollups"].clear()
    assert "--full" in member.checks("--deep")["cloud records"]["detail"]
    sync(member, "--full", "--yes")
    hosted.assert_agrees_with(member)


@pytest.mark.parametrize("first, late", [
    pytest.param(dict(days=1, minutes=1), dict(days=1), id="1: the end of the watermark's day"),
    pytest.param(dict(seconds=1), dict(days=40), id="2: late data for a past day"),
    pytest.param(dict(days=-400), dict(days=3), id="6: a row from the future"),
])
def test_the_watermark_hides_nothing(member, hosted, first, late):
    member.append(call(1, ago(**first)))
    assert sync(member)["watermark"] == ago(**first)[:10]
    member.append(call(2, ago(**late)))
    sync(member)
    hosted.assert_agrees_with(member)


def test_3_and_7_repriced_days_and_sessions_are_sent_again(member, hosted):
    member.append(call(1, ago(days=30), model="house-model"))
    sync(member)
    set_price(member, "house-model", 10)
    member.append(call(2, ago(days=50), sessionId="old"), name="old")
    assert sync(member)["records_upserted"] == 4
    assert member.stats()["total_cost_cents"] == pytest.approx(1.1 + 0.15)
    hosted.assert_agrees_with(member)


@pytest.mark.parametrize("fault", [None, "lose"])
def test_4_a_key_that_vanishes_is_zeroed(member, hosted, fault):
    when = ago(days=2)
    member.append(call(1, when, sessionId="fork", gitBranch="later", requestSessionId="gone"))
    hosted.faults = [fault]
    sync(member, status=2 if fault else 0)
    member.append(call(1, when, sessionId="first"), name="first")
    sync(member)
    counts = {row["git_branch"]: row["message_count"]
              for row in hosted.tables["daily_rollups"].values()}
    assert counts == {"later": 0, "main": 1}
    hosted.assert_agrees_with(member)
    assert sync(member)["result"] == "empty_payload"


def test_5_an_interrupted_full_upload_resumes_oldest_first(member, hosted):
    member.append(*many_days(4000))
    assert sync(member)["chunks_total"] > 2
    hosted.tables["daily_rollups"].clear()
    hosted.requests.clear()
    hosted.faults = [None, OUTAGE]
    assert sync(member, "--full", "--yes", status=2)["chunks_succeeded"] == 1
    sync(member)
    hosted.assert_agrees_with(member)
    first, _, *rest = hosted.uploads()
    days = [row["bucket_day"] for one in [first, *rest] for row in one["payload"]["daily_rollups"]]
    assert days == sorted(set(days)) and len(days) == 4000


def test_8_each_target_has_its_own_state_and_the_device_stays(member, hosted, certificate):
    member.append(*many_days(3))
    sync(member)
    other = Hosted(certificate)
    other.workspace = "ws_other"
    member.run("cloud", "init", "--force", "--yes", "--api-key", KEY, "--endpoint", other.url,
               "--ca-file", other.certificate)
    sync(member)
    other.assert_agrees_with(member)
    assert other.uploads()[0]["device_id"] == DEVICE
    other.close()


def test_9_uploads_use_utc_days_and_reports_can_too(member, hosted):
    member.env["TZ"] = "America/Los_Angeles"
    member.append(call(1, "2026-06-02T02:00:00Z"))
    assert sync(member)["watermark"] == "2026-06-02"
    assert member.by("daily", "date") == {"2026-06-01": 1}
    assert member.by("daily --timezone UTC", "date") == {"2026-06-02": 1}


@pytest.mark.parametrize("field, value", [("git_branch", "poison"), ("session_id", "s3")])
def test_10_a_bad_row_is_set_aside_and_blocks_nothing(member, hosted, field, value):
    member.append(*many_days(40), call("bad", ago(days=20), gitBranch="poison"))
    hosted.cannot_store = lambda row: row.get(field) == value
    assert sync(member, status=2)["records_upserted"] == 41 + 7 - 1
    sync(member, status=2)
    sync(member, status=2)
    assert sync(member)["set_aside_rows"] == 1
    [row] = member.json("cloud", "status")["set_aside"]
    assert value in row["row"] and row["retry_count"] == 3 and "Failed to store" in row["reason"]
    hosted.cannot_store = lambda row: False
    sync(member, "--force")
    hosted.assert_agrees_with(member)


def test_an_outage_that_looks_like_bad_data_uses_no_retries(member, hosted):
    member.append(*many_days(3))
    hosted.cannot_store = lambda row: True
    for _ in range(8):
        assert sync(member, status=2)["result"] == "transient_error"
    assert member.sql("SELECT max(attempts) FROM sync_rows") == [(0,)]
    hosted.cannot_store = lambda row: False
    sync(member)
    hosted.assert_agrees_with(member)


def test_keys_are_cut_as_the_server_cuts_them_and_then_merged(member, hosted):
    member.append(call(1, gitBranch="b" * 255 + "😀one"), call(2, gitBranch="b" * 255 + "😀two"),
                  call(3, gitBranch="nul\0branch", model="<odd>"))
    sync(member)
    assert len(hosted.tables["daily_rollups"]) == 2
    hosted.assert_agrees_with(member)


def test_a_batch_is_split_on_413(member, hosted):
    member.append(*many_days(30))
    hosted.largest_body = 3000
    sync(member)
    hosted.assert_agrees_with(member)


@pytest.mark.parametrize("seed", range(4))
def test_random_changes_and_failures_end_in_equal_totals(member, hosted, seed):
    rng, daemon = random.Random(seed), None
    faults = [None, None, "lose", OUTAGE, error(500, "Failed to store daily rollups"),
              error(429, "Rate limit exceeded", Retry_After=1), (200, b"<html>Log in</html>", {})]
    for _ in range(50):
        action = rng.random()
        if action < 0.4:
            member.append(call(rng.randrange(25), ago(days=rng.randrange(5)),
                               model=rng.choice(["house-model", "claude-haiku-4-5"]),
                               output=rng.randrange(999), gitBranch=rng.choice("abc"),
                               sessionId=rng.choice("xyz")))
        elif action < 0.5:
            set_price(member, "house-model", rng.randrange(1, 9))
        elif action < 0.6:
            daemon = daemon.stop(signal.SIGKILL) and None if daemon else member.daemon()
        else:
            hosted.faults = rng.choices(faults, k=2)
            sync(member, status=None)
    member.close()
    hosted.faults = []
    sync(member)
    hosted.assert_agrees_with(member)


@pytest.mark.parametrize("with_daemon", [False, True])
def test_fifty_simultaneous_syncs_never_overlap(member, hosted, with_daemon):
    hosted.delay = 0.02
    if with_daemon:
        member.daemon()
    running = []
    for i in range(50):
        member.append(call(i))
        running.append(member.start("cloud", "sync"))
    for one in running:
        assert one.communicate() and one.returncode == 0
    assert hosted.most_open == 1
    hosted.assert_agrees_with(member)


def test_a_row_that_changes_during_an_upload_stays_pending(member, hosted):
    member.append(call(1))
    hosted.delay = 0.5
    daemon = member.daemon()
    first = member.start("cloud", "sync")
    eventually(lambda: len(hosted.uploads()), 1)
    member.append(call(2))
    assert daemon.get("/cloud/status")["ready"]
    sync(member)
    assert first.communicate() and first.returncode == 0
    hosted.assert_agrees_with(member)


def test_no_canary_leaves_the_machine(member, hosted):
    repo = member.repository("CANARY-dir", "https://CANARY:CANARY@CANARY.example/CANARY/shop.git")
    member.configure("tags.toml", '[[rules]]\nkey = "CANARY"\nvalue = "CANARY"\n')
    tools = [("mcp__CANARY", {"text": "CANARY"}), ("Edit", {"file_path": f"{repo}/CANARY.c"})]
    member.append(prompt(1, "fix CANARY for CANARY@example.com", cwd=repo),
                  {"type": "summary", "summary": "CANARY"}, call(1, cwd=repo, tools=tools),
                  call(2, cwd="/CANARY", sessionId="s2", model="/CANARY/local.gguf"))
    preview = json.loads(member.run("cloud", "sync", "--dry-run").stdout)
    assert hosted.requests == []
    sync(member)
    for path, headers, body in hosted.requests:
        assert "canary" not in f"{path}{headers}{body}".lower()
    [upload] = hosted.uploads()
    assert {**upload, "synced_at": None} == {**preview, "synced_at": None}
    assert {row["title"] for row in preview["payload"]["session_summaries"]} == {"shop", None}


def test_the_key_goes_only_to_a_verified_https_server(home, hosted):
    home.append(call(1))
    hosted.enrol(home, endpoint=hosted.url.replace("https", "http"))
    assert "HTTPS" in sync(home, status=2)["message"]
    hosted.enrol(home, ca_file=None)
    assert "certificate" in sync(home, status=2)["message"]
    assert hosted.requests == []
    home.env["SSL_CERT_FILE"] = str(hosted.certificate)
    hosted.faults = [(307, {}, {"Location": hosted.url + "/elsewhere"})]
    sync(home, status=2)
    assert hosted.requests[-1][0] == "/v1/ingest"
    sync(home)


def test_without_libcurl_a_sync_says_why_and_loses_nothing(member, hosted):
    member.append(call(1))
    member.env["LD_LIBRARY_PATH"] = str(member.write("lib/libcurl.so.4", "").parent)
    assert "the package libcurl4" in json.dumps(sync(member, status=2))
    del member.env["LD_LIBRARY_PATH"]
    sync(member)
    hosted.assert_agrees_with(member)


def test_the_proxy_variable_is_honoured(member, hosted):
    member.append(call(1))
    member.env["https_proxy"] = hosted.url.replace("https", "http")
    sync(member, status=2)
    member.env["no_proxy"] = "127.0.0.1"
    sync(member)


@pytest.mark.parametrize("reply, result, state", [
    (error(401, f"bad key {KEY}"), "auth_failure", "auth_error"),
    (error(422, "Unsupported schema_version: 2."), "schema_mismatch", "paused"),
    (error(422, "Missing payload"), "schema_mismatch", "ready"),
    (error(429, "Device cap reached"), "transient_error", "ready"),
    ((200, b"<html>", {}), "transient_error", "ready"),
    ((200, b" " * 5 * 2**20, {}), "transient_error", "ready"),
], ids=["401", "schema", "422", "429", "portal", "huge"])
def test_refusals_acknowledge_nothing_and_show_in_status(member, hosted, reply, result, state):
    member.append(call(1))
    hosted.faults = [reply]
    done = sync(member, status=2)
    status = member.json("cloud", "status")
    assert done["result"] == result and status["state"].startswith(state)
    assert status["last_error"] == done["message"] and status["pending_rollups"] == 1
    if isinstance(reply[1], dict):
        assert reply[1]["error"].replace(KEY, "(key)") in done["message"]
    assert KEY.encode() not in member.stored_bytes()


def test_the_states_and_off_means_no_request(home, hosted):
    def state():
        return home.json("cloud", "status")["state"]

    home.append(call(1))
    home.env.update(BUDI_PRICING_REFRESH="1", BUDI_PRICING_URL="https://127.0.0.1:1/")
    assert state() == "disabled (no config)"
    home.run("cloud", "init")
    assert state() == "disabled (stub key)"
    assert (home.path / ".config/budi/cloud.toml").stat().st_mode & 0o777 == 0o600
    assert "--force" in home.run("cloud", "init", status=1).stderr
    for changes, wanted in (({"api_key": None}, "enabled but missing api_key"),
                            ({"workspace_id": None}, "enabled but not fully configured"),
                            ({"enabled": False}, "disabled"),
                            ({"endpoint": ""}, "disabled (broken config)"),
                            ({"enabled": "yes"}, "disabled (broken config)")):
        hosted.enrol(home, **changes)
        assert state() == wanted
        assert sync(home, status=2)["result"] in ("disabled", "not_configured")
        home.run("pricing", "recompute")
        home.checks("--deep")
    assert "line 2" in home.checks()["cloud sync"]["detail"] and home.counts()[0] == 1
    hosted.enrol(home, workspace_id=None, org_id="ws_test")
    assert state() == "ready" and hosted.requests == []


def test_variables_override_the_file(home, hosted):
    home.append(call(1))
    hosted.enrol(home, enabled=False, api_key="budi_old", endpoint="https://127.0.0.1:1")
    home.env.update(BUDI_CLOUD_ENABLED="TRUE", BUDI_CLOUD_API_KEY=KEY,
                    BUDI_CLOUD_ENDPOINT=hosted.url + "/")
    sync(home)
    hosted.assert_agrees_with(home)


def test_init_asks_whose_key_it_is(home, hosted):
    flags = ["--endpoint", hosted.url, "--ca-file", hosted.certificate]
    assert "401" in home.run("cloud", "init", "--api-key", "budi_no", *flags, status=1).stderr
    done = home.run("cloud", "init", "--api-key", "-", *flags, stdin=KEY + "\n")
    assert "ws_test" in done.stdout and KEY not in done.stdout


def test_init_does_not_give_up_a_key_unasked(member):
    file = member.path / ".config/budi/cloud.toml"
    for damage in ("", "not toml"):
        member.write(file, damage, "a")
        assert "--yes" in member.run("cloud", "init", "--force", status=1).stderr
        assert KEY in file.read_text()
    member.run("cloud", "init", "--force", "--yes")
    assert KEY not in file.read_text() and DEVICE in file.read_text()


def test_a_running_daemon_follows_edits_and_a_reset(home, hosted):
    home.append(call(1))
    daemon = home.daemon()
    eventually(daemon.calls, 1)
    hosted.enrol(home)
    eventually(lambda: daemon.get("/cloud/status")["last_synced_at"] is not None)
    assert "--yes" in home.run("cloud", "reset", status=1).stderr
    assert home.json("cloud", "reset", "--yes")["workspace"] == "ws_test"
    assert sync(home)["records_upserted"] == 2
