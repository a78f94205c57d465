"""What reaches a server equals what was spent, or the sender is told. Each call costs $1."""

import http.client
import json
import runpy
import shutil

import pytest
from hosted import DEVICE, KEY, Hosted, error
from support import ROOT, ago
from team import Acme, dollar_call, on_sqlite, ten_dollars
from test_team_prices import haiku_at, load

PROXY = runpy.run_path(str(ROOT / "tools/proxy.py"))
any_fault = pytest.mark.parametrize("fault", PROXY["FAULTS"])


def sync(home, *flags, status=0):
    return home.json("cloud", "sync", *flags, status=status)


def state(home):
    return home.json("cloud", "status")["state"]


@pytest.fixture
def member(home, hosted):
    hosted.enrol(home)
    home.append(*ten_dollars())
    return home


@pytest.mark.parametrize("mark, encoding, line_end", [
    ("", "utf-8", "\r"), ("\ufeff", "utf-8", "\r\n"), ("\ufeff", "utf-16-le", "\r\n"),
    ("\ufeff", "utf-16-be", "\n"), ("", "utf-16-le", "\r")])
def test_budis_own_edits_keep_the_encoding_and_line_ends_of_cloud_toml(member, hosted, mark, encoding,
                                                                       line_end):
    def text():
        saved = file.read_bytes().decode(encoding)
        assert saved.startswith("\ufeff") == bool(mark) and saved.endswith(line_end)
        assert not set(saved.replace(line_end, "")) & {"\r", "\n"} and "Zoë 😀" in saved
        return saved

    file = member.path / ".config/budi/cloud.toml"
    before = mark + (file.read_text() + 'label = "Zoë 😀"\n').replace("\n", line_end)
    file.write_bytes(before.encode(encoding))
    sync(member)
    stamped = text()
    assert stamped.startswith(before + "# The machine") and hosted.dollars() == 10
    assert sync(member, "--full", "--yes")["ok"] and text() == stamped
    member.run("cloud", "init", "--api-key", KEY, "--force")
    assert DEVICE in text() and state(member) == "ready"


@pytest.fixture
def acme(team, homes):
    return Acme(team.serve(), homes)


@pytest.fixture
def proxy(team):
    made = PROXY["Proxy"](team.folder / "tls", lambda: http.client.HTTPSConnection(
        "127.0.0.1", team.instance.port, context=team.context))
    yield made
    made.close()


@pytest.fixture
def twins(acme, proxy, homes):
    """Two machines of one person behind the proxy, with the same $10."""
    calls, pair = ten_dollars(), [homes(), homes()]
    for home in pair:
        home.append(*calls)
        home.run("cloud", "init", "--api-key", acme.key, "--endpoint", proxy.url,
                 "--ca-file", proxy.certificate)
    return pair


@on_sqlite
@any_fault
def test_a_proxys_reply_says_nothing_about_the_server(acme, proxy, twins, fault):
    for home in twins:
        sync(home)
    (twins[1].data / "server.json").unlink()
    for refused in (("/",), ("/v1/whoami", "/v1/session-days")):
        proxy.instead = lambda path: fault if path.startswith(refused) else None
        assert [sync(home, status=2)["result"] for home in twins] == ["transient_error"] * 2
    proxy.instead = lambda path: None
    assert [sync(home)["result"] for home in twins] == ["empty_payload"] * 2
    assert acme.dollars() == 10 and not acme.team.sql("SELECT 1 FROM usage_rows WHERE source = ''")


def test_a_hosted_service_without_whoami_is_known_by_its_confirmation(member, hosted):
    member.env.update(BUDI_PRICING_REFRESH="1", BUDI_PRICING_URL="https://127.0.0.1:1/")
    hosted.routes["/v1/whoami"] = hosted.routes["/v1/pricing/active"] = lambda *_: (404, b"<html>", {})
    assert "404" in sync(member)["price_warning"]
    member.env["BUDI_PRICING_REFRESH"] = "0"
    member.append(dollar_call("more"))
    sync(member)
    assert hosted.dollars() == 11 and len(hosted.uploads()) == 3


@any_fault
def test_a_proxys_reply_does_not_pass_for_a_device_without_history(member, hosted, fault):
    sync(member)
    shutil.rmtree(member.data)
    shutil.rmtree(member.path / ".claude")
    member.append(dollar_call(0, ago(days=1)))
    hosted.routes[f"/v1/ingest/status?device_id={DEVICE}"] = lambda *_: (*fault, {})
    assert sync(member, status=2)["result"] == "transient_error" and hosted.dollars() == 10
    assert member.checks("--deep")["cloud records"]["status"] == "warn"


def send_daily_totals_by_mistake(acme, proxy, home):
    """Leaves the client and the server as budi 0.2.0 did once a proxy had answered 404."""
    digests = home.sql("SELECT * FROM sync_days")
    home.sql("DELETE FROM sync_days")
    known = json.loads((home.data / "server.json").read_text())
    home.write(home.data / "server.json", json.dumps({**known, "kind": "hosted"}))
    sync(home)
    for digest in digests:
        home.sql(f"INSERT INTO sync_days VALUES {digest}")
    home.write(home.data / "server.json", json.dumps({**known, "kind": "hosted", "workspace_id": ""}))


def test_daily_totals_after_session_days_count_once(acme, proxy, twins):
    for home in twins:
        sync(home)
    for home in twins:
        send_daily_totals_by_mistake(acme, proxy, home)
    assert acme.team.sql("SELECT 1 FROM usage_rows WHERE source = ''") and acme.dollars() == 10


@pytest.mark.parametrize("synced_before", [True, False])
def test_a_team_that_was_doubled_heals_at_its_next_sync(acme, proxy, twins, synced_before):
    for home in twins:
        sync(home) if synced_before else home.run("import")
    for home in twins:
        send_daily_totals_by_mistake(acme, proxy, home)
    if synced_before:  # The server of 0.2.0 did not know which sessions those totals include.
        acme.team.sql("DELETE FROM daily_sessions")
        for home in twins:
            envelope = {"schema_version": 2, "device_id": home.json("cloud", "status")["device_id"],
                        "workspace_id": acme.workspace["workspace_id"], "synced_at": ago(seconds=0)}
            rows = [json.loads(row) for row, in home.sql("SELECT confirmed FROM sync_rows WHERE kind = 0")]
            acme.team.ok("/v1/session-days", acme.key, {**envelope, "payload": {
                "daily_rollups": rows, "session_summaries": [], "session_days": []}})
    assert acme.dollars() == 20
    for home in twins:
        sync(home)
    assert acme.dollars() == 10
    assert [sync(home)["result"] for home in twins] == ["empty_payload"] * 2
    assert twins[1].checks("--deep")["cloud records"]["status"] == "pass"


def test_vanished_rows_are_withdrawn_after_the_address_changes(member, hosted, certificate):
    moved = Hosted(certificate)
    moved.tables = hosted.tables
    sync(member)
    for number, server in enumerate((moved, hosted, moved, hosted)):
        member.configure("places.toml",
                         f'[[places]]\nprefix = "/work/shop"\nrepo = "github.com/acme/shop{number % 3}"\n')
        server.enrol(member)
        assert '"message_count":0' in member.run("cloud", "sync", "--dry-run").stdout
        sync(member)
        hosted.assert_agrees_with(member)
        assert sync(member)["result"] == "empty_payload"
    moved.close()


@pytest.mark.parametrize("refusal, stopped", [
    (error(401, "Unauthorized"), "auth_error"),
    (error(422, "Unsupported schema_version: 2."), "paused until budi is upgraded")])
def test_a_refused_key_or_schema_outlasts_an_outage_and_a_reset(member, hosted, refusal, stopped):
    hosted.faults = [refusal, error(503, "down"), (200, b"<html>", {})]
    reason = sync(member, status=2)["message"]
    for _ in range(2):
        assert sync(member, status=2)["result"] == "transient_error" and state(member) == stopped
    member.run("cloud", "reset", "--yes")
    assert (state(member), member.json("cloud", "status")["last_error"]) == (stopped, reason)
    sync(member)
    assert state(member) == "ready"


def test_a_refused_key_is_not_accepted_just_because_nothing_is_pending(home, hosted):
    hosted.enrol(home, api_key="budi_revoked")
    hosted.routes["/v1/whoami"] = lambda *_: (200, {"workspace_id": hosted.workspace}, {})
    hosted.routes[f"/v1/ingest/status?device_id={DEVICE}"] = lambda *_: error(404, "Device not found")
    sync(home)
    hosted.routes.clear()
    for flags in (["--full", "--yes"], []):
        assert sync(home, *flags, status=2)["result"] == "auth_failure" and state(home) == "auth_error"
    hosted.routes["/v1/whoami"] = hosted.routes["/v1/ingest"] = lambda *_: (404, b"not found", {})
    assert sync(home, status=2)["result"] == "transient_error" and state(home) == "auth_error"
    hosted.enrol(home)
    assert state(home) == "ready"


@pytest.fixture
def job(acme, team, proxy, homes):
    """A CI job with $10 at list prices, of a team that pays half."""
    load(team, {"rows": haiku_at(0.5), "effective_from": ago(days=60)[:10]})
    home = homes()
    home.append(*ten_dollars())
    home.env.update(BUDI_CLOUD_ENABLED="1", BUDI_CLOUD_API_KEY=acme.key, BUDI_CLOUD_ENDPOINT=proxy.url,
                    SSL_CERT_FILE=str(proxy.certificate), BUDI_PRICING_REFRESH="1",
                    BUDI_PRICING_URL="https://127.0.0.1:1/")
    return home


@on_sqlite
@any_fault
def test_a_sync_asks_again_for_the_teams_prices(acme, proxy, job, fault):
    faults = [fault]
    proxy.instead = lambda path: faults.pop() if faults and path.startswith("/v1/pricing") else None
    assert (job.run("cloud", "sync").stderr, faults, acme.dollars()) == ("", [], 5)


@on_sqlite
@pytest.mark.parametrize("with_daemon", [False, True])
def test_a_sync_without_the_teams_prices_says_so(acme, proxy, job, with_daemon):
    proxy.instead = lambda path: (404, b"not found") if path.startswith("/v1/pricing") else None
    if with_daemon:
        job.daemon()
    done = job.run("cloud", "sync", "--format", "json")
    assert "list prices" in done.stderr and "404" in json.loads(done.stdout)["price_warning"]
    assert acme.dollars() == 10 and "list prices" in job.checks()["cloud sync"]["detail"]
    proxy.instead = lambda path: None
    assert sync(job)["price_warning"] is None and acme.dollars() == 5
    assert job.checks()["cloud sync"]["status"] == "pass"


def test_a_cloud_toml_that_an_earlier_budi_gave_mixed_line_ends_is_read(member, hosted):
    file = member.path / ".config/budi/cloud.toml"
    file.write_bytes(file.read_bytes().replace(b"\n", b"\r") + b"\n# A comment of budi's\n")
    assert sync(member)["ok"] and hosted.dollars() == 10


@on_sqlite
def test_a_sync_that_may_not_fetch_the_teams_prices_says_so(acme, job):
    for refresh, warns, dollars in (("0", True, 10), ("1", False, 5), ("0", False, 5)):
        job.env["BUDI_PRICING_REFRESH"] = refresh
        assert ("BUDI_PRICING_REFRESH" in job.run("cloud", "sync").stderr, acme.dollars()) == (warns, dollars)
    acme.team.admin("prices", "clear")
    assert "BUDI_PRICING_REFRESH" in job.run("cloud", "sync").stderr
