"""The tables of a recording. A released format is never edited: a change is a new version."""

APPLICATION_ID = 0x4555504E  # "EUPN"
FORMAT_VERSION = 1
SQLITE_MAGIC = b"SQLite format 3\0"
SUFFIX = ".eupnea"
WEARER = 0  # in place of a node, for readings that the host made from several

CREATE = f"""
BEGIN;
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {FORMAT_VERSION};
CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE nodes (
    id INTEGER PRIMARY KEY,
    uid TEXT NOT NULL UNIQUE,
    name TEXT NOT NULL,
    site TEXT NOT NULL,
    is_virtual INTEGER NOT NULL,
    details TEXT NOT NULL
);
CREATE TABLE readings (
    time_s INTEGER NOT NULL,
    node INTEGER NOT NULL REFERENCES nodes,
    metric TEXT NOT NULL,
    value REAL,
    quality_pct INTEGER NOT NULL,
    reason TEXT,
    source TEXT,
    PRIMARY KEY (time_s, node, metric)
) WITHOUT ROWID;
CREATE TABLE cycles (
    row_s INTEGER NOT NULL,
    node INTEGER NOT NULL REFERENCES nodes,
    kind TEXT NOT NULL,
    time_s REAL NOT NULL,
    interval_s REAL
);
CREATE TABLE samples (
    node INTEGER NOT NULL REFERENCES nodes,
    stream TEXT NOT NULL,
    start_s REAL NOT NULL,
    period_s REAL NOT NULL,
    count INTEGER NOT NULL,
    data BLOB NOT NULL,
    after_gap INTEGER NOT NULL
);
CREATE TABLE status (
    node INTEGER NOT NULL REFERENCES nodes,
    time_s REAL NOT NULL,
    battery_pct INTEGER,
    sensors TEXT NOT NULL
);
CREATE TABLE notes (
    node INTEGER REFERENCES nodes,
    time_s REAL NOT NULL,
    kind TEXT NOT NULL,
    text TEXT NOT NULL,
    count INTEGER NOT NULL
);
COMMIT;
"""
