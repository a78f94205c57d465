-- A shortcut for `budi why` (storage/causes/stored_causes.hpp). Any row may be deleted.
CREATE TABLE IF NOT EXISTS session_causes (
  session INTEGER PRIMARY KEY,
  checksum INTEGER NOT NULL,
  causes BLOB NOT NULL
);

-- What the work bought (messages/deliveries.hpp).
CREATE TABLE IF NOT EXISTS pull_requests (
  name TEXT PRIMARY KEY COLLATE NOCASE,
  standing INTEGER NOT NULL,
  time INTEGER NOT NULL,
  session_id TEXT NOT NULL,
  cwd TEXT NOT NULL,
  git_branch TEXT NOT NULL,
  is_default_branch INTEGER NOT NULL
) WITHOUT ROWID;

CREATE TABLE IF NOT EXISTS commits (
  checkout TEXT NOT NULL,
  time INTEGER NOT NULL,
  hash TEXT NOT NULL,
  since INTEGER NOT NULL,
  replaces TEXT NOT NULL,
  PRIMARY KEY (checkout, time, hash)
) WITHOUT ROWID;

CREATE TABLE IF NOT EXISTS checkout_folders (
  cwd TEXT PRIMARY KEY,
  checkout TEXT NOT NULL
) WITHOUT ROWID;

-- A mark of each reflog as it was when its commits were stored.
CREATE TABLE IF NOT EXISTS read_reflogs (
  checkout TEXT PRIMARY KEY,
  version INTEGER NOT NULL
) WITHOUT ROWID;
