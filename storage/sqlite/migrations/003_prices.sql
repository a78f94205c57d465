-- Prices that came over the network, and what history was last priced with. They live here so
-- that they commit together with the costs that follow from them.
CREATE TABLE price_state (
  name TEXT PRIMARY KEY,
  value TEXT NOT NULL
);
