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
