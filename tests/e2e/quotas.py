"""Readings of subscriptions' windows. A window is (percent, seconds from now to its reset)."""

import json
import time
from datetime import datetime, timezone

from records import codex_count, codex_head, write_rollout
from support import ago

HOUR = 3600


def rfc(seconds):
    return datetime.fromtimestamp(seconds, timezone.utc).strftime("%Y-%m-%dT%H:%M:%SZ")


def reset_in(seconds):
    return int(time.time()) + seconds


def status_input(session, **limits):
    return {"session_id": session, "rate_limits": {
        name: {"used_percentage": percent, "resets_at": reset_in(seconds)}
        for name, (percent, seconds) in limits.items()}}


def feed(home, session="s1", **limits):
    home.run("statusline", stdin=json.dumps(status_input(session, **limits)))


def codex_limits(home, thread, **limits):
    """A session with one call, made just now."""
    line = {**codex_count(0, (100, 10), (100, 10)), "timestamp": ago(seconds=1)}
    line["payload"]["rate_limits"] = {
        name: {"used_percent": percent, "resets_at": reset_in(seconds),
               "window_minutes": 300 if name == "primary" else 10080}
        for name, (percent, seconds) in limits.items()}
    write_rollout(home, thread, *codex_head(0, thread), line)


def windows(home):
    return {(one["limit_id"], one["window_minutes"]): one["used_percent"]
            for one in home.json("limits")["windows"]}
