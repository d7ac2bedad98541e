"""The tables of alerts, their deliveries and their acknowledgements."""

# Part of the journal's first migration: once released, change these tables by a later one.
SCHEMA = """
    CREATE TABLE alerts (
        seq INTEGER PRIMARY KEY AUTOINCREMENT, id TEXT NOT NULL UNIQUE, time REAL NOT NULL,
        bridge TEXT, kind TEXT NOT NULL, message TEXT NOT NULL, sensor TEXT);
    CREATE INDEX alerts_by_bridge ON alerts (bridge, seq);

    -- One row at most for a target and an alert, so reminders cannot pile up.
    CREATE TABLE outbox (
        target TEXT NOT NULL, alert INTEGER NOT NULL, purpose TEXT NOT NULL DEFAULT 'first',
        PRIMARY KEY (target, alert)) WITHOUT ROWID;
    CREATE TABLE acknowledgements (
        alert INTEGER PRIMARY KEY, name TEXT NOT NULL, time REAL NOT NULL);

    -- Closures whose bridge has not reopened. The times are the gateway's, not the readings'.
    CREATE TABLE closures (
        alert INTEGER PRIMARY KEY, bridge TEXT NOT NULL, since REAL, reminded REAL,
        escalated INTEGER NOT NULL DEFAULT 0);
"""
