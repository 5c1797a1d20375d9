CREATE TABLE about (deployment TEXT, verified_block INTEGER);
CREATE TABLE checkpoints (block INTEGER PRIMARY KEY, hash TEXT);
CREATE TABLE counts (event TEXT PRIMARY KEY, total INTEGER);

-- The index has a table for each event that it keeps, with the event's name and field names.
--
--   position      the log's block * 2^24 + its index in the block
--   block_number  the block that the contract saw, which on Arbitrum is not the log's
--   an address in an INTEGER column is stored as its index in Accounts
--   a number in a TEXT column is stored in decimal, since it may not fit 64 bits

CREATE TABLE Registered (
    position INTEGER PRIMARY KEY,
    account BLOB UNIQUE,
    "index" INTEGER UNIQUE,
    block_number INTEGER
);

CREATE TABLE Granted (
    position INTEGER PRIMARY KEY,
    client INTEGER NOT NULL,
    provider INTEGER NOT NULL,
    application BLOB,
    deal TEXT
);
CREATE INDEX Granted_by_client ON Granted (client);

CREATE TABLE FeedbackGiven (
    position INTEGER PRIMARY KEY,
    client INTEGER NOT NULL,
    provider INTEGER NOT NULL,
    application BLOB,
    deal TEXT,
    score INTEGER,
    experience INTEGER,
    experience_before INTEGER,
    block_number INTEGER
);
CREATE INDEX FeedbackGiven_by_client ON FeedbackGiven (client);

CREATE TABLE ProfileSet (
    position INTEGER PRIMARY KEY,
    member INTEGER NOT NULL,
    pseudonym TEXT,
    uri TEXT
);

CREATE TABLE Renewed (
    position INTEGER PRIMARY KEY,
    member INTEGER NOT NULL,
    block_number INTEGER
);

CREATE TABLE Endorsed (
    position INTEGER PRIMARY KEY,
    endorser INTEGER NOT NULL,
    member INTEGER NOT NULL,
    block_number INTEGER
);

CREATE TABLE EndorsementWithdrawn (
    position INTEGER PRIMARY KEY,
    endorser INTEGER NOT NULL,
    member INTEGER NOT NULL,
    liable_until INTEGER,
    block_number INTEGER
);

CREATE TABLE Flagged (
    position INTEGER PRIMARY KEY,
    member INTEGER NOT NULL,
    flagger BLOB,
    reason TEXT,
    block_number INTEGER
);

CREATE TABLE Unflagged (
    position INTEGER PRIMARY KEY,
    member INTEGER NOT NULL,
    block_number INTEGER
);

CREATE TABLE StakeChanged (
    position INTEGER PRIMARY KEY,
    account INTEGER NOT NULL,
    tokens INTEGER,
    active_at INTEGER,
    leaving INTEGER,
    expelled INTEGER,
    block_number INTEGER
);

CREATE TABLE Vouched (
    position INTEGER PRIMARY KEY,
    voucher INTEGER NOT NULL,
    account INTEGER NOT NULL,
    block_number INTEGER
);

CREATE TABLE VouchEnded (
    position INTEGER PRIMARY KEY,
    voucher INTEGER NOT NULL,
    account INTEGER NOT NULL,
    liable_until INTEGER,
    block_number INTEGER
);

CREATE TABLE Expelled (
    position INTEGER PRIMARY KEY,
    account INTEGER NOT NULL,
    penalty INTEGER,
    reason TEXT
);

CREATE TABLE SeedSet (
    position INTEGER PRIMARY KEY,
    account INTEGER NOT NULL,
    is_seed INTEGER,
    block_number INTEGER
);

CREATE TABLE Proposed (
    position INTEGER PRIMARY KEY,
    proposal INTEGER UNIQUE,
    epoch INTEGER,
    proposer BLOB,
    root BLOB,
    window_ends INTEGER
);

CREATE TABLE Disputed (
    position INTEGER PRIMARY KEY,
    dispute INTEGER UNIQUE,
    proposal INTEGER,
    challenger BLOB
);

CREATE TABLE DisputeClosed (
    position INTEGER PRIMARY KEY,
    dispute INTEGER UNIQUE,
    winner BLOB
);

CREATE TABLE Rejected (
    position INTEGER PRIMARY KEY,
    proposal INTEGER UNIQUE
);

CREATE TABLE Moved (
    position INTEGER PRIMARY KEY,
    dispute INTEGER,
    game BLOB
);
CREATE INDEX Moved_by_dispute ON Moved (dispute);

-- Each of these is the history of one kind of state, which two events change.

CREATE VIEW endorsements (position, source, target, stands, liable_until, block_number) AS
    SELECT position, endorser, member, 1, 0, block_number FROM Endorsed
    UNION ALL
    SELECT position, endorser, member, 0, liable_until, block_number FROM EndorsementWithdrawn;

CREATE VIEW vouches (position, source, target, stands, liable_until, block_number) AS
    SELECT position, voucher, account, 1, 0, block_number FROM Vouched
    UNION ALL
    SELECT position, voucher, account, 0, liable_until, block_number FROM VouchEnded;

CREATE VIEW flags (position, member, flagged, block_number) AS
    SELECT position, member, 1, block_number FROM Flagged
    UNION ALL
    SELECT position, member, 0, block_number FROM Unflagged;
