"""The benchmark's part that loads the team server. Every request is a new TLS connection."""

import base64
import json
import time
import uuid
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from harness import TOKENS, TeamServer, percentile, report

DEVICES = 10_000
DEVICES_PER_USER = 20
INTERVAL = 300


class Fleet:
    def __init__(self, server: TeamServer) -> None:
        self.server = server
        token = server.workspace["invite_token"].removeprefix("budi_invite_")
        secret = json.loads(base64.urlsafe_b64decode(token + "=="))["secret"]
        join = json.dumps({"invite": secret}).encode()
        self.keys = [server.request("/v1/join", "", join)["api_key"]
                     for _ in range(DEVICES // DEVICES_PER_USER)]
        self.ids = [str(uuid.uuid4()) for _ in range(DEVICES)]

    def send(self, number: int) -> None:
        """What a working developer's tick holds: six of today's totals, and two sessions."""
        device, now = number % DEVICES, time.strftime("%FT%TZ", time.gmtime())
        rollups = [{"bucket_day": now[:10], "role": "assistant", "provider": "claude_code",
                    "model": f"model-{i % 3}", "repo_id": "sha256:" + "ab" * 32,
                    "git_branch": f"branch-{i // 3}", "message_count": number, "cost_cents": 1.5,
                    **dict.fromkeys(TOKENS, number)} for i in range(6)]
        sessions = [{"session_id": f"session-{i}", "provider": "claude_code", "started_at": now,
                     "message_count": number, "total_input_tokens": number,
                     "total_output_tokens": number, "total_cost_cents": 1.5} for i in range(2)]
        self.server.request("/v1/ingest", self.keys[device % len(self.keys)], json.dumps({
            "schema_version": 2, "device_id": self.ids[device], "synced_at": now,
            "workspace_id": self.server.workspace["workspace_id"],
            "payload": {"daily_rollups": rollups, "session_summaries": sessions}}).encode())


def measure(folder: Path, database: str) -> None:
    # High enough not to refuse, so that counting requests is still part of the work.
    server = TeamServer(folder, "--rate-limit", "1000000", database=database)
    try:
        fleet = Fleet(server)
        with ThreadPoolExecutor(16) as pool:
            start = time.perf_counter()
            list(pool.map(fleet.send, range(DEVICES)))
            saturated = DEVICES / (time.perf_counter() - start)
            rate, start = 34, time.perf_counter()

            def on_schedule(number: int) -> float:
                """Counts from when it was due, so a slow server cannot slow the test."""
                due = start + number / rate
                time.sleep(max(due - time.perf_counter(), 0))
                fleet.send(DEVICES + number * 7)
                return time.perf_counter() - due

            delays = list(pool.map(on_schedule, range(rate * 30)))
        name = "PostgreSQL" if database else "SQLite"
        report(f"server on {name}, {DEVICES:,} devices, {rate} a second",
               f"median {percentile(delays, 50) * 1000:.1f} ms, "
               f"p99 {percentile(delays, 99) * 1000:.1f} ms")
        report("server saturated, sharing its cores with the clients",
               f"{saturated:.0f} envelopes a second ({saturated * INTERVAL:,.0f} devices)")
    finally:
        server.stop()
