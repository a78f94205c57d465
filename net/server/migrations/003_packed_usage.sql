-- What reports read. net/server/packed/day_packer.hpp keeps it equal to `usage_rows`.

-- A workspace's devices are packed 64 to a shard, in the order in which they came.
ALTER TABLE devices ADD COLUMN workspace_id TEXT;
ALTER TABLE devices ADD COLUMN shard BIGINT;
UPDATE devices SET workspace_id = placed.workspace_id, shard = placed.place / 64
FROM (SELECT devices.id, users.workspace_id,
        row_number() OVER (PARTITION BY users.workspace_id ORDER BY user_id, devices.id) - 1 AS place
      FROM devices JOIN users ON users.id = user_id) AS placed
WHERE placed.id = devices.id;
CREATE INDEX devices_by_shard ON devices (workspace_id, shard);

CREATE TABLE packed_days (
  workspace_id TEXT NOT NULL REFERENCES workspaces,
  bucket_day TEXT NOT NULL,
  shard BIGINT NOT NULL,
  version BIGINT NOT NULL, -- A hash of `packed`.
  packed BYTEA NOT NULL,
  PRIMARY KEY (workspace_id, bucket_day, shard)
);

-- What the numbers in `packed` stand for: net/server/packed/usage_names.hpp.
CREATE TABLE usage_names (
  workspace_id TEXT NOT NULL,
  facet BIGINT NOT NULL,
  id BIGINT NOT NULL,
  hash BIGINT NOT NULL,
  name TEXT NOT NULL,
  scope TEXT NOT NULL,
  detail TEXT NOT NULL,
  PRIMARY KEY (workspace_id, facet, id)
);
CREATE INDEX usage_names_by_hash ON usage_names (hash);

-- The server packs these before it does anything else.
CREATE TABLE unpacked_shards (
  workspace_id TEXT NOT NULL,
  shard BIGINT NOT NULL,
  PRIMARY KEY (workspace_id, shard)
);
INSERT INTO unpacked_shards SELECT DISTINCT workspace_id, shard FROM devices;

CREATE INDEX session_summaries_by_end ON session_summaries (device_id, coalesce(ended_at, started_at));

-- A repository comes as a hash; its sessions carry its name.
CREATE TABLE repository_titles (
  workspace_id TEXT NOT NULL REFERENCES workspaces,
  repo_id TEXT NOT NULL,
  title TEXT NOT NULL,
  PRIMARY KEY (workspace_id, repo_id)
);
INSERT INTO repository_titles
SELECT workspace_id, repo_id, max(title) FROM session_summaries JOIN devices ON devices.id = device_id
WHERE repo_id IS NOT NULL AND title IS NOT NULL GROUP BY 1, 2;
