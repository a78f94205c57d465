"""The repository or folder that a call is shown under."""

import hashlib
import json
import shutil

import pytest
from checkouts import Git
from support import call, eventually

SHOP = "github.com/acme/shop"
AZURE = "dev.azure.com/acme/web/_git/shop"


@pytest.fixture
def git(home):
    return Git(home)


def edit(path):
    return [("Edit", {"file_path": path})]


def projects(home):
    return home.by("projects", "repo_id")


def uploaded_ids(home):
    return {row[0] for row in home.sql("SELECT repo_hash FROM session_summaries")}


def hash_of(name):
    return "sha256:" + hashlib.sha256(name.encode()).hexdigest()


@pytest.mark.parametrize("plain, addresses", [
    (SHOP, ["https://github.com/acme/shop", "gh:acme/shop", "git@github-work:acme/shop.git",
            "git@github.com:Acme/Shop.git", "ssh://git@ssh.github.com:443/acme/shop.git",
            "git@github.com-home:acme/shop", "acme:shop", "work:acme/shop"]),
    (AZURE, [f"https://acme@{AZURE}", "git@ssh.dev.azure.com:v3/acme/web/shop",
             "https://acme.visualstudio.com/DefaultCollection/Web/_git/shop",
             "acme@vs-ssh.visualstudio.com:v3/acme/web/shop"]),
    ("git.example.com/a/shop", ["https://git.example.com/a/shop", "git@git.example.com:a/shop",
                                "ssh://git@git.example.com:2222/A/shop.git", "lab:a/shop"])])
def test_one_repository_is_one_row_whatever_address_reaches_it(home, plain, addresses):
    home.write(".gitconfig", '[url "https://github.com/"]\n insteadOf = gh:\n'
                             '[url "https://mirror.example.net/"]\n'
                             ' insteadOf = https://github.com/\n'
                             ' insteadOf = https://git.example.com/\n'
                             '[include]\n path = ~/more.gitconfig\n path = .gitconfig\n')
    home.write("more.gitconfig", '\ufeff[URL "git@github-work:"]\r\n\tinsteadof = "work:" # ssh\r\n'
                                 '[url "https://github.com/acme/"] insteadOf = acme:\r\n')
    home.write(".ssh/config", "Include conf.d/*\nHost github-work\n  HostName github.com\n"
                              "Host git.example.com\n  HostName 10.0.0.5\n")
    home.write(".ssh/conf.d/more", "Host github.com-* !github.com-x\n\tHOSTNAME=ssh.github.com\n"
                                   "Host other lab\nHostname git.example.com\n")
    home.append(*(call(n, cwd=home.repository(f"r{n}", url), sessionId=f"s{n}")
                  for n, url in enumerate(addresses)))
    assert projects(home) == {plain: len(addresses)}
    assert uploaded_ids(home) == {hash_of(plain)}
    assert home.by("branches", "repo_id") == {plain: len(addresses)}
    for name in ("SHOP", f"https://{plain}.git", plain.upper() + "/"):
        assert home.stats("--repo", name)["total_assistant_messages"] == len(addresses)
    assert home.stats("--repo", "hop")["total_assistant_messages"] == 0


def test_a_sole_remote_and_a_local_clone_name_the_repository(home, git):
    first = git.repository("first", remote="github")
    git(".", "clone", "first", "second")
    fork = git.repository("fork", "https://github.com/acme/other", remote="upstream")
    git("fork", "remote", "add", "origin", "https://github.com/dev/fork")
    home.append(call(1, cwd=first), call(2, cwd=str(home.path / "second")), call(3, cwd=fork))
    assert projects(home) == {SHOP: 2, "github.com/dev/fork": 1}


def test_a_deleted_checkout_is_not_the_dotfiles_around_it(home, git):
    git.repository(".", "git@github.com:dev/dotfiles.git")
    home.append(call(1, cwd=str(home.path / "src/shop")), call(2, cwd=str(home.path)))
    assert projects(home) == {"(untagged)": 1, "github.com/dev/dotfiles": 1}
    git.repository("src/shop")
    home.run("import", "--force")
    assert projects(home) == {SHOP: 1, "github.com/dev/dotfiles": 1}


@pytest.mark.parametrize("folder, branch, belongs", [
    ("old/src", "main", True), ("old/src", None, True), ("old/src", "left", True),
    (".claude/worktrees/cart", "worktree-cart", True), ("old/src", "SHOP-7-cart", False),
    ("clones/gone", "main", False)])
def test_a_deleted_folder_stays_with_a_checkout_unless_it_was_another(home, git, folder, branch,
                                                                      belongs):
    outer = git.repository("work")
    for command in ("switch -c left", "switch main", "branch -d left"):
        git("work", *command.split())
    git.repository("work/clones/kept", "https://github.com/acme/kept")
    home.append(call(1, cwd=f"{outer}/{folder}", gitBranch=branch))
    assert projects(home) == {SHOP if belongs else "(untagged)": 1}


def test_folders_that_are_no_checkouts_here_show_apart_and_are_never_uploaded(home, git, hosted):
    plain = git.repository("diary", url=None)
    home.write("diary/sub/a", "")
    folders = ["C:\\src\\shop", "c:/src/Shop\\", "/workspaces/billing", "/srv/notes", plain,
               plain + "/sub"]
    home.append(*(call(n, cwd=cwd, sessionId=f"s{n}") for n, cwd in enumerate(folders)))
    rows = {line.split("  ")[1]: line.split(")")[1].split()[0]
            for line in home.run("stats", "projects", "-p", "all").stdout.splitlines()
            if "(in " in line}
    assert rows == {"shop (in C:\\src\\)": "2", "billing (in /workspaces/)": "1",
                    "notes (in /srv/)": "1", "diary (in ~/)": "2"}
    assert projects(home) == {"(untagged)": 6}
    daemon = home.daemon()
    listed = daemon.get("/dashboard/data?period=all")["rankings"]["repo"]["rows"]
    assert {row["label"]: str(row["message_count"]) for row in listed} == rows
    for row in listed:
        for name in (row["value"], row["label"].split()[0]):
            assert home.stats("--repo", name)["total_assistant_messages"] == row["message_count"]
    hosted.enrol(home)
    sent = home.run("cloud", "sync", "--dry-run").stdout
    assert "claude-haiku" in sent
    assert not any(name in sent.lower() for name in ("shop", "billing", "notes", "diary"))


def test_a_drive_letter_in_either_case_gives_one_file(home):
    home.append(*(call(n, cwd=cwd, tools=edit("C:\\src\\shop\\a.c"))
                  for n, cwd in enumerate(["C:\\src\\shop", "c:\\SRC\\shop"])))
    assert home.by("files", "file_path") == {"a.c": 2}


RULES = """
[[places]]
prefix = "/workspaces/shop"
path = "~/shop"
[[places]]
prefix = 'c:\\src\\billing'
repo = "git@github.com:acme/billing.git"
"""


def test_a_rule_gives_a_folder_its_checkout_or_repository(home, git):
    git.repository("shop")
    git("shop", "switch", "-c", "SHOP-7-cart")
    home.configure("places.toml", RULES)
    home.append(call(1, cwd="/workspaces/shop/lib", gitBranch=None,
                     tools=edit("/workspaces/shop/a.c")),
                call(2, cwd="C:\\src\\billing\\api", tools=edit("b.c")),
                call(3, cwd="/workspaces/shopping"))
    assert projects(home) == {SHOP: 1, "github.com/acme/billing": 1, "(untagged)": 1}
    assert home.by("files", "file_path") == {"a.c": 1, "api/b.c": 1, "(untagged)": 1}
    assert home.by("tickets", "ticket_id")["SHOP-7"] == 1


def test_history_follows_the_rules_without_its_transcripts(home, git):
    git.repository("shop")
    home.append(call(1, cwd="/workspaces/shop"))
    assert projects(home) == {"(untagged)": 1}
    shutil.rmtree(home.path / ".claude")
    file = home.configure("places.toml", RULES)
    assert projects(home) == {SHOP: 1} and uploaded_ids(home) == {hash_of(SHOP)}
    file.write_text("[[places]]\nprefix = 'shop'\nrepo = 'github.com/acme/shop'\n")
    done = home.run("stats", "projects", "-p", "all", "-f", "json")
    assert json.loads(done.stdout)["rows"][0]["repo_id"] == SHOP
    assert "line 2" in done.stderr and "whole path" in home.checks()["places.toml"]["detail"]
    daemon = home.daemon()
    file.unlink()
    eventually(lambda: daemon.get("/analytics/projects")["rows"][0]["repo_id"], "(untagged)")


def test_the_current_session_is_this_checkouts_or_says_that_it_is_not(home):
    shop = home.repository("shop", "https://github.com/acme/shop")
    inner = home.write("shop/src/a.c", "").parent
    home.append(call(1, "2026-06-01T00:00:00Z", cwd=shop, sessionId="here"),
                call(2, cwd="/srv/elsewhere", sessionId="there"))
    done = home.run("sessions", "current", "-f", "json", cwd=inner)
    assert (json.loads(done.stdout)["id"], done.stderr) == ("here", "")
    assert "no session was run in" in home.run("sessions", "current", cwd=home.data).stderr
