-- What is uploaded to a budi-server: each session's totals by UTC day. Sync can read every table
-- in this file, so none holds a path or a remote.
CREATE TABLE session_days (
  bucket_day TEXT NOT NULL,
  session INTEGER NOT NULL REFERENCES sessions,
  provider TEXT NOT NULL,
  session_id TEXT NOT NULL,
  first_call INTEGER NOT NULL, -- A number made of the day's first billed call; 0 without one.
  PRIMARY KEY (bucket_day, session)
) WITHOUT ROWID;

CREATE TABLE session_day_rows (
  bucket_day TEXT NOT NULL,
  session INTEGER NOT NULL,
  role TEXT NOT NULL,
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
  PRIMARY KEY (bucket_day, session, role, model, repo_hash, git_branch, surface, ticket)
) WITHOUT ROWID;

-- Kind 0 is a prompt, 1 a call and 3 a remainder.
INSERT INTO session_day_rows
SELECT date(time / 1000, 'unixepoch'), session, iif(kind = 0, 'user', 'assistant'), models.name,
  repo_hash, git_branch, surface, ticket, sum(kind != 3), sum(input_tokens), sum(output_tokens),
  sum(cache_creation_tokens), sum(cache_read_tokens), sum(cost_ingested), sum(cost_effective)
FROM messages JOIN contexts ON contexts.id = context JOIN models ON models.id = model
WHERE kind IN (0, 1, 3)
GROUP BY 1, 2, 3, 4, 5, 6, 7, 8
HAVING sum((kind != 3) + input_tokens + output_tokens + cache_creation_tokens + cache_read_tokens +
  cost_ingested) != 0;

INSERT INTO session_days
SELECT bucket_day, d.session, provider, session_id, coalesce((
  SELECT (key >> 1) + time + input_tokens + output_tokens FROM messages
  WHERE session = d.session AND kind IN (1, 3) AND time >= unixepoch(bucket_day) * 1000
    AND time < unixepoch(bucket_day, '+1 day') * 1000
  ORDER BY time, key LIMIT 1), 0)
FROM (SELECT DISTINCT bucket_day, session FROM session_day_rows) d
JOIN sessions ON sessions.id = d.session;

-- Each session-day as it was last sent, which is how a correction is told from a loss. It
-- outlives the session-day, so that one that vanishes is withdrawn.
CREATE TABLE sent_session_days (
  bucket_day TEXT NOT NULL,
  provider TEXT NOT NULL,
  session_id TEXT NOT NULL,
  first_call INTEGER NOT NULL,
  content INTEGER, -- A hash of its rows; NULL if it went only as part of daily totals.
  size INTEGER NOT NULL, -- This and the rest: net/cloud/usage_row.hpp.
  peak INTEGER NOT NULL,
  corrections INTEGER NOT NULL,
  revision INTEGER NOT NULL,
  PRIMARY KEY (bucket_day, provider, session_id, first_call)
) WITHOUT ROWID;

INSERT INTO sent_session_days
SELECT bucket_day, provider, session_id, first_call, NULL, size, size, 0, 0
FROM session_days JOIN (
  SELECT bucket_day, session, sum(message_count + input_tokens + output_tokens +
    cache_creation_tokens + cache_read_tokens) AS size
  FROM session_day_rows WHERE role = 'assistant' GROUP BY 1, 2) USING (bucket_day, session)
WHERE EXISTS (SELECT 1 FROM sync_rows);

-- The digest of each day that a budi-server held once it had confirmed our rows.
CREATE TABLE sync_days (
  target INTEGER NOT NULL,
  bucket_day TEXT NOT NULL,
  digest INTEGER NOT NULL,
  PRIMARY KEY (target, bucket_day)
) WITHOUT ROWID;

-- Whose team prices the costs follow. At most one row.
CREATE TABLE sync_prices (
  workspace_id TEXT NOT NULL,
  version INTEGER NOT NULL
);
INSERT INTO sync_prices
SELECT coalesce(list ->> 'workspace_id', ''), coalesce(list ->> 'list_version', 0)
FROM (SELECT CAST(value AS TEXT) AS list FROM price_state WHERE name = 'team')
WHERE json_valid(list);

-- See `target_record` and `row_record` in messages/cloud.hpp.
ALTER TABLE sync_targets ADD workspace_id TEXT NOT NULL DEFAULT '';
ALTER TABLE sync_targets ADD device_id TEXT NOT NULL DEFAULT '';
ALTER TABLE sync_targets ADD kept_from TEXT NOT NULL DEFAULT '';
ALTER TABLE sync_targets ADD held_until TEXT;
UPDATE sync_targets SET held_until = '' WHERE id IN (SELECT target FROM sync_rows);
ALTER TABLE sync_rows ADD bucket_day TEXT NOT NULL DEFAULT '';
ALTER TABLE sync_rows ADD confirmed TEXT NOT NULL DEFAULT '';
