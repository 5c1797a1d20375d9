-- From format 1 to 2. Format 1 only ever held contracts that do not log this event.

CREATE TABLE Challenged (
    position INTEGER PRIMARY KEY,
    dispute INTEGER UNIQUE,
    rival INTEGER
);

CREATE INDEX Proposed_by_epoch ON Proposed (epoch);
