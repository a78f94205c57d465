"""A checkout that waits on macOS's privacy prompt, or is denied, costs only its own repository."""

import json
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest
from checkouts import Git
from support import BIN, Daemon, Home, call, eventually
from system_faults import SystemFaults

SHOP, BLOG = "github.com/acme/shop", "github.com/acme/blog"
CHECKS = {"wait": "waiting folders", "deny": "denied folders"}
either_way = pytest.mark.parametrize("kind", CHECKS)


@pytest.fixture
def faults(home):
    return SystemFaults(home.path)


def start_daemon(home, faults):
    """Only the daemon meets the faults, as under launchd."""
    daemon = Daemon([BIN / "budi", "daemon", "--port", "0"], home.env | faults.env)
    home.started.append(daemon)
    return daemon


def two_checkouts(home):
    shop = home.repository("Documents/shop", f"https://{SHOP}")
    home.append(call(1, cwd=home.repository("src/blog", f"https://{BLOG}")), name="blog")
    return shop, home.append(call(2, cwd=shop), name="shop")


def by_repository(home):
    return {name: calls for name, calls in home.by("projects", "repo_id").items() if name in (SHOP, BLOG)}


@either_way
def test_the_daemon_counts_everything_and_places_the_calls_later(home, faults, kind):
    _, transcript = two_checkouts(home)
    faults.set(kind, home.path / "Documents")
    daemon = start_daemon(home, faults)
    eventually(daemon.calls, 2)
    assert by_repository(home) == {BLOG: 1}
    assert "~/Documents/shop" in home.run("stats").stderr
    check = home.checks()[CHECKS[kind]]
    assert check["status"] == "warn" and "~/Documents/shop" in check["detail"]
    assert {"wait": "privacy prompt", "deny": "Privacy & Security"}[kind] in check["detail"]
    assert daemon.stop() == 0

    transcript.unlink()
    daemon = start_daemon(home, faults)
    home.append(call(3), name="other")
    eventually(daemon.calls, 3)
    faults.clear()
    eventually(lambda: by_repository(home), {BLOG: 1, SHOP: 1})
    eventually(lambda: CHECKS[kind] in home.checks(), False)
    assert home.run("stats").stderr == ""


@either_way
@pytest.mark.parametrize("with_daemon", [False, True])
def test_the_result_is_the_same_as_if_nothing_had_been_blocked(homes, kind, with_daemon):
    def views(home):
        rows = [home.stats(*view.split())["rows"]
                for view in ("projects", "branches", "tickets", "files", "tag team")]
        return json.dumps(rows).replace(str(home.path), "~")

    def prepare(home):
        git = Git(home)
        shop = git.repository("Documents/shop")
        git("Documents/shop", "switch", "-c", "SHOP-7-cart")
        home.write("Documents/shop/web/cart.ts", "")
        home.configure("tags.toml", f'[[rules]]\nkey = "team"\nvalue = "web"\nmatch_repo = "{SHOP}"\n')
        home.append(call(1, git.now(), cwd=f"{shop}/web", gitBranch="",
                         tools=[("Edit", {"file_path": f"{shop}/web/cart.ts"})]))
        git("Documents/shop", "commit", "--allow-empty", "-m", "cart")
        return home

    wanted, home = views(prepare(homes())), prepare(homes())
    faults = SystemFaults(home.path)
    faults.set(kind, home.path / "Documents")
    if with_daemon:
        eventually(start_daemon(home, faults).calls, 1)
    else:
        home.env.update(faults.env)
    assert home.counts()[0] == 1 and home.sql("SELECT count(*) FROM commits") == [(0,)]
    assert "SHOP-7" in wanted and "SHOP-7" not in json.dumps(home.stats("tickets"))
    faults.clear()
    eventually(lambda: views(home), wanted)
    home.run("import")  # By itself, a daemon looks for commits only where there are recent calls.
    assert home.sql("SELECT count(*) FROM commits") == [(2,)]


@either_way
def test_a_permission_that_is_lost_later_stalls_no_chore(home, faults, kind):
    git = Git(home)
    shop = git.repository("Documents/shop")
    home.append(call(1, cwd=shop))
    home.configure("places.toml", f'[[places]]\nprefix = "{shop}"\nrepo = "{BLOG}"\n')
    assert by_repository(home) == {BLOG: 1}
    git("Documents/shop", "commit", "--allow-empty", "-m", "second")
    home.configure("places.toml", "")
    faults.set(kind, home.path / "Documents")
    home.env.update(faults.env)
    assert home.counts()[0] == 1
    home.run("statusline", stdin=json.dumps({"cwd": shop}))
    assert "~/Documents/shop" in home.checks()[CHECKS[kind]]["detail"]
    faults.clear()
    assert by_repository(home) == {SHOP: 1}
    assert home.sql("SELECT count(*) FROM commits") == [(2,)]


def test_many_checkouts_behind_one_prompt_leave_few_threads_waiting(home, faults):
    daemon = start_daemon(home, faults)
    tasks = f"/proc/{daemon.process.pid}/task"
    before = len(os.listdir(tasks))
    faults.set("wait", home.path / "Documents")
    home.append(*[call(n, cwd=home.repository(f"Documents/r{n}", f"https://{SHOP}")) for n in range(60)],
                call(60, cwd=home.repository("src/blog", f"https://{BLOG}")))
    eventually(daemon.calls, 61)
    assert by_repository(home) == {BLOG: 1} and len(os.listdir(tasks)) < before + 20
    assert "and 50 more" in home.checks()["waiting folders"]["detail"]
    faults.clear()
    eventually(lambda: by_repository(home), {BLOG: 1, SHOP: 60})


def test_naming_the_repository_ends_the_warning(home, faults):
    shop, _ = two_checkouts(home)
    faults.set("deny", home.path / "Documents")
    home.env.update(faults.env)
    assert "~/Documents/shop" in home.run("stats").stderr
    home.configure("places.toml", f'[[places]]\nprefix = "{shop}"\nrepo = "{SHOP}"\n')
    assert by_repository(home) == {BLOG: 1, SHOP: 1}
    assert home.run("stats").stderr == "" and "denied folders" not in home.checks()


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can act as another user")
@pytest.mark.parametrize("closed", ["Documents", "Documents/shop/.git", "Documents/shop/.git/config"])
def test_a_checkout_that_its_permissions_close_is_named(closed):
    with tempfile.TemporaryDirectory() as folder:
        home = Home(Path(folder))
        two_checkouts(home)
        (home.path / closed).chmod(0o700)
        shutil.chown(folder, "nobody")
        program = shutil.copy(BIN / "budi-daemon", folder)

        def run(*arguments):
            return subprocess.run([program, *arguments], env=home.env, user="nobody", cwd=folder,
                                  capture_output=True, text=True, check=True).stdout

        assert SHOP not in run("stats", "projects", "-f", "json")
        assert "may not read ~/Documents/shop" in run("doctor", "-f", "json")
        (home.path / closed).chmod(0o755)
        assert SHOP in run("stats", "projects", "-f", "json")


@pytest.mark.parametrize("remote, denied", [("gh:acme/shop", ".gitconfig"),
                                            ("{home}/Documents/shop", "Documents")])
def test_a_denied_file_that_the_remote_depends_on_is_not_guessed_at(home, faults, remote, denied):
    home.write(".gitconfig", '[url "https://github.com/"]\ninsteadOf = gh:\n')
    home.repository("Documents/shop", f"https://{SHOP}")
    home.append(call(1, cwd=home.repository("src/copy", remote.format(home=home.path))))
    home.env.update(faults.env)
    faults.set("deny", home.path / denied)
    assert "~/src/copy" in home.run("import").stderr and denied in home.checks()["denied folders"]["detail"]
    faults.clear()
    assert home.by("projects", "repo_id") == {SHOP: 1}


def test_a_folder_that_a_rule_names_gets_its_branch_after_the_prompt(home, faults):
    git = Git(home)
    shop = git.repository("Documents/shop")
    git("Documents/shop", "switch", "-c", "SHOP-7-cart")
    home.configure("places.toml", f'[[places]]\nprefix = "{shop}"\nrepo = "{BLOG}"\n')
    home.append(call(1, git.now(), cwd=str(shop), gitBranch=""))
    home.env.update(faults.env)
    faults.set("wait", home.path / "Documents")
    assert by_repository(home) == {BLOG: 1}
    faults.clear()
    assert home.by("tickets", "ticket_id") == {"SHOP-7": 1}


def test_an_ssh_alias_is_followed_although_gits_settings_are_denied(home, faults):
    home.write(".ssh/config", "Host github.com-work\nHostName github.com\n")
    home.append(call(1, cwd=home.repository("src/shop", "git@github.com-work:acme/shop")))
    home.env.update(faults.env)
    faults.set("deny", home.write(".gitconfig", ""))
    assert home.by("projects", "repo_id") == {SHOP: 1}
