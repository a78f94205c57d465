"""`stats prs` and `stats commits`. Each call here costs 0.15 cents."""

import shutil

import pytest
from checkouts import Git
from records import at, codex, codex_count, uid, write_rollout
from support import call, eventually

DAY = 86_400
NONE = "(untagged)"


def link(number, second, session="s1", repo="acme/shop"):
    return {"type": "pr-link", "sessionId": session, "prNumber": number, "prRepository": repo,
            "prUrl": f"https://github.com/{repo}/pull/{number}", "timestamp": at(second)}


def calls_by(home, view, *scope):
    page = home.stats(view, *scope)
    assert sum(row["cost_cents"] for row in page["rows"]) == pytest.approx(
        home.stats(*scope)["total_cost_cents"])
    key = {"prs": "pull_request", "commits": "commit"}[view]
    return {row[key].replace("github.com/acme/", ""): row["message_count"] for row in page["rows"]}


@pytest.fixture
def work(home):
    shop = home.repository("shop", "git@github.com:acme/shop.git")

    def write(session, branch, *steps, cwd=shop):
        """A step is a call's second, or a record."""
        home.append(*(step if isinstance(step, dict) else call(
            f"{session}-{step}", at(step), sessionId=session, gitBranch=branch, cwd=cwd)
            for step in steps), name=session)

    return write


def test_a_pull_request_has_all_the_work_on_its_branch(home, work):
    work("early", "coupons", 0, 10)
    work("s1", "coupons", DAY, link(41, DAY + 5), DAY + 9)
    work("elsewhere", "coupons", 20, cwd=home.repository("till", "git@github.com:acme/till.git"))
    work("other", "main", 30)
    shop = str(home.path / "shop")
    write_rollout(home, 1, codex(2 * DAY, "session_meta", id=uid(1), cwd=shop, git={"branch": "coupons"}),
                  codex(2 * DAY, "turn_context", model="gpt-5.4", cwd=shop),
                  codex_count(2 * DAY + 1, (1000, 10), (1000, 10)))
    assert calls_by(home, "prs") == {"shop#41": 5, NONE: 2}
    assert calls_by(home, "prs", "--provider", "codex") == {"shop#41": 1}
    assert calls_by(home, "prs", "--since", at(DAY + 1)) == {"shop#41": 2}
    assert "github.com/acme/shop#41" in home.run("stats", "prs", "-p", "all").stdout
    assert home.run("stats", "prs", "-p", "all", "-f", "csv").stdout.startswith("pull_request,")


@pytest.mark.parametrize("branch", ["main", "develop", "release/2.1", "HEAD", "our-trunk"])
def test_a_long_lived_branch_gives_only_the_session_that_opened_it(home, work, branch):
    home.write("shop/.git/refs/remotes/origin/HEAD", "ref: refs/remotes/origin/our-trunk\n")
    work("before", branch, 0, 10)
    work("s1", branch, 20, 30, link(1, 35), 40, link(2, 45), 50)
    assert calls_by(home, "prs") == {"shop#1": 2, "shop#2": 1, NONE: 3}


def test_a_reused_name_is_divided_at_the_longest_break(home, work):
    work("s1", "fix", 0, link(1, 5), 10)
    work("review", "fix", 3600)
    work("start", "fix", 20 * DAY)
    work("s2", "fix", 21 * DAY, link(2, 21 * DAY + 5, "s2"), 21 * DAY + 10,
         link(3, 21 * DAY + 15, "s2"), 21 * DAY + 20)
    assert calls_by(home, "prs") == {"shop#1": 3, "shop#2": 2, "shop#3": 2}


def test_a_link_that_is_written_again_keeps_its_first_branch(home, work):
    work("s1", "one", 0, link(1, 5))
    work("s1", "two", 10, link(1, 15), 20)
    work("a-fork", "two", call("s1-0", at(0), sessionId="a-fork", requestSessionId="s1",
                               gitBranch="two"), link(1, 5, "a-fork"))
    assert calls_by(home, "prs") == {"shop#1": 1, NONE: 2}


def test_a_fork_and_a_lost_checkout_count_but_another_project_does_not(home, work):
    fork = home.repository("fork", "git@github.com:me/shop.git")
    work("a", "x", 0, cwd=fork)
    work("s1", "x", 10, link(1, 15), cwd=fork)
    work("b", "y", 0, cwd="/gone/shop/src")
    work("s2", "y", 10, link(2, 15, "s2"), cwd="/gone/shop")
    work("c", "z", 0)
    work("s3", "z", 10, link(3, 15, "s3", "acme/till"), {"type": "pr-link", "prUrl": "nonsense"})
    assert calls_by(home, "prs") == {"shop#1": 2, "shop#2": 2, "till#3": 1, NONE: 1}


class Checkout:
    def __init__(self, home, git, name):
        self.home, self.git, self.name = home, git, name

    def work(self, calls, folder=""):
        cwd = str(self.home.path / self.name / folder)
        for i in range(calls):
            self.home.append(call(f"{self.name}{self.git.clock}-{i}", self.git.now(5 + i), cwd=cwd,
                                  gitBranch=""))
        return self

    def run(self, *arguments):
        self.git(self.name, *arguments)
        return self.git.ask(self.name, "rev-parse", "HEAD")

    def commit(self, *flags, message="secret subject"):
        self.home.write(f"{self.name}/src/{self.git.clock}", "x")
        self.git.ask(self.name, "add", "src")
        return self.run("commit", "-m", message, *flags)


@pytest.fixture
def shop(home):
    git = Git(home)
    git.repository("shop")
    return Checkout(home, git, "shop")


def test_a_commit_has_the_calls_in_its_checkout_since_the_one_before(home, shop):
    first = shop.work(2).commit()
    shop.run("worktree", "add", "-b", "side", "trees/side")
    side = Checkout(home, shop.git, "shop/trees/side")
    shop.work(3, "src")
    aside = side.work(4).commit()
    second = shop.commit()
    shop.work(1)
    assert calls_by(home, "commits") == {first: 2, second: 3, aside: 4, NONE: 1}
    assert first[:10] in home.run("stats", "commits", "-p", "all").stdout
    assert b"secret" not in home.stored_bytes()


def test_amends_and_rebases_count_once_under_the_latest_hash(home, shop):
    shop.run("switch", "-c", "topic")
    original = shop.work(1).commit(message="wip")
    amended = shop.work(2).commit("--amend", message="wip")
    second = shop.work(4).commit(message="wip")
    assert calls_by(home, "commits") == {amended: 3, second: 4}
    shop.run("switch", "main")
    upstream = shop.work(8).commit(message="wip")
    shop.run("switch", "topic")
    rebased = shop.work(16).run("rebase", "main")
    parent = shop.git.ask("shop", "rev-parse", "HEAD~")
    last = shop.commit()
    assert calls_by(home, "commits") == {parent: 3, rebased: 4, upstream: 8, last: 16}
    assert home.by("commits", "commit", "first_commit")[parent] == original


def test_a_folder_that_becomes_a_checkout_gets_its_own_commits(home, shop):
    (home.path / "shop/new").mkdir()
    inner = Checkout(home, shop.git, "shop/new").work(2)
    assert calls_by(home, "commits") == {NONE: 2}
    shop.git(inner.name, "init")
    made = inner.commit()
    assert calls_by(home, "commits") == {made: 2}


def test_a_pull_request_keeps_the_branch_that_its_command_went_on_to_leave(home, shop):
    shop.run("switch", "-c", "topic")
    home.append(call(1, shop.git.now(), cwd=str(home.path / "shop"), gitBranch="topic"))
    shop.run("switch", "main")
    home.append({**link(7, 0), "timestamp": shop.git.now()})
    assert calls_by(home, "prs") == {"shop#7": 1}


def test_a_pull_request_gets_its_branch_from_the_reflog_if_the_transcript_has_none(home, shop):
    shop.run("switch", "-c", "topic")
    shop.work(2)
    home.append({**link(7, 0), "timestamp": shop.git.now()})
    assert home.by("prs", "git_branch") == {"topic": 2}


def test_work_from_before_the_reflog_goes_to_no_commit(home, shop):
    shop.git.repository("source", url=None)
    clone = Checkout(home, shop.git, "clone").work(2)
    shop.git(".", "clone", "source", "clone")
    assert calls_by(home, "commits") == {NONE: 2}
    made = clone.work(1).commit()
    assert calls_by(home, "commits") == {NONE: 2, made: 1}


def test_both_outlive_the_reflog_the_checkout_and_the_database(home, homes, shop):
    made = shop.work(2).commit()
    home.append({**link(7, 0), "timestamp": shop.git.now()})
    home.run("import")
    shop.run("reflog", "expire", "--expire=all", "--all")
    wanted = {made: 2}, {"shop#7": 2}
    assert (calls_by(home, "commits"), calls_by(home, "prs")) == wanted
    shutil.rmtree(home.path / "shop")
    shutil.rmtree(home.path / ".claude")
    assert (calls_by(home, "commits"), calls_by(home, "prs")) == wanted
    backup = home.path / "backup.db"
    home.run("db", "backup", backup)
    damaged = home.write("damaged.db", b"\xa5" * 8192 + backup.read_bytes()[8192:])
    for file in (backup, damaged):
        other = homes()
        other.run("db", "import", "--from", file)
        assert (calls_by(other, "commits"), calls_by(other, "prs")) == wanted


def test_a_daemon_sees_a_commit_that_no_call_follows(home, shop):
    shop.work(2)
    daemon = home.daemon()
    eventually(daemon.calls, 2)
    made = shop.commit()
    assert calls_by(home, "commits") == {made: 2}
    later = shop.work(1).commit()
    eventually(daemon.calls, 3)
    assert [row["commit"] for row in daemon.get("/analytics/commits")["rows"]] == [made, later]


def test_a_daemon_stores_a_commit_unasked(home, shop):
    daemon = home.daemon()
    made = shop.commit()
    home.append(call(1, cwd=str(home.path / "shop")))
    eventually(daemon.calls, 1)
    eventually(lambda: (made,) in home.sql("SELECT hash FROM commits"))
