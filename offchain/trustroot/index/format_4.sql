-- From format 3 to 4. Earlier formats only ever held contracts that do not log these events.

CREATE TABLE RulesScheduled (
    position INTEGER PRIMARY KEY,
    rulebook INTEGER UNIQUE,
    disputes BLOB,
    from_block INTEGER,
    from_time INTEGER
);

CREATE TABLE RulesApplied (
    position INTEGER PRIMARY KEY,
    rulebook INTEGER UNIQUE,
    epoch INTEGER
);

-- The Unix times of deadlines that count seconds as well as blocks.

CREATE TABLE WindowTimed (
    position INTEGER PRIMARY KEY,
    proposal INTEGER UNIQUE,
    window_ends_time INTEGER
);

CREATE TABLE EndorsementLiabilityTimed (
    position INTEGER PRIMARY KEY,
    endorser INTEGER NOT NULL,
    member INTEGER NOT NULL,
    liable_until_time INTEGER,
    block_number INTEGER
);

CREATE TABLE FlagTimed (
    position INTEGER PRIMARY KEY,
    member INTEGER NOT NULL,
    time INTEGER,
    block_number INTEGER
);

-- Its position is one more than that of the VouchEnded that it speaks of.
CREATE TABLE VouchLiabilityTimed (
    position INTEGER PRIMARY KEY,
    voucher INTEGER NOT NULL,
    account INTEGER NOT NULL,
    liable_until_time INTEGER
);

CREATE TABLE ExpulsionTimed (
    position INTEGER PRIMARY KEY,
    account INTEGER NOT NULL,
    time INTEGER
);

-- Each rating has one of these, which is the next event of FeEx but for a ClientSpoke.
CREATE TABLE RatingStored (
    position INTEGER PRIMARY KEY,
    client INTEGER NOT NULL,
    provider INTEGER NOT NULL,
    price TEXT,
    time INTEGER,
    memory INTEGER,
    complaints INTEGER,
    complaint_price INTEGER,
    block_number INTEGER
);

CREATE VIEW complaint_totals AS SELECT * FROM RatingStored WHERE complaints > 0;
