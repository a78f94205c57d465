"""What the released programs stored and send. tools/check_team_upgrade.py runs them for real."""

import gzip
import json
import re
import shutil

import pytest
from packed import assert_reports_equal_rows
from support import AGENTS, FIXTURES, ROOT, ago, call
from team import Acme, Team, dollar_call, key_of, session_id, ten_dollars

RELEASED = FIXTURES / "released/server"


def unpacked(name):
    return gzip.decompress((RELEASED / f"{name}.gz").read_bytes())


@pytest.fixture
def upgraded(tmp_path):
    team = Team(tmp_path / "server")
    team.folder.mkdir()
    (team.folder / "server.db").write_bytes(unpacked("server.db"))
    yield team.serve("--retention-days", "0")
    team.close()


@pytest.fixture
def acme(team, homes):
    return Acme(team.serve(), homes)


def assert_answers_as_released(team, *routes):
    expected = json.loads((RELEASED / "expected.json").read_text())
    for route in routes or expected["answers"]:
        answer, released = team.ok(f"/v1/team/{route}", expected["api_key"]), expected["answers"][route]
        for found, wanted in zip(answer.get("rows", [answer]), released.get("rows", [released]), strict=True):
            assert {name: found[name] for name in wanted} == wanted
    return expected["api_key"]


def test_a_released_servers_database_opens_whole(upgraded):
    key = assert_answers_as_released(upgraded)
    assert upgraded.ok("/v1/pricing/active", key)["rows"][0]["model_pattern"] == "claude-opus-*"
    assert_reports_equal_rows(upgraded, key)
    listed = upgraded.ok("/v1/team/sessions", key)["rows"]
    assert listed and sorted((row["session_id"],) for row in listed) == upgraded.sql(
        "SELECT session_id FROM session_summaries WHERE message_count > 0 ORDER BY 1")


def test_the_same_on_postgresql(postgres, tmp_path):
    url, released = postgres.database(), tmp_path / "released.db"
    released.write_bytes(unpacked("server.db"))
    postgres.load(url, released)
    team = Team(tmp_path / "shared", url).serve("--retention-days", "0")
    assert_reports_equal_rows(team, assert_answers_as_released(team))
    team.close()


@pytest.fixture
def released_home(upgraded, home):
    """The member who synced that server's data, with no transcripts left."""
    home.write(".local/share/budi/budi.db", unpacked("budi.db"))
    settings = re.sub("endpoint = .*", f'endpoint = "{upgraded.url}"', (RELEASED / "cloud.toml").read_text())
    home.configure("cloud.toml", re.sub("pin = .*", f'pin = "{upgraded.pin()}"', settings)).chmod(0o600)
    return home


def test_a_released_clients_database_changes_over_without_its_transcripts(upgraded, released_home):
    home = released_home
    assert home.json("cloud", "sync")["rollups_attempted"] == 6
    assert_answers_as_released(upgraded, "summary", "daily", "users", "branches", "tickets")
    assert upgraded.sql("SELECT DISTINCT source = '', counted FROM usage_rows ORDER BY 1") == [(0, 1), (1, 0)]
    assert home.checks("--deep")["cloud records"]["status"] == "pass"


def test_the_migration_makes_the_session_days_that_reading_does(home):
    home.install(*AGENTS, "described/cline")
    home.run("import")
    queries = [f"SELECT * FROM {table}" for table in ("session_days", "session_day_rows")]
    read = [home.sql(query) for query in queries]
    home.sql("DELETE FROM session_days")
    home.sql("DELETE FROM session_day_rows")
    migration = (ROOT / "storage/sqlite/migrations/005_session_days.sql").read_text()
    for statement in re.findall(r"INSERT INTO session_day.*?;", migration, re.DOTALL):
        home.sql(statement)
    assert [home.sql(query) for query in queries] == read and len(read[0]) > 20


def send_daily_totals(acme, home, sessions=True):
    """As the released client does: the dry run prints that form while the server is unknown."""
    (home.data / "server.json").unlink(missing_ok=True)
    envelope = json.loads(home.run("cloud", "sync", "--dry-run", "--full").stdout)
    assert "session_days" not in envelope["payload"]
    if not sessions:
        envelope["payload"]["session_summaries"] = []
    acme.team.ok("/v1/ingest", key_of(home), envelope)


@pytest.mark.parametrize("sessions, with_new_session", [(True, 11), (False, 10)])
def test_a_day_of_which_the_client_has_less_stays(acme, homes, sessions, with_new_session):
    when, home = ago(days=2), homes()
    expired = home.append(*[dollar_call(n, when, session="old") for n in range(9)], name="old")
    home.append(dollar_call(9, when))
    acme.join(home)
    send_daily_totals(acme, home, sessions)
    expired.unlink()
    shutil.rmtree(home.data)
    home.run("cloud", "sync")
    assert acme.dollars() == 10
    assert "earlier budi's daily totals" in home.checks("--deep")["cloud records"]["detail"]
    home.append(dollar_call(10, when, session="new"), name="new")
    home.run("cloud", "sync")
    assert acme.dollars() == with_new_session


@pytest.mark.parametrize("same_person", [True, False])
@pytest.mark.parametrize("old_goes_first", [True, False])
def test_an_old_and_a_new_client_with_the_same_transcripts(acme, homes, same_person, old_goes_first):
    old, new = homes(), homes()
    calls = ten_dollars()
    old.append(*calls)
    new.append(*calls, dollar_call("new", ago(days=1), session="new"))
    acme.join(old)
    acme.join(new, *(["--api-key", key_of(old)] if same_person else []))
    if old_goes_first:
        send_daily_totals(acme, old)
    new.run("cloud", "sync")
    send_daily_totals(acme, old)
    assert acme.dollars() == 11
    old.append(dollar_call("later", ago(days=1), session="later"), name="later")
    send_daily_totals(acme, old)
    assert acme.dollars() == 12
    old.run("cloud", "sync")
    assert acme.dollars() == 12


def test_a_new_user_adds_what_goes_beyond_the_old_users_daily_totals(acme, team, homes):
    old, calls = homes(), ten_dollars()
    old.append(*calls)
    acme.join(old, "--name", "old")
    send_daily_totals(acme, old)
    new = acme.member(*calls, dollar_call("more", ago(days=1)), name="new")
    assert acme.by_user() == {"old": 10, "new": 1}
    new.append(dollar_call("still more", ago(days=1)))
    new.run("cloud", "sync")
    assert acme.by_user() == {"old": 10, "new": 2}
    team.admin("device", "remove", old.json("cloud", "status")["device_id"])
    assert acme.by_user() == {"new": 12}


def test_a_correction_that_comes_with_the_upgrade_is_no_loss(upgraded, released_home):
    before = released_home.by("daily", "date")
    # A call's original turns up on an earlier day, so one day now has less than was sent.
    released_home.append(call(1, "2026-01-05T12:00:00Z", sessionId=session_id("original")))
    released_home.run("cloud", "sync")
    rows = upgraded.ok("/v1/team/daily", key_of(released_home))["rows"]
    assert {row["date"]: row["message_count"] for row in rows} == released_home.by("daily", "date") != before
