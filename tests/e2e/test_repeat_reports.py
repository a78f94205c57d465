"""With no daemon, a report starts the actors only if there is news, and misses none."""

import os
import shutil
import subprocess

import pytest
from records import CODE, codex_count, codex_head, uid, write_rollout
from support import BIN, FIXTURES, call, jsonl


def answers_alone(home):
    """Whether a `budi` that has no `budi-daemon` beside it can give the report."""
    lone = home.path.parent / "budi"
    if not lone.exists():
        shutil.copy(BIN / "budi", lone)
    return subprocess.run([lone, "stats"], env=home.env, capture_output=True).returncode == 0


def rewrite_at_the_same_size(home):
    file = home.path / ".claude/projects/shop/a.jsonl"
    file.write_text(file.read_text().replace("_1", "_9"))


def add_an_old_file(home):
    os.utime(home.append(call(3), name="old"), (1e9, 1e9))


def add_a_root(home):
    home.write("elsewhere/projects/shop/s.jsonl", jsonl(call(3)))
    home.configure("agents.toml", f'[claude_code]\nroots = ["{home.path}/elsewhere"]\n')


def name_a_folder(home):
    home.write("elsewhere/projects/shop/s.jsonl", jsonl(call(3)))
    home.env["CLAUDE_CONFIG_DIR"] = str(home.path / "elsewhere")


def install_an_editor(home):
    shutil.copytree(FIXTURES / "described/roo/home" / CODE, home.path / ".config/Unheard/User")


NEWS = [
    lambda home: home.append(call(3), name="a"),
    lambda home: home.append(call(3), name="b"),
    lambda home: home.write(".claude/projects/new/s/subagents/agent-1.jsonl", jsonl(call(3))),
    rewrite_at_the_same_size, add_an_old_file, add_a_root, name_a_folder, install_an_editor,
    lambda home: home.configure("pricing.toml", '[models."claude-haiku-4-5"]\ninput = 2\noutput = 20\n'),
    lambda home: home.configure("places.toml", '[[places]]\nprefix = "/work/shop"\nrepo = "x.io:a/b"\n'),
]


@pytest.mark.parametrize("change", NEWS)
def test_each_kind_of_news_reaches_the_next_report(home, change):
    home.append(call(1), name="a")
    home.append(call(2), name="b")
    before = home.by("projects", "repo_id", "cost_cents")
    assert answers_alone(home)
    change(home)
    assert not answers_alone(home)
    assert home.by("projects", "repo_id", "cost_cents") != before
    assert answers_alone(home)


def test_a_warning_is_given_by_every_report(home):
    home.append(call(1))
    home.configure("agents.toml", "[claude_code\n")
    assert all("agents.toml" in home.run("stats").stderr for _ in range(2))


def test_a_fork_of_a_fork_finds_ancestors_that_came_after_the_last_listing(home):
    daemon = home.daemon()
    history = []
    for number in range(1, 13):
        history.append(codex_count(number, (100, 10), (100 * number, 10 * number)))
        origin = {"forked_from_id": uid(number - 1)} if number > 1 else {}
        write_rollout(home, number, *codex_head(number, number, **origin), *history)
        if number % 3 == 0:
            assert daemon.request("POST", "/sync")[0] == 200
    assert daemon.counts()[:3] == [12, 1200, 120]
