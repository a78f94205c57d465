"""The branch of a call whose transcript names none. The checkouts are made by real git."""

import os
import shutil
import subprocess

import pytest
from checkouts import GIT, Git, Wanderer
from support import FIXTURES, call

SEEDS = range(int(os.environ.get("BUDI_TEST_SEEDS", 3)))


@pytest.fixture
def git(home):
    return Git(home)


def note(home, session, when, folder, **more):
    home.append(call(session, when, cwd=str(home.path / folder), gitBranch=None, sessionId=session,
                     **more))


def branches(home):
    sessions = home.json("sessions", "-p", "all", "--limit", 0)["sessions"]
    return {one["id"]: "".join(one["git_branches"]) for one in sessions}


def test_a_new_worktree_is_on_its_branch_and_on_none_before(home, git):
    git.repository("shop")
    note(home, "before", git.now(), "cart")
    git("shop", "worktree", "add", "-b", "ABC-2-cart", "../cart")
    note(home, "after", git.now(), "cart")
    assert branches(home) == {"before": "", "after": "ABC-2-cart"}


def test_the_time_before_the_first_switch_has_a_branch(home, git):
    note(home, "unborn", git.now(90), "shop")
    git.repository("shop")
    note(home, "first", git.now(), "shop")
    git("shop", "switch", "-c", "other")
    assert branches(home) == {"unborn": "main", "first": "main"}


def test_a_rebase_that_names_a_branch_ends_on_it(home, git):
    git.repository("shop")
    for command in ("switch -c ABC-4-a", "commit --allow-empty -m a", "switch main",
                    "commit --allow-empty -m b", "switch -c ABC-5-b"):
        git("shop", *command.split())
    note(home, "before", git.now(), "shop")
    git("shop", "rebase", "main", "ABC-4-a")
    note(home, "after", git.now(), "shop")
    assert branches(home) == {"before": "ABC-5-b", "after": "ABC-4-a"}


@pytest.mark.parametrize("start, rebase, branch", [
    ("-b new", "ahead", "new"), ("-b new", "main new", "new"), ("--detach", "main behind", ""),
    ("-b new", "behind ahead", "")], ids=["its own", "needless", "detached", "another's"])
def test_the_time_before_a_first_rebase_never_goes_to_another_branch(home, git, start, rebase, branch):
    git.repository("shop")
    for command in ("branch behind", "switch -c ahead", "commit --allow-empty -m a", "switch main",
                    "commit --allow-empty -m b", f"worktree add {start} ../tree"):
        git("shop", *command.split())
    note(home, "before", git.now(), "tree")
    git("tree", "rebase", *rebase.split())
    assert branches(home) == {"before": branch}


def test_the_call_that_switches_belongs_to_the_branch_that_it_leaves(home, git):
    git.repository("shop")
    git("shop", "switch", "-c", "other")
    note(home, "cause", git.now(0.2), "shop", tools=[("Bash", {})])
    note(home, "next", git.now(0.9), "shop")
    assert branches(home) == {"cause": "main", "next": "other"}


def test_a_pruned_reflog_gives_no_branch_and_takes_none_away(home, git):
    git.repository("shop")
    git("shop", "switch", "-c", "ABC-1-old")
    git("shop", "commit", "--allow-empty", "-m", "dropped")
    note(home, "early", when := git.now(), "shop")
    assert branches(home) == {"early": "ABC-1-old"}
    for command in ("switch main", "branch -D ABC-1-old", "switch -c new",
                    "reflog expire --expire=never --expire-unreachable=now --all"):
        git("shop", *command.split())
    note(home, "late", when, "shop")
    home.run("import", "--force")
    assert branches(home) == {"early": "ABC-1-old", "late": ""}


def test_a_reftable_is_read(home):
    shutil.copytree(FIXTURES / "reftable", home.path / "shop/.git")
    times = dict(line.split() for line in (FIXTURES / "reftable/times").read_text().splitlines())
    for branch, when in times.items():
        note(home, branch, when, "shop")
    assert branches(home) == {branch: branch.replace("detached", "") for branch in times}
    assert home.by("projects", "repo_id") == {"github.com/acme/shop": len(times)}
    shown = home.json("statusline", cwd=home.path / "shop")
    assert shown["branch_cost"] == pytest.approx(0.0015)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("storage", ["files", "reftable"])
def test_any_sequence_of_commands_gives_what_git_showed_whenever_it_is_read(home, storage, seed):
    if storage == "reftable" and "--ref-format" not in subprocess.run(
            [GIT, "init", "-h"], capture_output=True, text=True).stdout.replace("[no-]", ""):
        pytest.skip("making a reftable takes git 2.45; name one in BUDI_TEST_GIT")
    git = Git(home, GIT_DEFAULT_REF_FORMAT=storage)
    wanderer, shown = Wanderer(git, seed), {}
    for step in range(60):
        for folder, branch in wanderer.step().items():
            shown[f"{step}-{folder}"] = branch
            note(home, f"{step}-{folder}", git.now(), folder)
        if step % 7 == 0:
            home.run("import")
    assert branches(home) == shown and len(set(shown.values())) > 3
    shutil.rmtree(home.data)
    assert branches(home) == shown
