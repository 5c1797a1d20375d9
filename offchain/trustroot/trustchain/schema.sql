CREATE TABLE about (owner TEXT, store_id TEXT);

-- `id` is the order of arrival. A record that gains its second signature arrives again.
CREATE TABLE records (id INTEGER PRIMARY KEY AUTOINCREMENT, digest BLOB UNIQUE, packed BLOB);

-- A row for each signature. Only a forked chain has two rows for one sequence number.
CREATE TABLE places (
    agent BLOB,
    sequence INTEGER,
    digest BLOB,
    previous BLOB,
    PRIMARY KEY (agent, sequence, digest)
) WITHOUT ROWID;

CREATE TABLE frauds (agent BLOB PRIMARY KEY, first BLOB, second BLOB);

-- The owner's own deals: those it has proposed and had no answer to, and those that are done.
CREATE TABLE unanswered (sequence INTEGER PRIMARY KEY, partner BLOB, digest BLOB);
CREATE TABLE deals (proposer BLOB, deal BLOB, digest BLOB, PRIMARY KEY (proposer, deal)) WITHOUT ROWID;

-- The work, in decimal millionths, that the owner has agreed a partner may be credited with.
CREATE TABLE allowances (partner BLOB PRIMARY KEY, work TEXT);

-- How far each neighbour's records have been read.
CREATE TABLE cursors (store_id TEXT PRIMARY KEY, id INTEGER);
