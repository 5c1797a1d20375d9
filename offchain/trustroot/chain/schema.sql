-- The index has a table for each event that it keeps, with the event's name and field names.
--
--   position      the log's block * 2^24 + its index in the block
--   block_number  the block that the contract saw, which on Arbitrum is not the log's
--   an address in an INTEGER column is stored as its index in Accounts
--   a number in a TEXT column is stored in decimal, since it may not fit 64 bits

CREATE TABLE Registered (
    position INTEGER PRIMARY KEY, account BLOB UNIQUE, "index" INTEGER UNIQUE, block_number INTEGER
);

CREATE TABLE Granted (
    position INTEGER PRIMARY KEY, client INTEGER, provider INTEGER, application BLOB, deal TEXT
);
CREATE INDEX Granted_by_client ON Granted (client, provider);

CREATE TABLE FeedbackGiven (
    position INTEGER PRIMARY KEY, client INTEGER, provider INTEGER, application BLOB, deal TEXT,
    score INTEGER, experience INTEGER, experience_before INTEGER, block_number INTEGER
);
