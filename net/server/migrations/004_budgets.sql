CREATE TABLE budgets (
  id TEXT PRIMARY KEY, -- A hash of the next four.
  workspace_id TEXT NOT NULL REFERENCES workspaces,
  user_id TEXT NOT NULL, -- This and `repo` are '' for all.
  repo TEXT NOT NULL, -- As it was typed, since the repository may not have been seen yet.
  period TEXT NOT NULL,
  billing_day BIGINT NOT NULL,
  amount BIGINT NOT NULL,
  alert_percents TEXT NOT NULL, -- Such as '80,100'.
  changed_at BIGINT NOT NULL
);
CREATE INDEX budgets_by_workspace ON budgets (workspace_id);

-- The highest threshold that the webhook has been told of, in one cycle and at one amount.
CREATE TABLE budget_alerts (
  budget_id TEXT NOT NULL REFERENCES budgets ON DELETE CASCADE,
  cycle_start BIGINT NOT NULL,
  amount BIGINT NOT NULL,
  told_percent BIGINT NOT NULL,
  claimed_until BIGINT NOT NULL, -- An instance is telling it.
  PRIMARY KEY (budget_id, cycle_start, amount)
);

-- NULL for the operator's.
ALTER TABLE invites ADD COLUMN created_by TEXT;
