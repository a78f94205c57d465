"""What a client can do for a server that only overwrites by device and key. Each call costs $1."""

import shutil

import pytest
from hosted import DEVICE, KEY, error
from support import ago
from team import copy_of, dollar_call, ten_dollars


def sync(home, *flags, status=0):
    return home.json("cloud", "sync", *flags, status=status)


@pytest.fixture
def first(home, hosted):
    hosted.enrol(home)
    home.append(*ten_dollars())
    sync(home)
    return home


def test_a_lost_database_sends_no_day_that_the_server_has_unless_asked(first, hosted):
    shutil.rmtree(first.data)
    shutil.rmtree(first.path / ".claude")
    first.append(dollar_call(0, ago(days=1)), dollar_call("today"))
    done = first.run("cloud", "sync")
    assert done.stdout.startswith("Partly in sync") and "--full" in done.stderr
    assert (hosted.dollars(), hosted.devices()) == (11, {DEVICE})
    assert ago(days=1)[:10] in first.json("cloud", "status")["held_back"]
    assert first.checks("--deep")["cloud records"]["status"] == "pass" and "cloud history" in first.checks()
    assert sync(first, "--full", "--yes")["held_back"] is None and hosted.dollars() == 10


def test_the_original_budis_history_is_not_doubled(first, hosted):
    rollups = hosted.tables["daily_rollups"]
    for key in list(rollups):
        rollups[(*key[:5], "github.com/acme/shop", *key[6:])] = rollups.pop(key)
    shutil.rmtree(first.data)
    first.append(dollar_call("today"))
    sync(first)
    assert hosted.dollars() == 11


def test_a_lost_reply_does_not_pass_for_another_database(home, hosted):
    hosted.enrol(home)
    home.append(dollar_call(1, ago(days=1)))
    hosted.faults = ["lose"]
    sync(home, status=2)
    home.append(dollar_call(2, ago(days=1)))
    assert sync(home)["held_back"] is None and hosted.dollars() == 2


def test_nothing_is_sent_until_the_server_has_said_what_it_holds(first, hosted):
    shutil.rmtree(first.data)
    hosted.routes[f"/v1/ingest/status?device_id={DEVICE}"] = lambda *_: error(429, "Rate limit exceeded")
    assert sync(first, status=2)["result"] == "transient_error" and len(hosted.uploads()) == 1
    hosted.routes.clear()
    assert sync(first)["held_back"] and len(hosted.uploads()) == 1


def test_a_copied_home_sends_only_new_usage_under_a_new_id(first, hosted, homes):
    second = copy_of(first, homes(), ".config", ".claude", ".local")
    second.append(dollar_call("second", ago(days=1)))
    first.append(dollar_call("first", ago(days=1), session="other"))
    for home in (second, first, second):
        sync(home)
    assert hosted.dollars() == 12 and len(hosted.devices()) == 2
    third = copy_of(second, homes(), ".config", ".claude", ".local")
    third.append(dollar_call("third", ago(days=1)))
    sync(third, "--full", "--yes")
    assert hosted.dollars() == 13
    assert sum(row["message_count"] for row in hosted.tables["session_summaries"].values()) == 13


def test_settings_copied_to_a_machine_with_its_own_history(first, hosted, homes):
    second = copy_of(first, homes(), ".config")
    second.append(dollar_call("other", ago(days=1), session="other"))
    assert sync(second)["held_back"] is None
    sync(first)
    assert hosted.dollars() == 11
    assert second.json("cloud", "status")["copied_from_device_id"] == DEVICE


def test_settings_and_transcripts_copied_without_the_database(first, hosted, homes):
    second = copy_of(first, homes(), ".config", ".claude")
    second.run("cloud", "init", "--api-key", KEY, "--force")
    second.append(dollar_call("today"))
    assert sync(second)["held_back"] and hosted.dollars() == 11


def test_a_new_device_id_on_the_same_database_doubles_nothing(first, hosted):
    (first.path / ".config/budi/cloud.toml").unlink()
    first.run("cloud", "init", "--api-key", KEY, "--endpoint", hosted.url, "--ca-file", hosted.certificate)
    first.append(dollar_call("more", ago(days=1)))
    sync(first)
    assert hosted.dollars() == 11 and len(hosted.devices()) == 2


def test_an_earlier_budi_server_that_lost_the_device_is_not_in_sync(home, hosted):
    hosted.whoami = {"user_id": "usr_1"}
    hosted.enrol(home)
    home.append(*ten_dollars())
    sync(home)
    for table in hosted.tables.values():
        table.clear()
    assert "no longer has this device" in sync(home, status=2)["message"]
    sync(home, "--full", "--yes")
    hosted.assert_agrees_with(home)


def test_runners_with_only_variables_add_up(hosted, homes):
    for number in range(2):
        runner = homes()
        runner.env.update(BUDI_CLOUD_ENABLED="1", BUDI_CLOUD_API_KEY=KEY, BUDI_CLOUD_ENDPOINT=hosted.url,
                          SSL_CERT_FILE=str(hosted.certificate))
        for step in range(2):
            runner.append(dollar_call(f"{number}-{step}", session=number))
            sync(runner)
    assert hosted.dollars() == 4 and len(hosted.devices()) == 2
