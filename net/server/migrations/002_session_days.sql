-- All usage, however it came. Reports sum the rows that are `counted`, and read nothing else;
-- net/server/ledger.hpp decides which those are.
CREATE TABLE usage_rows (
  device_id TEXT NOT NULL REFERENCES devices ON DELETE CASCADE,
  bucket_day TEXT NOT NULL,
  -- '' for a daily total; a session-day's id; that id and '+' for what a member's copy holds
  -- beyond another member's; or '+' and a device's id for what copies hold beyond its daily totals.
  source TEXT NOT NULL,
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
  counted BIGINT NOT NULL DEFAULT 1,
  PRIMARY KEY (device_id, bucket_day, source, role, provider, model, repo_id, git_branch, surface)
);
INSERT INTO usage_rows
SELECT device_id, bucket_day, '', role, provider, model, repo_id, git_branch, surface, ticket,
  message_count, input_tokens, output_tokens, cache_creation_tokens, cache_read_tokens,
  cost_ingested, cost_effective, 1
FROM daily_rollups;
DROP TABLE daily_rollups;

-- One copy of a session-day for each member who has sent it, under the device that sent it last.
CREATE TABLE session_days (
  device_id TEXT NOT NULL REFERENCES devices ON DELETE CASCADE,
  bucket_day TEXT NOT NULL,
  id TEXT NOT NULL, -- A hash of workspace, day, agent, session id and mark.
  provider TEXT NOT NULL,
  session_id TEXT NOT NULL,
  mark TEXT NOT NULL, -- '' where the session id is random.
  first_received_at BIGINT NOT NULL,
  size BIGINT NOT NULL, -- This and the next four: net/cloud/usage_row.hpp.
  peak BIGINT NOT NULL,
  corrections BIGINT NOT NULL,
  price_version BIGINT NOT NULL,
  revision BIGINT NOT NULL,
  digest BIGINT NOT NULL,
  PRIMARY KEY (device_id, bucket_day, id)
);
CREATE INDEX session_days_by_id ON session_days (id);
CREATE INDEX session_days_by_session ON session_days (session_id, bucket_day);

-- The sessions that a device's daily totals are known to hold, each at its widest.
CREATE TABLE daily_sessions (
  device_id TEXT NOT NULL REFERENCES devices ON DELETE CASCADE,
  session_id TEXT NOT NULL,
  started_at BIGINT NOT NULL,
  ended_at BIGINT NOT NULL,
  calls BIGINT NOT NULL,
  PRIMARY KEY (device_id, session_id)
);
CREATE INDEX daily_sessions_by_id ON daily_sessions (session_id);
INSERT INTO daily_sessions
SELECT device_id, session_id, started_at, coalesce(ended_at, started_at), message_count
FROM session_summaries WHERE message_count > 0;

-- The session-days that do not count because a device's daily totals count them already.
CREATE TABLE covered_session_days (
  device_id TEXT NOT NULL REFERENCES devices ON DELETE CASCADE,
  bucket_day TEXT NOT NULL,
  id TEXT NOT NULL,
  surplus_device_id TEXT, -- Whose rows hold what these session-days have beyond those totals.
  PRIMARY KEY (device_id, bucket_day, id)
);
CREATE INDEX covered_by_id ON covered_session_days (id);

-- So that a removed device is told, and does not take the loss for a restored backup.
CREATE TABLE removed_devices (
  id TEXT PRIMARY KEY,
  user_id TEXT NOT NULL REFERENCES users
);

-- A workspace's dated price lists. `workspaces.price_version` counts the changes to them.
CREATE TABLE price_lists (
  workspace_id TEXT NOT NULL REFERENCES workspaces,
  version BIGINT NOT NULL,
  list TEXT NOT NULL,
  loaded_at BIGINT,
  PRIMARY KEY (workspace_id, version)
);
INSERT INTO price_lists
SELECT id, price_version, price_list, NULL FROM workspaces WHERE price_list != '';
