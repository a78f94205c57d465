"""Invented databases of agents of which there is no recording."""

from records import T0, execute

HERMES = ".hermes/state.db"
COUNTERS = ("model, billing_provider, input_tokens DEFAULT 0, output_tokens DEFAULT 0, "
            "cache_write_tokens DEFAULT 0, cache_read_tokens DEFAULT 0, "
            "reasoning_tokens DEFAULT 0, api_call_count DEFAULT 0, estimated_cost_usd")


def hermes_store(file):
    execute(file, f"CREATE TABLE sessions (id PRIMARY KEY, source, started_at, cwd, {COUNTERS})",
            "CREATE TABLE messages (id INTEGER PRIMARY KEY, session_id, role, content, "
            "tool_calls, tool_call_id, timestamp)",
            ("INSERT INTO sessions (id, source, started_at, cwd, model) "
             "VALUES ('h1', 'cli', ?, '/work/shop', 'claude-haiku-4-5')", [T0 / 1000]))


def hermes_says(file, second, role, content="", tools=None, answers=None):
    execute(file, ("INSERT INTO messages VALUES (NULL, 'h1', ?, ?, ?, ?, ?)",
                   [role, content, tools, answers, T0 / 1000 + second]))


def hermes_splits_by_model(file):
    """Its upgrade, which starts each session's first model with the session's counters."""
    execute(file, f"CREATE TABLE session_model_usage (session_id, task, first_seen, last_seen, "
            f"{COUNTERS}, PRIMARY KEY (session_id, model, task))",
            "INSERT INTO session_model_usage (session_id, task, first_seen, last_seen, model, "
            "input_tokens, output_tokens, api_call_count) SELECT id, '', started_at, started_at, "
            "model, input_tokens, output_tokens, api_call_count FROM sessions")


def hermes_calls(file, fresh, output, second=None, model=None, task=""):
    more = ("input_tokens = input_tokens + ?1, output_tokens = output_tokens + ?2, "
            "api_call_count = api_call_count + 1")
    if not task:
        execute(file, (f"UPDATE sessions SET {more}, reasoning_tokens = 1", [fresh, output]))
    if model:
        execute(file, (
            "INSERT INTO session_model_usage (input_tokens, output_tokens, session_id, task, "
            "model, first_seen, last_seen, api_call_count) VALUES (?1, ?2, 'h1', ?3, ?4, ?5, ?5, 1)"
            f" ON CONFLICT DO UPDATE SET {more}, last_seen = ?5",
            [fresh, output, task, model, T0 / 1000 + second]))


def varint(number):
    return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + varint(number >> 7)


def proto(fields):
    """Protocol Buffers, from field numbers to numbers, texts, messages or lists of them."""
    out = b""
    for number, values in fields.items():
        for value in values if isinstance(values, list) else [values]:
            if isinstance(value, int):
                out += varint(number << 3) + varint(value)
            else:
                data = proto(value) if isinstance(value, dict) else value.encode()
                out += varint(number << 3 | 2) + varint(len(data)) + data
    return out


def generation(second, usage, slug="gemini-pro-default", label="Gemini 3.1 Pro (High)", retried=()):
    return proto({1: {4: usage, 9: {4: {1: T0 // 1000 + second}}, 19: slug, 21: label,
                      17: [{2: one} for one in [*retried, usage]]}})


def antigravity_store(file, *generations, created=0):
    execute(file, "CREATE TABLE gen_metadata (idx integer PRIMARY KEY, data blob)",
            "CREATE TABLE steps (idx integer PRIMARY KEY, step_type, metadata, step_payload)",
            "CREATE TABLE trajectory_metadata_blob (id, data blob)",
            ("INSERT INTO trajectory_metadata_blob VALUES ('main', ?)",
             [proto({1: {1: "file:///work/my%20shop"}, 2: {1: T0 // 1000 + created}})]),
            ("INSERT INTO steps VALUES (0, 14, ?, ?)",
             [proto({1: {1: T0 // 1000}}), proto({19: {2: "fix the rounding bug"}})]),
            *[("INSERT INTO gen_metadata VALUES (NULL, ?)", [one]) for one in generations])
