-- From format 2 to 3. Earlier formats only ever held contracts that do not log these events.

-- Its position is one more than that of the FeedbackGiven that it speaks of.
CREATE TABLE ClientSpoke (
    position INTEGER PRIMARY KEY,
    client INTEGER NOT NULL
);

CREATE TABLE ImportBegun (
    position INTEGER PRIMARY KEY,
    digest BLOB,
    "rows" TEXT,
    as_of TEXT,
    block_number INTEGER
);

-- Here block_number is when the rating was made, which can be below 0.
CREATE TABLE FeedbackImported (
    position INTEGER PRIMARY KEY,
    client INTEGER NOT NULL,
    provider INTEGER NOT NULL,
    score INTEGER,
    experience INTEGER,
    experience_before INTEGER,
    block_number INTEGER
);
CREATE INDEX FeedbackImported_by_client ON FeedbackImported (client);

CREATE TABLE FlagBackdated (
    position INTEGER PRIMARY KEY,
    member INTEGER NOT NULL,
    raised_at INTEGER,
    block_number INTEGER
);

CREATE VIEW feedback AS
    SELECT position, client, provider, score, experience, experience_before, block_number
    FROM FeedbackGiven
    UNION ALL
    SELECT position, client, provider, score, experience, experience_before, block_number
    FROM FeedbackImported;

DROP VIEW flags;
CREATE VIEW flags (position, member, flagged, raised_at, block_number) AS
    SELECT position, member, 1, block_number, block_number FROM Flagged
    UNION ALL
    SELECT position, member, 1, raised_at, block_number FROM FlagBackdated
    UNION ALL
    SELECT position, member, 0, 0, block_number FROM Unflagged;

-- The cache files that still agree with the index. A row goes, in the same transaction, whenever an
-- event at or before its position is added or taken back. states.py describes the files.
CREATE TABLE caches (
    name TEXT PRIMARY KEY,
    block_number INTEGER,
    position INTEGER,
    layout TEXT
);
