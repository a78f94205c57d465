"""A database and settings that the first release made."""

import gzip
import json
import shutil

import pytest
from support import AGENTS, FIXTURES

RELEASED = FIXTURES / "released/client"
THEN = json.loads((RELEASED / "expected.json").read_text())
# What that release got wrong: two models that it did not know, one that it priced as in mainland
# China, and a fast call at the standard rate.
CORRECTED = {"claude_code glm-4.7": 0.082, "claude_code claude-opus-5": 1.5}
NEWLY_PRICED = ["codex gpt-6.2-sol", "codex gpt-6.3-astra"]


@pytest.fixture
def upgraded(home):
    home.write(".local/share/budi/budi.db", gzip.decompress((RELEASED / "budi.db.gz").read_bytes()))
    shutil.copytree(RELEASED / "settings", home.path / ".config/budi")
    (home.path / ".config/budi/cloud.toml").chmod(0o600)
    home.write(".ssh/config", "Host github-work\n  HostName github.com\n")
    (home.path / "work/projects").mkdir(parents=True)
    return home


def cents(home):
    return {f'{row["provider"]} {row["model"]}': row["cost_cents"]
            for row in home.stats("models")["rows"]}


def assert_whole(home):
    assert home.counts() == THEN["counts"]
    assert home.json("sessions", "-p", "all", "--limit", 0)["total_count"] == THEN["sessions"]
    for name, rows in THEN["output_tokens"].items():
        assert home.by(*name.split(" by "), "output_tokens") == rows
    assert home.json("db", "check")["ok"]


def test_it_opens_whole_without_its_transcripts(upgraded, homes):
    assert_whole(upgraded)
    fresh = homes()
    fresh.install("codex")
    priced = {name: cents(fresh)[name] for name in NEWLY_PRICED}
    assert cents(upgraded) == pytest.approx({**THEN["cents"], **CORRECTED, **priced})


def test_reading_its_transcripts_again_doubles_nothing_and_keeps_the_rest(upgraded):
    before = cents(upgraded)
    upgraded.install(*AGENTS)
    upgraded.run("import", "--force")
    assert_whole(upgraded)
    assert cents(upgraded) == before


def test_its_repositories_get_one_id_here_and_in_uploads(upgraded):
    assert upgraded.by("projects", "repo_id")["github.com/acme/till"] == 3
    assert upgraded.sql("SELECT count(DISTINCT repo_hash) FROM message_rollups_daily "
                        "WHERE bucket_day = '2026-08-03' AND repo_hash != ''") == [(1,)]


def test_its_settings_still_hold(upgraded):
    assert upgraded.json("budget", "check")["budgets"][0]["limit_cents"] == 20000
    assert upgraded.json("pricing")["status"]["user_model_count"] == 1
    assert upgraded.json("cloud", "status")["enabled"] is False
    checks = upgraded.checks(status=None)
    assert [name for name, check in checks.items()
            if name.endswith(".toml") and check["status"] in ("warn", "fail")] == []


def test_the_recorded_homes_have_no_unpriced_call(home):
    home.install(*AGENTS)
    assert home.stats()["unpriced_calls"] == 0
