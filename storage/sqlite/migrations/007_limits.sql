-- What the subscriptions' own meters said (messages/quota.hpp). A state that is seen again only
-- widens its row's times.
CREATE TABLE IF NOT EXISTS limit_readings (
  provider TEXT NOT NULL,
  limit_id TEXT NOT NULL,
  window_minutes INTEGER NOT NULL,
  resets_at INTEGER NOT NULL,
  used INTEGER NOT NULL, -- Hundredths of a percent.
  origin INTEGER NOT NULL,
  first_seen INTEGER NOT NULL,
  last_seen INTEGER NOT NULL,
  plan TEXT NOT NULL,
  limit_name TEXT NOT NULL,
  PRIMARY KEY (provider, limit_id, window_minutes, resets_at, used, origin)
) WITHOUT ROWID;
