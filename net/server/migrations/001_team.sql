-- For SQLite and PostgreSQL alike. Times are milliseconds since 1970 UTC; money is nano-dollars.

CREATE TABLE workspaces (
  id TEXT PRIMARY KEY,
  name TEXT NOT NULL,
  url TEXT NOT NULL, -- What invites point at.
  uses_pin BIGINT NOT NULL,
  price_list TEXT NOT NULL,
  price_version BIGINT NOT NULL,
  created_at BIGINT NOT NULL
);

CREATE TABLE users (
  id TEXT PRIMARY KEY,
  workspace_id TEXT NOT NULL REFERENCES workspaces,
  name TEXT NOT NULL,
  role TEXT NOT NULL,
  key_hash TEXT NOT NULL UNIQUE,
  created_at BIGINT NOT NULL,
  revoked_at BIGINT
);
CREATE INDEX users_by_workspace ON users (workspace_id);

CREATE TABLE invites (
  id TEXT PRIMARY KEY,
  workspace_id TEXT NOT NULL REFERENCES workspaces,
  role TEXT NOT NULL,
  secret_hash TEXT NOT NULL UNIQUE,
  expires_at BIGINT NOT NULL,
  revoked_at BIGINT
);

CREATE TABLE devices (
  id TEXT PRIMARY KEY,
  user_id TEXT NOT NULL REFERENCES users,
  label TEXT,
  last_seen BIGINT NOT NULL
);
CREATE INDEX devices_by_user ON devices (user_id);

CREATE TABLE daily_rollups (
  device_id TEXT NOT NULL REFERENCES devices ON DELETE CASCADE,
  bucket_day TEXT NOT NULL,
  role TEXT NOT NULL,
  provider TEXT NOT NULL,
  model TEXT NOT NULL,
  repo_id TEXT NOT NULL,
  git_branch TEXT NOT NULL,
  surface TEXT NOT NULL,
  ticket TEXT,
  message_count BIGINT NOT NULL,
  input_tokens BIGINT NOT NULL,
  output_tokens BIGINT NOT NULL,
  cache_creation_tokens BIGINT NOT NULL,
  cache_read_tokens BIGINT NOT NULL,
  cost_ingested BIGINT NOT NULL,
  cost_effective BIGINT NOT NULL,
  PRIMARY KEY (device_id, bucket_day, role, provider, model, repo_id, git_branch, surface)
);

CREATE TABLE session_summaries (
  device_id TEXT NOT NULL REFERENCES devices ON DELETE CASCADE,
  session_id TEXT NOT NULL,
  provider TEXT NOT NULL,
  surface TEXT NOT NULL,
  started_at BIGINT NOT NULL,
  ended_at BIGINT,
  duration_ms BIGINT,
  repo_id TEXT,
  git_branch TEXT,
  ticket TEXT,
  primary_model TEXT,
  title TEXT,
  message_count BIGINT NOT NULL,
  input_tokens BIGINT NOT NULL,
  output_tokens BIGINT NOT NULL,
  cost BIGINT NOT NULL,
  PRIMARY KEY (device_id, session_id)
);

CREATE TABLE window_summaries (
  device_id TEXT NOT NULL REFERENCES devices ON DELETE CASCADE,
  started_at BIGINT NOT NULL,
  ended_at BIGINT NOT NULL,
  message_count BIGINT NOT NULL,
  input_tokens BIGINT NOT NULL,
  output_tokens BIGINT NOT NULL,
  cache_creation_tokens BIGINT NOT NULL,
  cache_read_tokens BIGINT NOT NULL,
  cost BIGINT NOT NULL,
  PRIMARY KEY (device_id, started_at)
);

-- Pushed messages are kept apart and never add to the rollups. `user_id` is always the key's
-- owner; the other ids are the client's own.
CREATE TABLE pushed_messages (
  user_id TEXT NOT NULL REFERENCES users,
  message_id TEXT NOT NULL,
  session_id TEXT NOT NULL,
  project_id TEXT NOT NULL,
  role TEXT NOT NULL,
  model TEXT,
  time BIGINT NOT NULL,
  input_tokens BIGINT NOT NULL,
  output_tokens BIGINT NOT NULL,
  cache_creation_tokens BIGINT NOT NULL,
  cache_read_tokens BIGINT NOT NULL,
  cost BIGINT NOT NULL,
  PRIMARY KEY (user_id, message_id)
);
CREATE INDEX pushed_by_session ON pushed_messages (user_id, session_id);

-- Users, machines, projects and sessions, each with the totals of all that lies below it.
CREATE TABLE pushed_entities (
  user_id TEXT NOT NULL REFERENCES users,
  kind TEXT NOT NULL,
  id TEXT NOT NULL,
  parent_id TEXT NOT NULL,
  projects BIGINT NOT NULL DEFAULT 0,
  sessions BIGINT NOT NULL DEFAULT 0,
  messages BIGINT NOT NULL DEFAULT 0,
  input_tokens BIGINT NOT NULL DEFAULT 0,
  output_tokens BIGINT NOT NULL DEFAULT 0,
  cache_creation_tokens BIGINT NOT NULL DEFAULT 0,
  cache_read_tokens BIGINT NOT NULL DEFAULT 0,
  cost DOUBLE PRECISION NOT NULL DEFAULT 0, -- A sum of absurd costs must not overflow.
  PRIMARY KEY (user_id, kind, id)
);
CREATE INDEX pushed_by_parent ON pushed_entities (user_id, kind, parent_id);

CREATE TABLE pushed_batches (
  user_id TEXT NOT NULL REFERENCES users,
  batch_id TEXT NOT NULL,
  response TEXT NOT NULL,
  created_at BIGINT NOT NULL,
  PRIMARY KEY (user_id, batch_id)
);
