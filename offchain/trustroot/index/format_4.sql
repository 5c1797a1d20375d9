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

-- Follows each DisputeClosed.
CREATE TABLE DisputePaid (
    position INTEGER PRIMARY KEY,
    dispute INTEGER UNIQUE,
    recipient BLOB,
    amount TEXT,
    burnt TEXT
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

CREATE INDEX FeedbackGiven_by_provider ON FeedbackGiven (provider);
CREATE INDEX FeedbackImported_by_provider ON FeedbackImported (provider);

-- Corrections of ratings. Each of the first three is followed by a PairCorrected.

CREATE TABLE FeedbackAmended (
    position INTEGER PRIMARY KEY,
    client INTEGER NOT NULL,
    provider INTEGER NOT NULL,
    application BLOB,
    deal TEXT,
    score INTEGER,
    client_spoke INTEGER
);

CREATE TABLE FeedbackWithdrawn (
    position INTEGER PRIMARY KEY,
    client INTEGER NOT NULL,
    provider INTEGER NOT NULL,
    application BLOB,
    deal TEXT,
    client_spoke INTEGER
);

CREATE TABLE FeedbackStruck (
    position INTEGER PRIMARY KEY,
    client INTEGER NOT NULL,
    provider INTEGER NOT NULL,
    reason TEXT
);

CREATE TABLE PairCorrected (
    position INTEGER PRIMARY KEY,
    client INTEGER NOT NULL,
    provider INTEGER NOT NULL,
    is_withdrawn INTEGER,
    score INTEGER,
    experience INTEGER,
    experience_before INTEGER,
    rated_at INTEGER,
    time INTEGER,
    memory INTEGER,
    complaints INTEGER,
    complaint_price INTEGER,
    block_number INTEGER
);

-- The history of what each pair holds. An emptied pair has the score -1.
CREATE VIEW pair_experiences AS
    SELECT position, client, provider, score, experience, experience_before,
        block_number AS rated_at, block_number
    FROM feedback
    UNION ALL
    SELECT position, client, provider, CASE rated_at WHEN 0 THEN -1 ELSE score END,
        experience, experience_before, rated_at, block_number
    FROM PairCorrected;

-- Bit 62 of `memory` says that the pair's latest rating was withdrawn.
CREATE VIEW pair_memories AS
    SELECT position, client, provider, time, memory, block_number FROM RatingStored
    UNION ALL
    SELECT position, client, provider, time, memory | (is_withdrawn << 62), block_number
    FROM PairCorrected;

CREATE VIEW complaint_totals AS
    SELECT position, provider, complaints, complaint_price, block_number
    FROM RatingStored WHERE complaints > 0
    UNION ALL
    SELECT position, provider, complaints, complaint_price, block_number
    FROM PairCorrected WHERE complaints > 0;

-- What each correction did to each rating, which is named by its position. The statuses are
-- numbered as in Reviews: 1 for amended, 2 for withdrawn and 3 for struck.
CREATE VIEW outcomes (position, client, provider, rating, status, score, reason) AS
    SELECT position, client, provider, (
        SELECT max(given.position) FROM FeedbackGiven given INDEXED BY FeedbackGiven_by_client
        WHERE given.client = change.client AND given.provider = change.provider
            AND given.position < change.position
    ), status, score, NULL
    FROM (
        SELECT position, client, provider, 1 AS status, score FROM FeedbackAmended
        UNION ALL
        SELECT position, client, provider, 2, NULL FROM FeedbackWithdrawn
    ) change
    UNION ALL
    SELECT strike.position, client, provider, given.position, 3, NULL, reason
    FROM FeedbackStruck strike CROSS JOIN FeedbackGiven given USING (client, provider)
    WHERE given.position < strike.position
    UNION ALL
    SELECT strike.position, client, provider, imported.position, 3, NULL, reason
    FROM FeedbackStruck strike CROSS JOIN FeedbackImported imported USING (client, provider)
    WHERE imported.position < strike.position;

-- Reviews and replies.

CREATE TABLE Reviewed (
    position INTEGER PRIMARY KEY,
    client INTEGER NOT NULL,
    provider INTEGER NOT NULL,
    number INTEGER UNIQUE,
    application BLOB,
    deal TEXT,
    client_spoke INTEGER,
    tag TEXT,
    text TEXT
);
CREATE INDEX Reviewed_by_provider ON Reviewed (provider);

CREATE TABLE Replied (
    position INTEGER PRIMARY KEY,
    client INTEGER NOT NULL,
    provider INTEGER NOT NULL,
    number INTEGER UNIQUE,
    application BLOB,
    deal TEXT,
    provider_spoke INTEGER,
    text TEXT
);
CREATE INDEX Replied_by_provider ON Replied (provider);

CREATE TABLE TextHidden (
    position INTEGER PRIMARY KEY,
    text INTEGER,
    is_hidden INTEGER,
    reason TEXT
);

CREATE TABLE DetailsImported (
    position INTEGER PRIMARY KEY,
    client INTEGER NOT NULL,
    provider INTEGER NOT NULL,
    number INTEGER UNIQUE,
    application BLOB,
    deal TEXT,
    score INTEGER,
    price TEXT,
    time INTEGER,
    status INTEGER,
    tag TEXT,
    text TEXT
);
CREATE INDEX DetailsImported_by_provider ON DetailsImported (provider);

CREATE TABLE ReplyImported (
    position INTEGER PRIMARY KEY,
    number INTEGER UNIQUE,
    text TEXT
);

-- Every version of every text. Within a pair, `subject` names the rating that it goes with.
CREATE VIEW texts (position, number, is_reply, client, provider, subject, tag, text, is_own) AS
    SELECT position, number, 0, client, provider, hex(application) || deal, tag, text, client_spoke
    FROM Reviewed
    UNION ALL
    SELECT position, number, 1, client, provider, hex(application) || deal, '', text, provider_spoke
    FROM Replied
    UNION ALL
    SELECT position, number, 0, client, provider, 'import ' || number, tag, text, NULL
    FROM DetailsImported
    UNION ALL
    SELECT reply.position, reply.number, 1, client, provider, 'import ' || details.number, '',
        reply.text, NULL
    FROM DetailsImported details JOIN ReplyImported reply ON reply.number = details.number + 1;

-- Moves of accounts.

CREATE TABLE AccountMoved (
    position INTEGER PRIMARY KEY,
    account INTEGER NOT NULL,
    wallet BLOB,
    is_recovery INTEGER,
    time INTEGER,
    block_number INTEGER
);
CREATE INDEX AccountMoved_by_wallet ON AccountMoved (wallet);

CREATE TABLE RecoveryAsked (
    position INTEGER PRIMARY KEY,
    account INTEGER NOT NULL,
    wallet BLOB,
    from_block INTEGER,
    from_time INTEGER
);
CREATE INDEX RecoveryAsked_by_wallet ON RecoveryAsked (wallet);
