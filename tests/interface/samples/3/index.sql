PRAGMA application_id = 1414678872;
PRAGMA user_version = 3;
BEGIN TRANSACTION;
CREATE TABLE Challenged (
    position INTEGER PRIMARY KEY,
    dispute INTEGER UNIQUE,
    rival INTEGER
);
CREATE TABLE ClientSpoke (
    position INTEGER PRIMARY KEY,
    client INTEGER NOT NULL
);
INSERT INTO "ClientSpoke" VALUES(369098753,0);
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
INSERT INTO "Endorsed" VALUES(436207617,0,2,26);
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
INSERT INTO "FeedbackGiven" VALUES(369098752,0,2,X'70997970C51812DC3A010C7D01B50E0D17DC79C8','1000',900000000,522500000,500000000,22);
INSERT INTO "FeedbackGiven" VALUES(385875968,2,0,X'70997970C51812DC3A010C7D01B50E0D17DC79C8','1',1000000000,525000000,500000000,23);
CREATE TABLE FeedbackImported (
    position INTEGER PRIMARY KEY,
    client INTEGER NOT NULL,
    provider INTEGER NOT NULL,
    score INTEGER,
    experience INTEGER,
    experience_before INTEGER,
    block_number INTEGER
);
INSERT INTO "FeedbackImported" VALUES(335544322,0,1,1000000000,525000000,500000000,-7181);
INSERT INTO "FeedbackImported" VALUES(335544324,1,2,0,460000000,500000000,19);
CREATE TABLE FlagBackdated (
    position INTEGER PRIMARY KEY,
    member INTEGER NOT NULL,
    raised_at INTEGER,
    block_number INTEGER
);
INSERT INTO "FlagBackdated" VALUES(469762049,2,27,28);
CREATE TABLE Flagged (
    position INTEGER PRIMARY KEY,
    member INTEGER NOT NULL,
    flagger BLOB,
    reason TEXT,
    block_number INTEGER
);
INSERT INTO "Flagged" VALUES(452984832,2,X'70997970C51812DC3A010C7D01B50E0D17DC79C8','late',27);
INSERT INTO "Flagged" VALUES(469762048,2,X'23618E81E3F5CDF7F54C3D65F7FBC0ABF5B21E8F','later',28);
CREATE TABLE Granted (
    position INTEGER PRIMARY KEY,
    client INTEGER NOT NULL,
    provider INTEGER NOT NULL,
    application BLOB,
    deal TEXT
);
INSERT INTO "Granted" VALUES(352321536,0,2,X'70997970C51812DC3A010C7D01B50E0D17DC79C8','1000');
CREATE TABLE ImportBegun (
    position INTEGER PRIMARY KEY,
    digest BLOB,
    "rows" TEXT,
    as_of TEXT,
    block_number INTEGER
);
INSERT INTO "ImportBegun" VALUES(318767105,X'7510E35E22D6EB89F738298BA4116580D2C422068D05A5C7CC7760B093DC3DC6','2','1000086400',19);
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
INSERT INTO "ProfileSet" VALUES(402653185,0,'Ada','');
INSERT INTO "ProfileSet" VALUES(419430401,2,'Bo','');
CREATE TABLE Proposed (
    position INTEGER PRIMARY KEY,
    proposal INTEGER UNIQUE,
    epoch INTEGER,
    proposer BLOB,
    root BLOB,
    window_ends INTEGER
);
INSERT INTO "Proposed" VALUES(536870912,1,1,X'F39FD6E51AAD88F6F4CE6AB8827279CFFFB92266',X'FB3C09C3E85F06DE929A0F50C60F26FA5B98629CABCFF2DC4509F594A6FFE2F6',42);
CREATE TABLE Registered (
    position INTEGER PRIMARY KEY,
    account BLOB UNIQUE,
    "index" INTEGER UNIQUE,
    block_number INTEGER
);
INSERT INTO "Registered" VALUES(83886081,X'90F79BF6EB2C4F870365E785982E1F101E93B906',0,5);
INSERT INTO "Registered" VALUES(335544321,X'A0EE7A142D267C1F36714E4A8F75612F20A79720',1,20);
INSERT INTO "Registered" VALUES(335544323,X'15D34AAF54267DB7D7C367839AAF71A00A2C6A65',2,20);
CREATE TABLE Rejected (
    position INTEGER PRIMARY KEY,
    proposal INTEGER UNIQUE
);
CREATE TABLE Renewed (
    position INTEGER PRIMARY KEY,
    member INTEGER NOT NULL,
    block_number INTEGER
);
INSERT INTO "Renewed" VALUES(402653184,0,24);
INSERT INTO "Renewed" VALUES(419430400,2,25);
INSERT INTO "Renewed" VALUES(436207616,0,26);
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
INSERT INTO "StakeChanged" VALUES(486539264,1,100000000000,29,0,0,29);
INSERT INTO "StakeChanged" VALUES(503316480,1,100000000000,30,0,0,30);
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
INSERT INTO "Vouched" VALUES(503316481,1,2,30);
CREATE TABLE about (deployment TEXT, verified_block INTEGER);
INSERT INTO "about" VALUES('0xa513E6E4b8f2a923D98304ec87F64353C4D5C853 on chain 31337',32);
CREATE TABLE caches (
    name TEXT PRIMARY KEY,
    block_number INTEGER,
    position INTEGER,
    layout TEXT
);
INSERT INTO "caches" VALUES('8ccf212fa4cb0036',31,503316481,'[["|u1", 60, 529885991], ["|u1", 4, 3595669361], ["|u1", 4, 2823425685], ["<i4", 4, 3867069482], ["<i4", 4, 729427305], ["<i4", 4, 1435694486], ["<i4", 4, 2241137518], ["|u1", 1, 3523407757], ["|u1", 1, 1007455905], ["|u1", 1, 2768625435], ["|u1", 1, 3523407757], ["|u1", 1, 2768625435], ["|u1", 1, 1007455905], ["|u1", 1, 2768625435], ["|u1", 1, 3523407757], ["|u1", 2, 2950132691], ["|u1", 2, 2510242020], ["|u1", 1, 1007455905], ["|u1", 1, 2768625435], ["|u1", 1, 1483155041], ["|u1", 1, 2768625435], ["<i8", 1, 760980843], ["|u1", 1, 671994606], ["|u1", 1, 3523407757], ["|u1", 1, 3523407757], ["|u1", 1, 3523407757], ["|u1", 1, 2768625435]]');
CREATE TABLE checkpoints (block INTEGER PRIMARY KEY, hash TEXT);
INSERT INTO "checkpoints" VALUES(32,'0xf880993a6ac02e4c9714cb41d4cfc3ca8534c8e92c5ab997cfa54cf9f17494c1');
CREATE TABLE counts (event TEXT PRIMARY KEY, total INTEGER);
INSERT INTO "counts" VALUES('Registered',3);
INSERT INTO "counts" VALUES('Granted',1);
INSERT INTO "counts" VALUES('FeedbackGiven',2);
INSERT INTO "counts" VALUES('ClientSpoke',1);
INSERT INTO "counts" VALUES('FeedbackImported',2);
INSERT INTO "counts" VALUES('ImportBegun',1);
INSERT INTO "counts" VALUES('ProfileSet',2);
INSERT INTO "counts" VALUES('Renewed',3);
INSERT INTO "counts" VALUES('Endorsed',1);
INSERT INTO "counts" VALUES('EndorsementWithdrawn',0);
INSERT INTO "counts" VALUES('Flagged',2);
INSERT INTO "counts" VALUES('FlagBackdated',1);
INSERT INTO "counts" VALUES('Unflagged',0);
INSERT INTO "counts" VALUES('StakeChanged',2);
INSERT INTO "counts" VALUES('Vouched',1);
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
CREATE INDEX Proposed_by_epoch ON Proposed (epoch);
CREATE INDEX FeedbackImported_by_client ON FeedbackImported (client);
CREATE VIEW feedback AS
    SELECT position, client, provider, score, experience, experience_before, block_number
    FROM FeedbackGiven
    UNION ALL
    SELECT position, client, provider, score, experience, experience_before, block_number
    FROM FeedbackImported;
CREATE VIEW flags (position, member, flagged, raised_at, block_number) AS
    SELECT position, member, 1, block_number, block_number FROM Flagged
    UNION ALL
    SELECT position, member, 1, raised_at, block_number FROM FlagBackdated
    UNION ALL
    SELECT position, member, 0, 0, block_number FROM Unflagged;
COMMIT;
