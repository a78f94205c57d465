"""The benchmark's part that reads a large team's pages and reports while all its devices upload."""

import http.client
import json
import re
import ssl
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path

import large_team
from harness import TOKENS, percentile, report
from large_team import LargeTeam, api_key, device_id, repo_id, user_id

INTERVAL = 300


@dataclass
class Clients:
    """Each kind runs in a process of its own, so that none waits for another's Python."""

    port: int
    folder: Path
    workspace_id: str
    devices: int

    @property
    def stop_file(self) -> Path:
        return self.folder / "stop"

    def trust(self) -> ssl.SSLContext:
        return ssl.create_default_context(cafile=self.folder / "tls/cert.pem")

    def ask(self, context: ssl.SSLContext, path: str, key: str, body: bytes | None = None) -> float:
        start = time.perf_counter()
        with closing(http.client.HTTPSConnection("127.0.0.1", self.port, context=context)) as connection:
            connection.request("POST" if body else "GET", path, body, {"Authorization": f"Bearer {key}"})
            reply = connection.getresponse()
            text = reply.read()
        if reply.status != 200:
            raise RuntimeError(f"{path} answered {reply.status}: {text!r}")
        return time.perf_counter() - start

    def on_schedule(self, rate: float, send: Callable[[int], object]) -> list[float]:
        """Counts from when each was due, so a slow server cannot slow the test."""
        def timed(number: int, due: float) -> float:
            send(number)
            return time.perf_counter() - due

        start, pending = time.perf_counter(), []
        with ThreadPoolExecutor(32) as pool:
            for number in range(10**9):
                if self.stop_file.exists():
                    break
                time.sleep(max(start + number / rate - time.perf_counter(), 0))
                pending.append(pool.submit(timed, number, start + number / rate))
        return [one.result() for one in pending]

    def envelope(self, device: int) -> bytes:
        """Six of today's totals, in a session that has grown since the last upload."""
        now, size = time.strftime("%FT%TZ", time.gmtime()), int(time.time()) % 86_400
        session = f"11111111-0000-4000-8000-{device:012}"
        rows = [{"bucket_day": now[:10], "role": "assistant", "provider": "claude_code",
                 "model": large_team.MODELS[i % 3], "repo_id": repo_id(device % large_team.REPOSITORIES),
                 "git_branch": f"live-{device}-{i // 3}", "ticket": f"LIVE-{device}", "cost_cents": 1.5,
                 "surface": "vscode" if device % 2 else "terminal", "message_count": size,
                 **dict.fromkeys(TOKENS, size)} for i in range(6)]
        payload = {"daily_rollups": [] if device % 2 else rows, "session_summaries": [
            {"session_id": session, "provider": "claude_code", "started_at": now, "message_count": size,
             "total_input_tokens": size, "total_output_tokens": size, "total_cost_cents": 9}]}
        if device % 2:
            payload["session_days"] = [
                {"bucket_day": now[:10], "provider": "claude_code", "session_id": session, "rows": rows,
                 "peak": 0, "corrections": 0, "price_version": 0, "revision": 0}]
        return json.dumps({"schema_version": 2, "device_id": device_id(device), "synced_at": now,
                           "workspace_id": self.workspace_id, "payload": payload}).encode()

    def uploads(self) -> list[float]:
        context = self.trust()

        def send(number: int) -> None:
            device = number * 7919 % self.devices
            path = "/v1/session-days" if device % 2 else "/v1/ingest"
            self.ask(context, path, api_key(device), self.envelope(device))

        return self.on_schedule(self.devices / INTERVAL, send)

    def small_requests(self) -> list[float]:
        context = self.trust()
        return self.on_schedule(5, lambda n: self.ask(context, "/v1/whoami", api_key(n % self.devices)))


def pages_of(team: LargeTeam) -> dict[str, str]:
    month, quarter = (f"since={team.last_day - timedelta(days=days - 1)}" for days in (30, 90))
    page = f"/dashboard/data?{quarter}"
    tables = ["summary", "daily", "users", "repos", "branches", "tickets", "models", "devices", "sessions"]
    return {
        "overview, 30 days": f"/dashboard/data?{month}",
        "overview": page,
        "overview in tokens, at list prices": f"{page}&unit=tokens&prices=list",
        "overview of released clients' half": f"{page}&surface=terminal",
        "overview of session-days' half": f"{page}&surface=vscode",
        "a model": f"{page}&model=claude-opus-4-5",
        "the largest repository": f"{page}&repo=repo-0",
        "every main branch": f"{page}&branch=main",
        "a ticket": f"{page}&ticket=eng-1002",
        "a person": f"{page}&user={user_id(7)}",
        **{name: f"/v1/team/{name}?{quarter}&limit=50" for name in tables},
        "costliest sessions": f"/v1/team/sessions?{quarter}&sort=usage",
        "a session": "/v1/team/sessions/00000000-0000-4000-8000-100000001400",
        "every person, as CSV": f"/v1/team/users?{quarter}&format=csv",
        "budgets": "/v1/team/budgets"}


def milliseconds(times: list[float], percent: int) -> str:
    median, high = (percentile(times, one) * 1000 for one in (50, percent))
    return f"median {median:.0f} ms, p{percent} {high:.0f} ms"


def measure_team(team: LargeTeam, runs: int) -> None:
    server, pages = team.server, pages_of(team)
    clients = Clients(server.port, team.folder, server.workspace["workspace_id"], team.devices)
    context, key = clients.trust(), server.workspace["api_key"]
    print(f"{team.devices:,} devices on {'PostgreSQL' if team.database else 'SQLite'}; 90 days unless said")
    for scope in ("--period=monthly", "--repo=repo-0", f"--user={user_id(7)}"):
        server.admin("budget", "set", "100000", scope)
    start = time.perf_counter()
    team.sql("SELECT model, sum(cost_effective) FROM usage_rows GROUP BY 1;")
    report("one plain GROUP BY model", f"{(time.perf_counter() - start) * 1000:.0f} ms")
    report("the first overview after a start",
           f"{clients.ask(context, pages['overview'], key) * 1000:.0f} ms")
    if server.summary()["total_assistant_messages"] < team.devices * large_team.DAYS * large_team.ROWS:
        raise RuntimeError("the reports do not hold the rows")
    report("the overview before uploads begin",
           milliseconds([clients.ask(context, pages["overview"], key) for _ in range(runs)], 95))
    clients.stop_file.unlink(missing_ok=True)
    with ProcessPoolExecutor(2) as others:
        uploads, small = others.submit(clients.uploads), others.submit(clients.small_requests)
        try:
            for name, path in pages.items():
                report(name, milliseconds([clients.ask(context, path, key) for _ in range(runs)], 95))
        finally:
            clients.stop_file.touch()
    report("a small request beside them", milliseconds(small.result(), 95))
    report(f"uploads beside them, {team.devices / INTERVAL:.0f} a second", milliseconds(uploads.result(), 99))
    peak = re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{server.process.pid}/status").read_text())[0]
    report("the server's memory", f"{int(peak) // 1024} MiB")


def measure(work: Path, devices: int, on_postgres: bool, runs: int) -> None:
    def on(database: str) -> None:
        team = LargeTeam(folder / "server", devices, database)
        try:
            measure_team(team, runs)
        finally:
            team.server.stop()

    folder = work.absolute() / f"team-{devices}-{'postgresql' if on_postgres else 'sqlite'}"
    if not on_postgres:
        return on("")
    work.mkdir(parents=True, exist_ok=True)
    work.chmod(work.stat().st_mode | 0o011)  # PostgreSQL may run as another user.
    with large_team.own_postgres(folder / "postgres") as url:
        on(url)
