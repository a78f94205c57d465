"""The public manifest, the team's list and the user's own prices."""

import pytest
from support import ago, call, eventually


def entry(dollars, **more):
    return {"input_cost_per_token": dollars / 1e6, "output_cost_per_token": dollars / 1e6, **more}


@pytest.fixture
def manifest(home, hosted):
    models = {f"filler-{i}": entry(1) for i in range(40)}
    hosted.routes["/manifest"] = lambda headers, body: (200, models, {})
    home.env.update(BUDI_PRICING_REFRESH="1", BUDI_PRICING_URL=hosted.url + "/manifest",
                    SSL_CERT_FILE=str(hosted.certificate))
    return models


def cost(home):
    return pytest.approx(home.stats()["total_cost_cents"])


def test_an_unknown_model_keeps_its_tokens_and_is_flagged_everywhere(home):
    home.append(call(1, model="claude-haiku-4-5-mini"), call(2))
    assert home.counts()[:3] == [2, 2000, 200] and cost(home) == 0.15
    for command in (["stats"], ["stats", "branches"], ["stats", "branch", "main"], ["sessions"],
                    ["sessions", "latest"], ["status"]):
        text = home.run(*command, *([] if command == ["status"] else ["-p", "all"])).stdout
        assert "no known price: claude-haiku-4-5-mini" in text
    assert home.checks()["unpriced models"]["status"] == "warn"


def test_a_refresh_prices_unknown_models_and_no_others(home, hosted, manifest):
    home.append(call(1, ago(days=9), model="new-model"), call(2, ago(days=9)))
    manifest.update({"new-model": entry(10), "claude-haiku-4-5": entry(20), "sample_spec": entry(1),
                     "too-dear": entry(5000), "wrong": {"input_cost_per_token": "1"}})
    refresh = home.json("pricing", "sync")["refresh"]
    assert refresh["backfilled_rows"] == 1 and cost(home) == 1.1 + 0.15
    assert {row["model_id"] for row in refresh["rejected_upstream_rows"]} == {"too-dear", "wrong"}
    home.append(call(3, ago(seconds=-1)))
    assert cost(home) == 1.1 + 0.15 + 2.2
    assert "Authorization" not in hosted.requests[0][1]


def test_a_refresh_that_changes_only_the_cache_rate_is_taken(home, manifest):
    manifest["claude-opus-4-8"] = entry(5, output_cost_per_token=25e-6,
                                        cache_read_input_token_cost=2.5e-7)
    home.run("pricing", "sync")
    home.append(call(1, ago(seconds=0), "claude-opus-4-8", output=0,
                     usage={"input_tokens": 0, "cache_read_input_tokens": 100_000}))
    assert cost(home) == 2.5


def test_a_correction_replaces_the_mistake_when_forced(home, manifest):
    home.append(call(1, ago(days=2), "new-model"))
    for dollars in (100, 10):
        manifest["new-model"] = entry(dollars)
        home.run("pricing", "sync")
    assert cost(home) == 11
    home.run("pricing", "recompute", "--force")
    assert cost(home) == 1.1


def test_a_report_fetches_for_an_unpriced_model_once_a_day(home, hosted, manifest):
    hosted.enrol(home)
    manifest["new-model"] = entry(10)
    home.append(call(1))
    assert cost(home) == 0.15
    home.append(call(2, ago(days=3), "new-model"))
    home.run("stats", "-p", "today")
    home.run("statusline")
    home.env["BUDI_PRICING_REFRESH"] = "0"
    assert home.stats()["unpriced_calls"] == 1 and hosted.requests == []
    del home.env["BUDI_PRICING_REFRESH"]
    assert cost(home) == 0.15 + 1.1
    home.append(call(3, model="newer-model"))
    assert home.stats()["unpriced_calls"] == 1
    assert [path for path, _, _ in hosted.requests] == ["/manifest"]


def test_a_report_gives_up_on_a_slow_list_and_does_not_try_again(home, hosted, manifest):
    manifest["new-model"] = entry(10)
    hosted.delay = 4
    home.append(call(1, model="new-model"))
    assert [home.stats()["unpriced_calls"] for _ in range(2)] == [1, 1]
    assert len(hosted.requests) == 1


def test_the_list_may_move_to_another_https_address_only(home, hosted, manifest):
    home.env["BUDI_PRICING_URL"] = hosted.url + "/moved"
    for target, status in ((hosted.url.replace("https", "http") + "/manifest", 2),
                           ("/moved", 2), ("/manifest", 0)):
        hosted.routes["/moved"] = lambda *_, to=target: (301, b"", {"Location": to})
        home.run("pricing", "sync", status=status)
    assert [path for path, _, _ in hosted.requests].count("/manifest") == 1


def test_spellings_of_a_model_share_a_row_and_a_filter(home):
    names = ["anthropic/claude-haiku-4.5"] * 2 + ["claude-haiku-4-5-20251001", "claude-4.5-haiku",
                                                  "us.anthropic.claude-haiku-4-5-20251001-v1:0"]
    others = ["claude-haiku-5-5", "claude-haiku-4-5-mini", "claude-4.5-haiku-thinking"]
    home.append(*(call(n, model=name) for n, name in enumerate(names + others)))
    assert home.by("models", "model") == {names[0]: 5, **dict.fromkeys(others, 1)}
    for name in names:
        assert home.stats("--model", name)["total_assistant_messages"] == 6
    assert home.stats("--model", others[2])["total_assistant_messages"] == 1


@pytest.mark.parametrize("body", [b"<html>", b"[]", b"{}", b" " * 11 * 2**20, {"x": entry(1)}],
                         ids=["html", "array", "empty", "huge", "shrunken"])
def test_a_bad_manifest_leaves_the_old_one(home, hosted, manifest, body):
    home.run("pricing", "sync")
    hosted.routes["/manifest"] = lambda headers, _: (200, body, {})
    assert not home.json("pricing", "sync", status=2)["refresh"]["ok"]
    home.append(call(1, model="filler-1"))
    assert cost(home) == 0.11


def test_a_broken_libcurl_is_named_and_stops_only_requests(home, hosted, manifest):
    home.env["LD_LIBRARY_PATH"] = str(home.write("lib/libcurl.so.4", "").parent)
    home.append(call(1))
    assert home.stats()["total_assistant_messages"] == 1
    done = home.run("pricing", "sync", status=2)
    assert "the package libcurl4" in " ".join((done.stdout + done.stderr).split())
    assert hosted.requests == []


def test_the_daemon_refreshes_once_a_day_unless_told_not_to(home, hosted, manifest):
    def asked():
        return [path for path, _, _ in hosted.requests if path != "/v1/whoami"]

    hosted.enrol(home)
    home.env["BUDI_PRICING_REFRESH"] = "0"
    daemon = home.daemon()
    home.run("pricing", "sync", status=2)
    assert daemon.stop() == 0 and asked() == []
    home.env["BUDI_PRICING_REFRESH"] = "1"
    for starts in (1, 2):
        daemon = home.daemon()
        eventually(lambda: len(asked()) > starts)
        eventually(lambda: daemon.get("/pricing/status")["fetched_at"] is not None)
        daemon.stop()
    assert asked().count("/manifest") == 1


def test_the_team_list_gives_effective_beside_ingested_cost(home, hosted, manifest):
    hosted.enrol(home)
    home.append(call(1, ago(days=1)), call(2, ago(days=30)))
    row = {"platform": "bedrock", "model_pattern": "claude-haiku-*", "region": None,
           "token_type": "input", "sale_usd_per_mtok": 0.5}
    hosted.price_list = {
        "workspace_id": "ws_test", "list_version": 3, "effective_from": ago(days=9)[:10],
        "effective_to": None, "defaults": {"platform": "bedrock", "region": "us"},
        "rows": [row, dict(row, platform="vertex", sale_usd_per_mtok=9),
                 dict(row, region="eu", sale_usd_per_mtok=9)]}
    assert home.json("pricing", "recompute")["recompute"]["status"] == "updated"
    assert cost(home) == 0.10 + 0.15 and home.stats()["total_cost_cents_ingested"] == 0.3
    assert "At list price" in home.run("stats", "branch", "main", "-p", "all").stdout
    assert home.json("pricing", "recompute")["recompute"]["skipped"]
    home.run("cloud", "sync")
    hosted.assert_agrees_with(home)
    hosted.price_list = None
    assert home.json("pricing", "recompute")["recompute"]["status"] == "cleared"
    assert cost(home) == 0.3


def test_own_prices_and_aliases_follow_the_file(home):
    home.append(call(1, model="proxy-fast"), call(2, model="in.house"))
    file = home.configure("pricing.toml", '[aliases]\nproxy-fast = "claude-haiku-4-5"\n'
                                          '[models."in.house"]\ninput = 2\noutput = 20\n')
    assert cost(home) == 0.15 + 0.4
    file.write_text("[models\n")
    assert cost(home) == 0.55 and "line 1" in home.checks()["pricing.toml"]["detail"]
    daemon = home.daemon()
    file.unlink()
    eventually(lambda: daemon.get("/analytics/summary")["unpriced_calls"], 2)
