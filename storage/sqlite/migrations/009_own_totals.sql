-- Each reading of a session's running total (messages/own_totals.hpp). `started` and `parent` find
-- the sessions whose totals a fork's began with.
CREATE TABLE IF NOT EXISTS running_totals (
  session INTEGER NOT NULL REFERENCES sessions,
  key INTEGER NOT NULL,
  time INTEGER NOT NULL,
  started INTEGER NOT NULL, -- 0 if unknown
  parent INTEGER NOT NULL, -- A session, or 0
  reading BLOB NOT NULL,
  PRIMARY KEY (session, key)
) WITHOUT ROWID;
CREATE INDEX IF NOT EXISTS totals_by_start ON running_totals (started, time) WHERE started != 0;
CREATE INDEX IF NOT EXISTS totals_by_parent ON running_totals (parent) WHERE parent != 0;

-- An agent's own total beside budi's (storage/usage/total_checks.hpp). Both are packed token counts.
CREATE TABLE IF NOT EXISTS total_checks (
  session INTEGER NOT NULL REFERENCES sessions,
  part TEXT NOT NULL,
  stated BLOB,
  stated_at INTEGER NOT NULL DEFAULT 0,
  counted BLOB,
  counted_at INTEGER NOT NULL DEFAULT 0,
  PRIMARY KEY (session, part)
) WITHOUT ROWID;
