"""A workspace's dated price lists. Each call costs $1 at list price."""

import json
import shutil
import subprocess

import pytest
from support import BIN, ago, call
from team import Acme, Team, dollar_call, key_of, on_sqlite, ten_dollars


@pytest.fixture
def acme(team, homes):
    return Acme(team.serve(), homes)


def day(days_ago):
    return ago(days=days_ago)[:10]


def haiku_at(factor, **fields):
    return [{"model_pattern": "claude-haiku-4-5", "token_type": kind, "sale_usd_per_mtok": rate * factor,
             **fields} for kind, rate in (("input", 1), ("output", 5))]


def load(team, content, status=0):
    file = team.folder.parent / "prices.json"
    file.write_text(content if isinstance(content, str) else json.dumps(content, indent=1))
    return team.admin("prices", "load", file, status=status)


def refresh(home):
    """Its own total after a sync with fetching on. The public list is at a closed port."""
    home.env.update(BUDI_PRICING_REFRESH="1", BUDI_PRICING_URL="https://127.0.0.1:1/")
    home.run("cloud", "sync")
    return round(home.stats()["total_cost_cents"] / 100, 6)


def test_each_day_is_priced_by_the_list_that_held_on_it(acme, team):
    home = acme.member(*ten_dollars())
    load(team, {"rows": haiku_at(0.5), "effective_from": day(60)})
    assert refresh(home) == acme.dollars() == 5
    load(team, {"rows": haiku_at(0.8), "effective_from": day(0)})
    assert refresh(home) == acme.dollars() == 5
    promotion = load(team, {"rows": haiku_at(0), "effective_from": day(3), "effective_to": day(2)})
    assert refresh(home) == acme.dollars() == 3
    assert [(row["effective_from"], row["holds_today"]) for row in team.admin("prices", "list")["rows"]] == [
        (day(60), "no"), (day(0), "yes"), (day(3), "no")]
    assert team.ok("/v1/pricing/active", acme.key)["effective_from"] == day(0)

    late = acme.member(*[dollar_call(f"late{n}", ago(days=n), session="late") for n in (0, 1, 2, 70)])
    assert refresh(late) == 0.8 + 0.5 + 0 + 1 and acme.dollars() == 5.3
    team.admin("prices", "remove", promotion["list_version"])
    assert (refresh(home), refresh(late), acme.dollars()) == (5, 2.8, 7.8)
    team.admin("prices", "clear")
    assert (refresh(home), refresh(late), acme.dollars()) == (10, 4, 14)


@on_sqlite
def test_a_list_without_dates_replaces_its_like_but_no_dated_one(acme, team):
    home = acme.member(*ten_dollars(), dollar_call("today", ago(seconds=0)))
    for factor, dates, total in ((0.1, {}, 1.1), (0.2, {}, 2.2), (0.5, {"effective_from": day(9)}, 5.5),
                                 (0.8, {}, 5.8)):
        load(team, {"rows": haiku_at(factor), **dates})
        assert refresh(home) == total


@on_sqlite
def test_a_list_that_has_lapsed_still_prices_its_days(acme, team):
    load(team, {"rows": haiku_at(0.5), "effective_to": day(3)})
    assert team.request("/v1/pricing/active", acme.key)[0] == 404
    assert refresh(acme.member(*ten_dollars())) == 7


@on_sqlite
def test_a_database_without_the_teams_prices_does_not_undo_them(acme, team):
    calls = ten_dollars()
    home = acme.member(*calls)
    load(team, {"rows": haiku_at(0.5)})
    refresh(home)
    acme.member(*calls, key=key_of(home))
    assert acme.dollars() == 5
    shutil.rmtree(home.data)
    load(team, {"rows": haiku_at(0.2)})
    assert refresh(home) == acme.dollars() == 2


@on_sqlite
@pytest.mark.parametrize("with_daemon", [False, True])
def test_prices_stay_with_their_workspace(acme, team, homes, tmp_path, with_daemon):
    home = acme.member(*ten_dollars())
    load(team, {"rows": haiku_at(0.2)})
    refresh(home)
    home.env["BUDI_PRICING_REFRESH"] = "0"
    if with_daemon:
        home.daemon()
    other = Acme(Team(tmp_path / "other").serve(), homes)
    other.join(home)
    home.run("cloud", "sync")
    assert (other.dollars(), acme.dollars()) == (10, 2)
    other.team.close()


@on_sqlite
def test_a_bad_list_is_refused_with_its_line(acme, team):
    good = json.dumps({"effective_from": "2026-01-01", "rows": haiku_at(1)}, indent=1)
    for old, new, line, said in (
            ("effective_from", "effective_form", 2, "'effective_from'"),
            ("2026-01-01", "2026-01-011", 2, "must be a date"),
            ('"rows"', '"effective_to": "2025-01-01",\n"rows"', 3, "before effective_from"),
            ('"rows"', '"effective_from": null,\n"rows"', 3, "twice"),
            ('"output",', '"output"', 12, "not JSON"),
            ('"output",', '"output", "regoin": "eu",', 11, "'region'"),
            ('"output",', '"output", "region": 1,', 11, "rows[1].region must be text"),
            ('   "token_type": "output",\n', "", 9, "rows[1].token_type"),
            ("haiku-4", "*-4", 5, "only at its end"),
            ('"rows": [', '"rows": ' + "[" * 100_000, 3, "nested")):
        error = " ".join(load(team, good.replace(old, new), status=2).split())
        assert f"prices.json, line {line}:" in error and said in error
    assert team.admin("prices", "list")["rows"] == []
    assert "prices list" in team.admin("prices", "remove", "1", status=1)


@on_sqlite
@pytest.mark.parametrize("pattern", ["claude-haiku-4.5", "Claude Haiku 4.5", "anthropic/claude-4.5-haiku"])
def test_a_price_matches_every_spelling_in_json_as_in_csv(acme, team, pattern):
    home = acme.member(*(dollar_call(model, model=model) for model in (
        "claude-haiku-4-5", "claude-haiku-4.5", "claude-haiku-4-5-20251001")))
    sheet = f"Platform,Model,Type,Region,Sale Price\n,{pattern},Prompts,,0.2\n,{pattern},Outputs,,1\n"
    for body, dollars in (({"rows": haiku_at(0.5, model_pattern=pattern)}, 1.5), (sheet.encode(), 0.6)):
        assert team.ok("/v1/team/prices", acme.key, body)["warnings"] == []
        assert refresh(home) == acme.dollars() == dollars


@on_sqlite
def test_earlier_clients_get_a_stored_list_as_agents_spell_its_models(acme, team):
    load(team, {"rows": haiku_at(0.5)[:1] + haiku_at(1, model_pattern="Our Model")[:1]})
    team.sql("UPDATE price_lists SET list = replace(list, 'claude-haiku-4-5', 'Claude Haiku 4.5')")
    reply = team.ok("/v1/pricing/active", acme.key)
    for rows in (reply["rows"], reply["lists"][0]["rows"]):
        assert [row["model_pattern"] for row in rows] == ["claude-haiku-4-5", "Our Model"]


@on_sqlite
@pytest.mark.parametrize("pattern", ["claude-haiko-4-5", "claude-haiko-*"])
def test_a_price_of_no_known_model_gets_a_warning(acme, team, tmp_path, pattern):
    rows = haiku_at(1) + haiku_at(1, model_pattern=pattern)
    sheet = f"Platform,Model,Type,Region,Sale Price\n,{pattern},Prompts,,1"
    for name, text, line in (("prices.json", json.dumps({"rows": rows}, indent=1), 14),
                             ("prices.csv", sheet, 2)):
        [warning] = team.ok(f"/v1/team/prices?name={name}&region=eu", acme.key, text.encode())["warnings"]
        assert warning.startswith(f"{name}, line {line}: '{pattern}' is no model that budi knows")
        (tmp_path / name).write_text(text)
        for command in (["load", tmp_path / name], ["list"]):
            done = subprocess.run([BIN / "budi-server", "prices", *command, *team.place], env=team.env,
                                  capture_output=True, text=True, check=True)
            assert pattern in done.stderr
    assert {row["unknown_models"] for row in team.ok("/v1/team/prices", acme.key)["rows"]} == {pattern}


def hosted_list(rows, **fields):
    return {"workspace_id": "ws_test", "list_version": 1, "effective_from": day(60), "effective_to": None,
            "defaults": {"platform": None, "region": None}, "rows": rows, **fields}


AGENTS_OWN = {"platform": "claude_code", "region": None}


@pytest.mark.parametrize("rows, default_region, dollars", [
    (haiku_at(0.5, platform="claude_code", region="global"), None, 0.5),
    (haiku_at(0.5, platform="claude_code", region="global"), "us", 1),
    (haiku_at(0.5, platform="bedrock", region=None), None, 1),
    (haiku_at(0.5, **AGENTS_OWN, model_pattern="claude-haiku-*"), None, 1),
    (haiku_at(0.3, platform="claude_code", region="us") + haiku_at(0.5, **AGENTS_OWN), None, 0.3),
    (haiku_at(0.3, **AGENTS_OWN) + haiku_at(0.5, **AGENTS_OWN), None, 0.3),
    (haiku_at(1, **AGENTS_OWN)[:1], None, 0.001),
], ids=["any region", "other region", "platform", "wildcard", "pinned wins", "first wins", "missing rate"])
def test_the_hosted_list_is_applied_as_its_server_applies_it(home, hosted, rows, default_region, dollars):
    hosted.enrol(home)
    hosted.price_list = hosted_list(rows, defaults={"platform": None, "region": default_region})
    home.append(dollar_call(1))
    assert refresh(home) == hosted.dollars() == dollars


@pytest.mark.parametrize("whoami, dollars", [({}, 1), ({"user_id": "usr_1"}, 1.6)])
def test_only_the_hosted_service_drops_the_surcharge_of_a_one_hour_cache(home, hosted, whoami, dollars):
    hosted.enrol(home)
    hosted.whoami = whoami
    hosted.price_list = hosted_list([dict(haiku_at(1, **AGENTS_OWN)[0], token_type="cache_write")])
    home.append(call(1, output=0, usage={"input_tokens": 0, "cache_creation_input_tokens": 10**6,
                                         "cache_creation": {"ephemeral_1h_input_tokens": 10**6}}))
    assert refresh(home) == dollars


def test_the_hosted_services_earlier_lists_are_remembered(home, hosted):
    hosted.enrol(home)
    home.append(*ten_dollars())
    hosted.price_list = hosted_list(haiku_at(0.5, **AGENTS_OWN))
    refresh(home)
    hosted.price_list = hosted_list(haiku_at(0.8, **AGENTS_OWN), effective_from=day(1), list_version=2)
    assert refresh(home) == hosted.dollars() == 5.6
    hosted.price_list = None
    assert refresh(home) == 6
