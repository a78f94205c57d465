-- Where this database has been uploaded to, and how the last attempt went.
CREATE TABLE sync_targets (
  id INTEGER PRIMARY KEY, -- A hash of endpoint, workspace and device.
  watermark TEXT NOT NULL,
  last_synced_at INTEGER,
  outcome INTEGER NOT NULL,
  last_error TEXT NOT NULL,
  next_retry_at INTEGER,
  stopped_for TEXT NOT NULL -- A hash of the refused credentials, or the refused version of budi.
);

-- Every row that a target may hold.
CREATE TABLE sync_rows (
  target INTEGER NOT NULL,
  key INTEGER NOT NULL, -- A hash of the row's key on the server.
  kind INTEGER NOT NULL,
  blank TEXT NOT NULL, -- The JSON that zeroes the row there, should it vanish here.
  acknowledged INTEGER, -- A hash of what the target has confirmed; NULL while that is in doubt.
  rejected INTEGER, -- A hash of what it has refused.
  attempts INTEGER NOT NULL,
  rejected_at INTEGER,
  reason TEXT NOT NULL,
  PRIMARY KEY (target, key)
) WITHOUT ROWID;
