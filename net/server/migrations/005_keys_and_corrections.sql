-- Who has joined with which invite, so that revoking a user can revoke it.
CREATE TABLE invite_uses (
  user_id TEXT NOT NULL REFERENCES users ON DELETE CASCADE,
  invite_id TEXT NOT NULL REFERENCES invites ON DELETE CASCADE,
  PRIMARY KEY (user_id, invite_id)
);

-- Earlier servers recorded no uses, so any user created up to this time may have joined with the
-- invite. NULL for an invite whose uses are all recorded.
ALTER TABLE invites ADD COLUMN unrecorded_until BIGINT;
UPDATE invites SET unrecorded_until =
  (SELECT max(created_at) FROM users WHERE users.workspace_id = invites.workspace_id);

-- Earlier servers left a revoked user the members' invites that they had made.
UPDATE invites SET revoked_at = (SELECT revoked_at FROM users WHERE users.id = invites.created_by)
  WHERE revoked_at IS NULL;

-- A replaced key opens nothing. It only shows that someone who joins is a user already.
CREATE TABLE replaced_keys (
  key_hash TEXT PRIMARY KEY,
  user_id TEXT NOT NULL REFERENCES users ON DELETE CASCADE
);
CREATE INDEX replaced_keys_by_user ON replaced_keys (user_id);

-- These tell a correction of a pushed message from an old copy (net/server/push_ingest.cpp).
ALTER TABLE pushed_messages ADD COLUMN peak_tokens BIGINT NOT NULL DEFAULT 0;
ALTER TABLE pushed_messages ADD COLUMN machine_id TEXT NOT NULL DEFAULT ''; -- '' if unknown.
ALTER TABLE pushed_messages ADD COLUMN sent_at BIGINT NOT NULL DEFAULT 0; -- By that machine's clock.
ALTER TABLE pushed_messages ADD COLUMN withdrawn BIGINT NOT NULL DEFAULT 0;
-- The sender of an earlier message is known only if its user has pushed from one machine.
UPDATE pushed_messages SET
  peak_tokens = input_tokens + output_tokens + cache_creation_tokens + cache_read_tokens,
  machine_id = (SELECT CASE WHEN count(*) = 1 THEN min(id) ELSE '' END FROM pushed_entities e
                WHERE e.user_id = pushed_messages.user_id AND e.kind = 'machines');
