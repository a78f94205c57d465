-- The whole of each message that is a sum over calls (storage/usage/usage_sums.hpp). Its row in
-- `messages` holds only what the session's other rows leave of it.
CREATE TABLE IF NOT EXISTS usage_sums (
  key INTEGER PRIMARY KEY,
  session INTEGER NOT NULL REFERENCES sessions,
  whole BLOB NOT NULL
);
CREATE INDEX IF NOT EXISTS sums_by_session ON usage_sums (session);
