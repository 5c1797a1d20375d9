-- From format 1 to 2.

-- The owner's own ids that were too long for a record, which holds their hash instead.
CREATE TABLE deal_names (deal BLOB PRIMARY KEY, name TEXT) WITHOUT ROWID;
