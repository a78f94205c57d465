"""Runs the built programs away from the real home, for the scripts beside it."""

import http.client
import json
import os
import ssl
import subprocess
import time
from contextlib import closing
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
BIN = Path(os.environ.get("BUDI_BIN", ROOT / "build" / "bin"))
TOKENS = ("input_tokens", "output_tokens", "cache_creation_tokens", "cache_read_tokens")


def totals_in(summary: dict[str, Any]) -> list[int]:
    return [summary["total_assistant_messages"], *(summary[f"total_{name}"] for name in TOKENS)]


def claude_call(number: int, output: int = 100, days_ago: float = 0, branch: str = "main",
                session: str = "s") -> str:
    when = time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(time.time() - days_ago * 86_400))
    usage = {"input_tokens": 1000, "output_tokens": output}
    return json.dumps({
        "type": "assistant", "requestId": f"req_{number}", "timestamp": when, "sessionId": session,
        "cwd": "/src/shop", "gitBranch": branch,
        "message": {"id": f"msg_{number}", "model": "claude-haiku-4-5", "usage": usage}}) + "\n"


def percentile(values: list[float], percent: int) -> float:
    return sorted(values)[min(len(values) * percent // 100, len(values) - 1)]


def report(what: str, result: str) -> None:
    print(f"{what:<54} {result}", flush=True)


def port_of(process: "subprocess.Popen[bytes]") -> int:
    assert process.stdout is not None
    return int(json.loads(process.stdout.readline())["port"])


class Sandbox:
    def __init__(self, home: Path, programs: Path = BIN) -> None:
        home.mkdir(parents=True, exist_ok=True)
        self.home, self.programs = home, programs
        self.data = home / ".local" / "share" / "budi"
        self.database = self.data / "budi.db"
        self.env = {"HOME": str(home), "PATH": "/usr/bin:/bin", "BUDI_PRICING_REFRESH": "0"}

    def start(self, *arguments: str) -> "subprocess.Popen[bytes]":
        return subprocess.Popen([self.programs / "budi", *arguments], env=self.env,
                                stdin=subprocess.DEVNULL, stdout=subprocess.PIPE)

    def run(self, *arguments: str) -> str:
        return subprocess.run([self.programs / "budi", *arguments], env=self.env, input="",
                              text=True, capture_output=True, check=True).stdout

    def summary(self) -> Any:
        return json.loads(self.run("stats", "-p", "all", "-f", "json"))

    def totals(self) -> list[int]:
        return totals_in(self.summary())


class TeamServer:
    """A running budi-server with one workspace, which is new unless it is given."""

    def __init__(self, folder: Path, *flags: str, database: str = "", programs: Path = BIN,
                 workspace: Any = None, url: str = "") -> None:
        self.folder, self.flags, self.programs, self.port = folder, flags, programs, 0
        self.place = ["--data", str(folder), "--database", database, "--format", "json"]
        self.env = {"HOME": str(folder)}
        self.serve()
        self.workspace = workspace or self.admin("workspace", "create", "team", "--url",
                                                 url or f"https://127.0.0.1:{self.port}")

    def serve(self) -> None:
        """After `stop`, on the same port."""
        self.process = subprocess.Popen(
            [self.programs / "budi-server", "serve", "--port", str(self.port), *self.place, *self.flags],
            env=self.env, stdout=subprocess.PIPE)
        self.port = port_of(self.process)
        self.context = ssl.create_default_context(cafile=self.folder / "tls" / "cert.pem")

    def admin(self, *arguments: str) -> Any:
        return json.loads(subprocess.check_output(
            [self.programs / "budi-server", *arguments, *self.place], env=self.env))

    def connect(self) -> http.client.HTTPSConnection:
        return http.client.HTTPSConnection("127.0.0.1", self.port, context=self.context)

    def request(self, path: str, key: str, body: bytes | None = None) -> Any:
        with closing(self.connect()) as connection:
            connection.request("POST" if body else "GET", path, body,
                               {"Authorization": f"Bearer {key}"})
            reply = connection.getresponse()
            if reply.status != 200:
                raise RuntimeError(f"{path} answered {reply.status}: {reply.read()!r}")
            return json.load(reply)

    def summary(self) -> Any:
        return self.request("/v1/team/summary", self.workspace["api_key"])

    def totals(self) -> list[int]:
        return totals_in(self.summary())

    def stop(self) -> None:
        self.process.terminate()
        self.process.wait()
