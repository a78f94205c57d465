"""Runs the built binaries in a scratch home with a clean environment."""

import http.client
import json
import os
import shutil
import signal
import sqlite3
import subprocess
import time
from contextlib import closing
from datetime import datetime, timedelta, timezone
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BIN = Path(os.environ.get("BUDI_BIN", ROOT / "build" / "bin"))
FIXTURES = ROOT / "tests" / "fixtures"
AGENTS = ["claude", "codex", "gemini", "opencode", "copilot"]
TOKENS = ["input_tokens", "output_tokens", "cache_creation_tokens", "cache_read_tokens"]


def eventually(probe, wanted=True, seconds=30):
    deadline = time.monotonic() + seconds
    while (seen := probe()) != wanted and time.monotonic() < deadline:
        time.sleep(0.01)
    assert seen == wanted


def ago(**delta):
    moment = datetime.now(timezone.utc) - timedelta(**delta)
    return moment.isoformat(timespec="milliseconds").replace("+00:00", "Z")


def jsonl(*records):
    return "".join(json.dumps(record) + "\n" for record in records)


def call(number, when=None, model="claude-haiku-4-5", output=100, tools=(), usage=None, **fields):
    """A Claude Code call. As it stands it costs 0.15 cents."""
    content = [{"type": "tool_use", "id": f"toolu_{number}_{i}", "name": name, "input": arguments}
               for i, (name, arguments) in enumerate(tools)]
    counts = {"input_tokens": 1000, "output_tokens": output, **(usage or {})}
    return {"type": "assistant", "uuid": f"line-{number}", "requestId": f"req_{number}",
            "timestamp": when or ago(seconds=1), "sessionId": "s1", "cwd": "/work/shop",
            "gitBranch": "main", **fields,
            "message": {"id": f"msg_{number}", "model": model, "content": content, "usage": counts}}


def prompt(number, text, **fields):
    return {"type": "user", "uuid": f"prompt-{number}", "timestamp": ago(seconds=2),
            "sessionId": "s1", "cwd": "/work/shop", "gitBranch": "main", **fields,
            "message": {"role": "user", "content": text}}


def counts_of(summary):
    return [summary["total_assistant_messages"]] + [summary[f"total_{name}"] for name in TOKENS]


def expected_counts(expected):
    return [expected["calls"]] + [expected[name] for name in TOKENS]


def expected_of(agent):
    return json.loads((FIXTURES / agent / "expected.json").read_text())


def exchange(connection, method, path, body=None, headers=None):
    """The status, the body (parsed if it is JSON) and the headers."""
    with closing(connection):
        connection.request(method, path, body, headers or {})
        reply = connection.getresponse()
        data = reply.read()
        is_json = data and "json" in reply.headers.get("Content-Type", "")
        return reply.status, json.loads(data) if is_json else data, reply.headers


class Process:
    """A server that prints its port as JSON."""

    def __init__(self, command, env, **options):
        self.process = subprocess.Popen([*command, "--format", "json"], env=env,
                                        stdout=subprocess.PIPE, **options)
        self.port = json.loads(self.process.stdout.readline())["port"]

    def stop(self, number=signal.SIGTERM):
        self.process.send_signal(number)
        self.process.stdout.close()
        return self.process.wait(30)


class Daemon(Process):
    def request(self, method, path, body=None, **headers):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=30)
        return exchange(connection, method, path, body, headers)

    def get(self, path):
        status, body, _ = self.request("GET", path)
        assert status == 200, body
        return body

    def counts(self):
        return counts_of(self.get("/analytics/summary"))

    def calls(self):
        return self.counts()[0]


class Home:
    def __init__(self, path):
        self.path = path
        path.mkdir(parents=True, exist_ok=True)
        self.env = {"HOME": str(path), "PATH": "/usr/bin:/bin", "TZ": "UTC",
                    "BUDI_PRICING_REFRESH": "0"}
        self.data = path / ".local/share/budi"
        self.started = []

    def start(self, *arguments, **options):
        return subprocess.Popen([BIN / "budi", *map(str, arguments)], env=self.env, text=True,
                                stdout=subprocess.PIPE, stderr=subprocess.PIPE, **options)

    def run(self, *arguments, status=0, stdin="", **options):
        done = subprocess.run([BIN / "budi", *map(str, arguments)], env=self.env, input=stdin,
                              capture_output=True, text=True, timeout=120, **options)
        assert status is None or done.returncode == status, done.stdout + done.stderr
        return done

    def json(self, *arguments, **options):
        return json.loads(self.run(*arguments, "--format", "json", **options).stdout)

    def stats(self, *arguments):
        return self.json("stats", *arguments, "-p", "all", "--limit", 0)

    def counts(self):
        return counts_of(self.stats())

    def by(self, view, key, value="message_count"):
        return {row[key]: row[value] for row in self.stats(*view.split())["rows"]}

    def checks(self, *arguments, status=0):
        found = self.json("doctor", *arguments, status=status)["checks"]
        return {check["name"]: check for check in found}

    def daemon(self, port=0, **options):
        daemon = Daemon([BIN / "budi", "daemon", "--port", str(port)], self.env, **options)
        self.started.append(daemon)
        return daemon

    def write(self, name, content, mode="w"):
        file = self.path / name
        file.parent.mkdir(parents=True, exist_ok=True)
        with open(file, mode + "b") as out:
            out.write(content if isinstance(content, bytes) else content.encode())
        return file

    def configure(self, name, text):
        return self.write(f".config/budi/{name}", text)

    def append(self, *records, name="s1"):
        return self.write(f".claude/projects/shop/{name}.jsonl", jsonl(*records), "a")

    def install(self, *agents):
        for agent in agents:
            shutil.copytree(FIXTURES / agent / "home", self.path, dirs_exist_ok=True)

    def repository(self, name, remote, branch="main"):
        self.write(f"{name}/.git/HEAD", f"ref: refs/heads/{branch}\n")
        self.write(f"{name}/.git/config", f'[remote "origin"]\n\turl = {remote}\n')
        return str(self.path / name)

    def sql(self, statement):
        with closing(sqlite3.connect(self.data / "budi.db")) as db, db:
            return db.execute(statement).fetchall()

    def stored_bytes(self):
        return b"".join(file.read_bytes() for file in self.data.rglob("*") if file.is_file())

    def close(self):
        running = [one for one in self.started if one.process.poll() is None]
        assert [one.stop() for one in running] == [0] * len(running)
