"""Real git, on a clock of its own."""

import os
import random
import subprocess
from datetime import datetime, timezone

GIT = os.environ.get("BUDI_TEST_GIT", "git")
START = 1_780_000_000


class Git:
    """Each command runs a minute after the one before."""

    def __init__(self, home, **env):
        self.home, self.clock, self.env = home, START, env

    def __call__(self, folder, *arguments, check=True):
        self.clock += 60
        return self.ask(folder, *arguments, check=check)

    def ask(self, folder, *arguments, check=True):
        when = f"{self.clock} +0000"
        env = {"HOME": str(self.home.path), "PATH": "/usr/bin:/bin", "GIT_EDITOR": "true",
               "GIT_COMMITTER_DATE": when, "GIT_AUTHOR_DATE": when, **self.env}
        settings = ["user.name=dev", "user.email=dev@example.test", "init.defaultBranch=main"]
        return subprocess.run([GIT, *(word for one in settings for word in ("-c", one)), *arguments],
                              cwd=self.home.path / folder, env=env, text=True, check=check,
                              capture_output=True).stdout.strip()

    def now(self, seconds=30):
        return datetime.fromtimestamp(self.clock + seconds, timezone.utc).isoformat()

    def repository(self, name, url="https://github.com/acme/shop.git", remote="origin"):
        self(".", "init", name)
        self(name, "commit", "--allow-empty", "-m", "first")
        if url:
            self(name, "remote", "add", remote, url)
        return str(self.home.path / name)


class Wanderer:
    """Does in a clone and its worktrees what people do. Commands that git refuses are part of it."""

    def __init__(self, git, seed):
        self.git, self.random, self.count = git, random.Random(seed), 0
        git.repository("source", url=None)
        git(".", "clone", "source", "shop")
        self.folders = ["shop"]
        self.traceable = set()

    def name(self):
        self.count += 1
        return self.random.choice(["ABC-{}-x", "fix/{}", "deadbee{}", "origin-{}"]).format(self.count)

    def commit(self, folder):
        # Two files, so that some rebases conflict and some do not.
        self.git.home.write(f"{folder}/{self.random.choice('ab')}", self.name())
        self.git.ask(folder, "add", ".")
        return ["commit", "-m", "rebase (finish): returning to refs/heads/decoy"]

    def command(self, folder):
        git, pick = self.git, self.random.choice
        if "rebase in progress" in git.ask(folder, "status"):
            return ["rebase", pick(["--abort", "--skip"])]
        refs = git.ask(folder, "for-each-ref", "--format=%(refname:short)", "refs/heads").split()
        one, other, new = pick(refs), pick(refs), self.name()
        if self.random.random() < 0.3:
            return self.commit(folder)
        if self.random.random() < 0.1:
            git("source", *self.commit("source"))
        choices = [
            ["switch", "-c", new], ["checkout", "-b", new, one], ["switch", one], ["switch", one],
            ["switch", "-"], ["switch", "--detach", one], ["checkout", "HEAD~1"],
            ["checkout", "origin/main"], ["tag", "-f", "v1"], ["checkout", "v1"],
            ["branch", "-m", new], ["branch", "-m", one, new], ["branch", "-D", one],
            ["rebase", one], ["rebase", "--apply", one], ["pull", "--rebase", "origin", "main"],
            ["reset", "--hard", one], ["merge", "--ff-only", one],
            ["worktree", "add", *pick([["-b", new], ["--detach"]]), f"../tree{self.count}"]]
        # Git does not write down what such a rebase leaves, so an earlier switch must tell.
        if folder in self.traceable:
            choices += [["rebase", one, other]] * 2
        return pick(choices if len(refs) > 1 else choices[:2])

    def step(self):
        """Runs one command, and gives what `git branch --show-current` then says in each folder."""
        folder = self.random.choice(self.folders)
        command = self.command(folder)
        before = self.git.ask(folder, "branch", "--show-current")
        self.git(folder, *command, check=False)
        after = self.git.ask(folder, "branch", "--show-current")
        if command[0] in ("switch", "checkout") and after != before:
            self.traceable.add(folder)
        if command[0] == "switch" and not after:
            self.traceable.discard(folder)
        if command[0] == "worktree" and (self.git.home.path / command[-1][3:]).exists():
            self.folders.append(command[-1][3:])
        return {name: self.git.ask(name, "branch", "--show-current") for name in self.folders}
