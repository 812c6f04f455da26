-- From format 1 to 2.

-- The format under which the event was accepted, and so which of its fields counted.
ALTER TABLE journal ADD COLUMN format INTEGER NOT NULL DEFAULT 1;
-- For a start, as JSON: the option, the resources and the batch that it was taken to mean.
ALTER TABLE journal ADD COLUMN start TEXT;

PRAGMA user_version = 2;
