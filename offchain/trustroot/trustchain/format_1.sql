CREATE TABLE about (owner TEXT, store_id TEXT);

-- `id` is the order of arrival. A record that gains its second signature arrives again.
CREATE TABLE records (id INTEGER PRIMARY KEY AUTOINCREMENT, packed BLOB);

-- A row for each signature. Only a forked chain has two rows for one sequence number.
-- Records are found by place and not by hash, so that writes stay together as the store grows.
CREATE TABLE places (
    agent BLOB,
    sequence INTEGER,
    digest BLOB,
    previous BLOB,
    record INTEGER,
    PRIMARY KEY (agent, sequence, digest)
) WITHOUT ROWID;

CREATE TABLE frauds (agent BLOB PRIMARY KEY, first BLOB, second BLOB);  -- two packed records

-- The owner's own deals: those it has proposed and had no answer to, and those that are done.
CREATE TABLE unanswered (sequence INTEGER PRIMARY KEY, partner BLOB);
CREATE TABLE deals (proposer BLOB, deal BLOB, sequence INTEGER, PRIMARY KEY (proposer, deal)) WITHOUT ROWID;

-- The work, in decimal millionths, that the owner has agreed a partner may be credited with.
CREATE TABLE allowances (partner BLOB PRIMARY KEY, work TEXT);

-- How far each neighbour's records have been read.
CREATE TABLE cursors (store_id TEXT PRIMARY KEY, id INTEGER);
