"""Invented records of several agents, all from one morning."""

import json
import sqlite3
import uuid
from contextlib import closing
from datetime import datetime, timezone

from support import call, jsonl

T0 = 1780390800000
CODE = ".config/Code/User"
CLINE, ROO = "saoudrizwan.claude-dev", "rooveterinaryinc.roo-cline"
REQUEST = {"tokensIn": 100, "tokensOut": 50, "cacheWrites": 0, "cacheReads": 0, "cost": 0.01}


def ms(second):
    return T0 + round(second * 1000)


def at(second):
    moment = datetime.fromtimestamp(ms(second) / 1000, timezone.utc)
    return moment.isoformat(timespec="milliseconds").replace("+00:00", "Z")


def uid(seed):
    return str(uuid.uuid5(uuid.NAMESPACE_OID, str(seed)))


def execute(file, *statements):
    file.parent.mkdir(parents=True, exist_ok=True)
    with closing(sqlite3.connect(file)) as db, db:
        for statement in statements:
            db.execute(*([statement] if isinstance(statement, str) else statement))


def dollars(home):
    return round(home.stats()["total_cost_cents"] / 100, 6)


def doubts(home):
    """The names of doctor's warnings about what was read."""
    home.run("import")
    return [name for name, check in home.checks().items()
            if check["status"] == "warn" and " / " in name]


def relayed(second, message_id, fresh, output, read=0, request=None, stop=None, **fields):
    """A line of Claude Code's that came through a gateway."""
    line = call(uid(second), at(second), output=output, requestId=request, **fields,
                usage={"input_tokens": fresh, "cache_read_input_tokens": read})
    line["message"].update(id=message_id, stop_reason=stop)
    return line


def codex(second, kind, **payload):
    return {"timestamp": at(second), "type": kind, "payload": payload}


def codex_head(second, thread, parent=None, **fields):
    source = {"subagent": {"thread_spawn": {"parent_thread_id": uid(parent)}}} if parent else "cli"
    return [codex(second, "session_meta", id=uid(thread), source=source, **fields),
            codex(second, "turn_context", model="gpt-5.4", cwd="/srv/shop")]


def codex_count(second, last, total):
    """`last` and `total` are each (input, output)."""
    last, total = ({"input_tokens": one[0], "output_tokens": one[1]} for one in (last, total))
    return codex(second, "event_msg", type="token_count",
                 info={"last_token_usage": last, "total_token_usage": total})


def write_rollout(home, thread, *records, root=".codex"):
    name = f"{root}/sessions/2026/06/02/rollout-2026-06-02T09-00-00-{uid(thread)}.jsonl"
    return home.write(name, jsonl(*records))


def pi_head(session):
    return {"type": "session", "id": uid(session), "timestamp": at(0), "cwd": "/srv/shop"}


def pi_reply(second, fresh, output, model="claude-sonnet-4-6", **fields):
    return {"type": "message", "id": f"e{second}", "timestamp": at(second),
            "message": {"role": "assistant", "model": model,
                        "usage": {"input": fresh, "output": output}, **fields}}


def says(second, kind, usage=None, **fields):
    """A message of Cline's or of one of its forks."""
    return {"ts": ms(second), "type": "say", "say": kind,
            "text": json.dumps(usage) if usage else "go", **fields}


def write_task(home, *messages, extension=CLINE, user=CODE, task=1):
    name = f"{user}/globalStorage/{extension}/tasks/{task}/ui_messages.json"
    return home.write(name, json.dumps([says(0, "text"), *messages]))


def chat_request(second, **fields):
    return {"requestId": f"r{second}", "timestamp": ms(second), "message": {"text": "fix it"},
            "modelId": "copilot/claude-sonnet-4.5", **fields}


def write_chat(home, *requests, user=CODE):
    return home.write(f"{user}/workspaceStorage/w/chatSessions/s1.json",
                      json.dumps({"sessionId": "s1", "requests": requests}))


def copilot(second, kind, **data):
    return {"type": kind, "id": uid(second), "timestamp": at(second), "data": data}


def write_copilot_log(home, *events):
    start = copilot(0, "session.start", selectedModel="claude-sonnet-4.6")
    return home.write(".copilot/session-state/s/events.jsonl", jsonl(start, *events))


def write_copilot_rows(home, *rows):
    """Each row is (second, model, input, output, nano-AIU)."""
    execute(home.path / ".copilot/session-store.db",
            "CREATE TABLE assistant_usage_events (id INTEGER PRIMARY KEY, session_id, created_at, "
            "model, input_tokens, output_tokens, total_nano_aiu)",
            *(("INSERT INTO assistant_usage_events VALUES (NULL, 's', ?, ?, ?, ?, ?)",
               [at(row[0]), *row[1:]]) for row in rows))
