"""What clients send to budi-server, made by hand."""

from support import TOKENS, ago
from team import invite_fields


def secret_of(workspace):
    return invite_fields(workspace["invite_token"])["secret"]


def join(team, workspace, name="someone"):
    return team.ok("/v1/join", body={"invite": secret_of(workspace), "name": name})


def rollup(**changes):
    return {"bucket_day": ago(days=1)[:10], "role": "assistant", "provider": "claude_code",
            "model": "m", "repo_id": "sha256:ab", "git_branch": "main", "message_count": 1,
            **dict.fromkeys(TOKENS, 10), "cost_cents": 1.5, **changes}


def session(**changes):
    return {"session_id": "s", "provider": "claude_code", "message_count": 1,
            "total_input_tokens": 1, "total_output_tokens": 1, "total_cost_cents": 1, **changes}


def envelope(user, rollups=(), sessions=(), **changes):
    return {"schema_version": 2, "device_id": "dev_" + user["user_id"], "synced_at": ago(seconds=0),
            "workspace_id": user["workspace_id"],
            "payload": {"daily_rollups": list(rollups), "session_summaries": list(sessions)},
            **changes}


def session_day(**changes):
    return {"bucket_day": ago(days=1)[:10], "provider": "claude_code", "session_id": "s", "peak": 0,
            "corrections": 0, "price_version": 0, "revision": 0, "rows": [rollup()], **changes}


def by_session(user, *session_days):
    body = envelope(user)
    body["payload"]["session_days"] = list(session_days)
    return body


def upload(team, user, *rows, **changes):
    return team.request("/v1/ingest", user["api_key"], envelope(user, *rows, **changes))


def calls_seen(team, key):
    return team.ok("/v1/team/summary", key)["total_assistant_messages"]
