-- How `budi push` fared with each message. One without a row has never been tried.
CREATE TABLE sync_status (
  record_id INTEGER PRIMARY KEY, -- messages.key
  target INTEGER NOT NULL, -- A hash of the server and the user there.
  tokens INTEGER NOT NULL, -- This and the cost are what was sent, so that growth shows.
  cost INTEGER NOT NULL,
  synced_at INTEGER,
  sync_batch_id TEXT NOT NULL,
  sync_response TEXT NOT NULL, -- 'persisted', 'deduplicated', or the error.
  retry_count INTEGER NOT NULL
);
