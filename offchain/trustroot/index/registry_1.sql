CREATE TABLE about (deployment TEXT, verified_block INTEGER);
CREATE TABLE checkpoints (block INTEGER PRIMARY KEY, hash TEXT);
CREATE TABLE start (block INTEGER NOT NULL);

-- The index of another project's registry.
--
--   position  the log's block * 2^24 + its index in the block
--   entry     JSON: what the registry's reader in `registries/` made of the log

CREATE TABLE entries (position INTEGER PRIMARY KEY, entry TEXT NOT NULL);
