PRAGMA application_id = 1414678872;
PRAGMA user_version = 2;
BEGIN TRANSACTION;
CREATE TABLE Challenged (
    position INTEGER PRIMARY KEY,
    dispute INTEGER UNIQUE,
    rival INTEGER
);
CREATE TABLE DisputeClosed (
    position INTEGER PRIMARY KEY,
    dispute INTEGER UNIQUE,
    winner BLOB
);
CREATE TABLE Disputed (
    position INTEGER PRIMARY KEY,
    dispute INTEGER UNIQUE,
    proposal INTEGER,
    challenger BLOB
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
CREATE TABLE Expelled (
    position INTEGER PRIMARY KEY,
    account INTEGER NOT NULL,
    penalty INTEGER,
    reason TEXT
);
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
INSERT INTO "FeedbackGiven" VALUES(301989888,0,1,X'DB38315398F5239F78710C25DE422DBE66CC7C47','1',900000000,522500000,500000000,18);
INSERT INTO "FeedbackGiven" VALUES(301989889,1,2,X'DB38315398F5239F78710C25DE422DBE66CC7C47','2',100000000,464000000,500000000,18);
INSERT INTO "FeedbackGiven" VALUES(301989890,0,2,X'DB38315398F5239F78710C25DE422DBE66CC7C47','3',1000000000,525000000,500000000,18);
INSERT INTO "FeedbackGiven" VALUES(301989891,0,1,X'DB38315398F5239F78710C25DE422DBE66CC7C47','4',800000000,541600000,522500000,18);
INSERT INTO "FeedbackGiven" VALUES(301989892,2,1,X'DB38315398F5239F78710C25DE422DBE66CC7C47','5',300000000,472000000,500000000,18);
CREATE TABLE Flagged (
    position INTEGER PRIMARY KEY,
    member INTEGER NOT NULL,
    flagger BLOB,
    reason TEXT,
    block_number INTEGER
);
CREATE TABLE Granted (
    position INTEGER PRIMARY KEY,
    client INTEGER NOT NULL,
    provider INTEGER NOT NULL,
    application BLOB,
    deal TEXT
);
INSERT INTO "Granted" VALUES(285212673,0,1,X'DB38315398F5239F78710C25DE422DBE66CC7C47','1');
INSERT INTO "Granted" VALUES(285212675,1,2,X'DB38315398F5239F78710C25DE422DBE66CC7C47','2');
INSERT INTO "Granted" VALUES(285212676,0,2,X'DB38315398F5239F78710C25DE422DBE66CC7C47','3');
INSERT INTO "Granted" VALUES(285212677,0,1,X'DB38315398F5239F78710C25DE422DBE66CC7C47','4');
INSERT INTO "Granted" VALUES(285212678,2,1,X'DB38315398F5239F78710C25DE422DBE66CC7C47','5');
CREATE TABLE Moved (
    position INTEGER PRIMARY KEY,
    dispute INTEGER,
    game BLOB
);
CREATE TABLE ProfileSet (
    position INTEGER PRIMARY KEY,
    member INTEGER NOT NULL,
    pseudonym TEXT,
    uri TEXT
);
CREATE TABLE Proposed (
    position INTEGER PRIMARY KEY,
    proposal INTEGER UNIQUE,
    epoch INTEGER,
    proposer BLOB,
    root BLOB,
    window_ends INTEGER
);
INSERT INTO "Proposed" VALUES(335544320,1,1,X'DB38315398F5239F78710C25DE422DBE66CC7C47',X'39702E21E047CA13832935229914BCB1BD70293AE91BE213858A935B7D582AA7',30);
CREATE TABLE Registered (
    position INTEGER PRIMARY KEY,
    account BLOB UNIQUE,
    "index" INTEGER UNIQUE,
    block_number INTEGER
);
INSERT INTO "Registered" VALUES(83886081,X'90623F8141EE3103EABF4A45DEEAB9D1D48731F9',0,5);
INSERT INTO "Registered" VALUES(285212672,X'B1829E9D494C3ABCE715BF0922C7AC18F7DE31A8',1,17);
INSERT INTO "Registered" VALUES(285212674,X'2CAFF80044C52055DF107FBEFB98360BE04E4FB1',2,17);
CREATE TABLE Rejected (
    position INTEGER PRIMARY KEY,
    proposal INTEGER UNIQUE
);
CREATE TABLE Renewed (
    position INTEGER PRIMARY KEY,
    member INTEGER NOT NULL,
    block_number INTEGER
);
CREATE TABLE SeedSet (
    position INTEGER PRIMARY KEY,
    account INTEGER NOT NULL,
    is_seed INTEGER,
    block_number INTEGER
);
INSERT INTO "SeedSet" VALUES(83886082,0,1,5);
CREATE TABLE StakeChanged (
    position INTEGER PRIMARY KEY,
    account INTEGER NOT NULL,
    tokens INTEGER,
    active_at INTEGER,
    leaving INTEGER,
    expelled INTEGER,
    block_number INTEGER
);
CREATE TABLE Unflagged (
    position INTEGER PRIMARY KEY,
    member INTEGER NOT NULL,
    block_number INTEGER
);
CREATE TABLE VouchEnded (
    position INTEGER PRIMARY KEY,
    voucher INTEGER NOT NULL,
    account INTEGER NOT NULL,
    liable_until INTEGER,
    block_number INTEGER
);
CREATE TABLE Vouched (
    position INTEGER PRIMARY KEY,
    voucher INTEGER NOT NULL,
    account INTEGER NOT NULL,
    block_number INTEGER
);
CREATE TABLE about (deployment TEXT, verified_block INTEGER);
INSERT INTO "about" VALUES('0xDEC0F7a4968Bd5e7270617c9956f6030632a62Df on chain 31337',20);
CREATE TABLE checkpoints (block INTEGER PRIMARY KEY, hash TEXT);
INSERT INTO "checkpoints" VALUES(20,'0x6552af471badd0219a0221a280d9e70371c56eff01a98201f4738f1fdf0bd3f7');
CREATE TABLE counts (event TEXT PRIMARY KEY, total INTEGER);
INSERT INTO "counts" VALUES('Registered',3);
INSERT INTO "counts" VALUES('Granted',5);
INSERT INTO "counts" VALUES('FeedbackGiven',5);
INSERT INTO "counts" VALUES('ProfileSet',0);
INSERT INTO "counts" VALUES('Renewed',0);
INSERT INTO "counts" VALUES('Endorsed',0);
INSERT INTO "counts" VALUES('EndorsementWithdrawn',0);
INSERT INTO "counts" VALUES('Flagged',0);
INSERT INTO "counts" VALUES('Unflagged',0);
INSERT INTO "counts" VALUES('StakeChanged',0);
INSERT INTO "counts" VALUES('Vouched',0);
INSERT INTO "counts" VALUES('VouchEnded',0);
INSERT INTO "counts" VALUES('Expelled',0);
INSERT INTO "counts" VALUES('SeedSet',1);
INSERT INTO "counts" VALUES('Moved',0);
INSERT INTO "counts" VALUES('Proposed',1);
INSERT INTO "counts" VALUES('Disputed',0);
INSERT INTO "counts" VALUES('Challenged',0);
INSERT INTO "counts" VALUES('DisputeClosed',0);
INSERT INTO "counts" VALUES('Rejected',0);
CREATE INDEX Granted_by_client ON Granted (client);
CREATE INDEX FeedbackGiven_by_client ON FeedbackGiven (client);
CREATE INDEX Moved_by_dispute ON Moved (dispute);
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
CREATE INDEX Proposed_by_epoch ON Proposed (epoch);
COMMIT;
