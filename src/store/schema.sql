-- Format 1, which migration-2.sql brings up to date.
-- Times are Unix seconds, and checksums and digests are XXH3.

-- Accepted events as they were sent, with all that was inferred about them.
CREATE TABLE journal (
    seq             INTEGER PRIMARY KEY,
    time            INTEGER NOT NULL,
    is_dated        INTEGER NOT NULL,
    is_believed     INTEGER NOT NULL,
    received        INTEGER NOT NULL,
    running_time    INTEGER NOT NULL,
    source          TEXT NOT NULL,
    identity        TEXT,
    fingerprint     INTEGER NOT NULL,
    meant_order     TEXT,
    meant_operation TEXT,
    event           TEXT NOT NULL,
    sender          TEXT,
    checksum        INTEGER NOT NULL
) STRICT;
CREATE INDEX repeats ON journal (identity, fingerprint) WHERE identity IS NOT NULL;

-- The last payload taken from each topic, by the topic's hash, to know a retained message again.
-- `taken` is the running time then, by which the oldest are deleted.
CREATE TABLE topics (
    topic  INTEGER PRIMARY KEY,
    digest INTEGER NOT NULL,
    taken  INTEGER NOT NULL
) STRICT;

-- The plan in force, and those from before stops that may yet turn out short.
CREATE TABLE layouts (
    number     INTEGER PRIMARY KEY,
    placements BLOB NOT NULL,
    checksum   INTEGER NOT NULL
) STRICT;

-- The shop as JSON, in parts, so that writing it never holds up an event for long.
CREATE TABLE snapshot_parts (
    snapshot INTEGER NOT NULL,
    part     INTEGER NOT NULL,
    bytes    BLOB NOT NULL,
    PRIMARY KEY (snapshot, part)
) STRICT;

-- Small JSON values: `standing`, `announced`, and which `snapshot` is whole.
CREATE TABLE state (
    name     TEXT PRIMARY KEY,
    value    TEXT NOT NULL,
    checksum INTEGER NOT NULL
) STRICT, WITHOUT ROWID;

-- What waits to be posted to each webhook, in order.
CREATE TABLE posts (
    number  INTEGER PRIMARY KEY AUTOINCREMENT,
    webhook TEXT NOT NULL,
    kind    TEXT NOT NULL,
    id      TEXT NOT NULL,
    body    TEXT NOT NULL
) STRICT;
CREATE INDEX queues ON posts (webhook, number);

-- Each order's completion as a webhook was last told it; NULL while it is blocked.
CREATE TABLE promises (
    webhook    TEXT NOT NULL,
    order_id   TEXT NOT NULL,
    completion INTEGER,
    PRIMARY KEY (webhook, order_id)
) STRICT, WITHOUT ROWID;

-- The connections' memories as JSON: what signals have said, and what polls and folders have read.
CREATE TABLE notes (
    kind  TEXT NOT NULL,
    name  TEXT NOT NULL,
    value TEXT NOT NULL,
    PRIMARY KEY (kind, name)
) STRICT, WITHOUT ROWID;
