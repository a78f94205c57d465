-- Times are milliseconds since 1970 UTC, money is nano-dollars, and a missing text is ''.
-- Small numbers stand for the enums of messages/message.hpp. docs/storage.md has the overview.

CREATE TABLE agents (
  id TEXT PRIMARY KEY,
  display_name TEXT NOT NULL
) WITHOUT ROWID;

CREATE TABLE sessions (
  id INTEGER PRIMARY KEY,
  provider TEXT NOT NULL,
  session_id TEXT NOT NULL,
  UNIQUE (session_id, provider)
);

CREATE TABLE models (
  id INTEGER PRIMARY KEY,
  name TEXT NOT NULL UNIQUE
);

CREATE TABLE contexts (
  id INTEGER PRIMARY KEY,
  provider TEXT NOT NULL,
  surface TEXT NOT NULL,
  cwd TEXT NOT NULL,
  repo_id TEXT NOT NULL,
  repo_hash TEXT NOT NULL,
  git_branch TEXT NOT NULL,
  ticket TEXT NOT NULL,
  subagent TEXT NOT NULL
);
CREATE INDEX contexts_by_place ON contexts (cwd, git_branch);
CREATE INDEX contexts_by_branch ON contexts (git_branch);

CREATE TABLE labels (
  id INTEGER PRIMARY KEY,
  key TEXT NOT NULL,
  value TEXT NOT NULL,
  detail INTEGER NOT NULL,
  UNIQUE (key, value, detail)
);

CREATE TABLE messages (
  id INTEGER PRIMARY KEY,
  key INTEGER NOT NULL, -- Unique, which the writer sees to: storage/key_index.hpp.
  kind INTEGER NOT NULL,
  standing INTEGER NOT NULL,
  time INTEGER NOT NULL,
  session INTEGER NOT NULL REFERENCES sessions,
  context INTEGER NOT NULL REFERENCES contexts,
  model INTEGER NOT NULL REFERENCES models,
  activity INTEGER NOT NULL REFERENCES labels,
  input_tokens INTEGER NOT NULL,
  output_tokens INTEGER NOT NULL,
  cache_creation_tokens INTEGER NOT NULL,
  cache_read_tokens INTEGER NOT NULL,
  cost_ingested INTEGER NOT NULL,
  cost_effective INTEGER NOT NULL,
  price_source INTEGER NOT NULL,
  -- Both are packed (storage/message_table.cpp), which halves the work of storing a call.
  details BLOB NOT NULL, -- What re-pricing needs, and the parts of the cost.
  tags BLOB NOT NULL -- For each tag, its identity within the message and its row of `labels`.
);
CREATE INDEX messages_by_session ON messages (session, time);
CREATE INDEX unpriced_messages ON messages (model)
  WHERE price_source = 0 AND input_tokens + output_tokens + cache_creation_tokens + cache_read_tokens > 0;

-- The keys of the messages up to `last_message`. The writer holds the newer ones in memory.
CREATE TABLE message_keys (key INTEGER PRIMARY KEY, message INTEGER NOT NULL);
CREATE TABLE message_keys_extent (last_message INTEGER NOT NULL);
INSERT INTO message_keys_extent VALUES (0);

-- Keys of provisional records that a better source has replaced.
CREATE TABLE withdrawn_keys (key INTEGER PRIMARY KEY);

-- Imported calls that a transcript may yet turn out to hold (storage/unlinked_imports.hpp).
CREATE TABLE unlinked_imports (
  key INTEGER PRIMARY KEY,
  session INTEGER NOT NULL,
  time INTEGER NOT NULL,
  output INTEGER NOT NULL,
  input INTEGER NOT NULL,
  prompt INTEGER NOT NULL
);
CREATE INDEX unlinked_by_session ON unlinked_imports (session);
CREATE INDEX unlinked_by_counts ON unlinked_imports (output, time);

CREATE TABLE tail_offsets (
  provider TEXT NOT NULL,
  path TEXT NOT NULL,
  revision INTEGER NOT NULL,
  size INTEGER NOT NULL,
  modified_ns INTEGER NOT NULL,
  inode INTEGER NOT NULL,
  caught_up INTEGER NOT NULL,
  byte_offset INTEGER NOT NULL,
  fingerprint INTEGER NOT NULL,
  records INTEGER NOT NULL,
  skipped_lines INTEGER NOT NULL,
  unknown_records INTEGER NOT NULL,
  bytes_since_record INTEGER NOT NULL,
  last_problem TEXT NOT NULL,
  parser_state BLOB NOT NULL,
  id INTEGER NOT NULL UNIQUE -- A hash of provider and path, which indexes in less room than they do.
);

-- What local reports read. `tag_key` is '' for the plain totals; `entries` packs the totals per
-- model and label (storage/rollup_entry.hpp), so a report steps through few rows.
CREATE TABLE message_rollups_quarter_hourly (
  tag_key TEXT NOT NULL,
  slot INTEGER NOT NULL,
  session INTEGER NOT NULL,
  context INTEGER NOT NULL,
  entries BLOB NOT NULL
);
CREATE UNIQUE INDEX rollups_by_time ON message_rollups_quarter_hourly (tag_key, slot, session, context);
CREATE INDEX rollups_by_session ON message_rollups_quarter_hourly (session, slot) WHERE tag_key = '';
-- Most reports read only the plain totals, which this keeps together and in order.
CREATE INDEX plain_rollups ON message_rollups_quarter_hourly (slot, session, context, entries, tag_key)
  WHERE tag_key = '';

-- What the status line reads. `day` counts UTC days from 1970.
CREATE TABLE daily_spend (
  day INTEGER NOT NULL,
  context INTEGER NOT NULL,
  cost INTEGER NOT NULL,
  PRIMARY KEY (day, context)
) WITHOUT ROWID;
CREATE INDEX spend_by_context ON daily_spend (context, day, cost);

-- This table and the next are all that cloud sync can read, so neither holds a path or a remote.
CREATE TABLE message_rollups_daily (
  bucket_day TEXT NOT NULL, -- UTC
  role TEXT NOT NULL,
  provider TEXT NOT NULL,
  model TEXT NOT NULL,
  repo_hash TEXT NOT NULL,
  git_branch TEXT NOT NULL,
  surface TEXT NOT NULL,
  ticket TEXT NOT NULL,
  message_count INTEGER NOT NULL,
  input_tokens INTEGER NOT NULL,
  output_tokens INTEGER NOT NULL,
  cache_creation_tokens INTEGER NOT NULL,
  cache_read_tokens INTEGER NOT NULL,
  cost_ingested INTEGER NOT NULL,
  cost_effective INTEGER NOT NULL,
  PRIMARY KEY (bucket_day, role, provider, model, repo_hash, git_branch, surface)
) WITHOUT ROWID;

CREATE TABLE session_summaries (
  session INTEGER PRIMARY KEY REFERENCES sessions,
  session_id TEXT NOT NULL,
  provider TEXT NOT NULL,
  surface TEXT NOT NULL,
  title TEXT NOT NULL, -- The repository's own name.
  started_at INTEGER NOT NULL,
  ended_at INTEGER NOT NULL,
  repo_hash TEXT NOT NULL,
  git_branch TEXT NOT NULL,
  ticket TEXT NOT NULL,
  primary_model TEXT NOT NULL,
  message_count INTEGER NOT NULL,
  input_tokens INTEGER NOT NULL,
  output_tokens INTEGER NOT NULL,
  cost_effective INTEGER NOT NULL
);
