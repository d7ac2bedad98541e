"""The journal's tables, as the scripts that create and migrate them."""

# Each script takes the schema up one version. Add to the end; never edit a released one.
MIGRATIONS = (
    """
    CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID;

    -- Everything that the monitor was given, one row a step, in arrival order.
    CREATE TABLE events (
        seq INTEGER PRIMARY KEY AUTOINCREMENT, at REAL NOT NULL, kind TEXT NOT NULL, body TEXT);
    CREATE INDEX networks ON events (seq) WHERE kind = 'network';
    CREATE TABLE readings (
        seq INTEGER PRIMARY KEY AUTOINCREMENT, event INTEGER NOT NULL,
        time REAL NOT NULL, sensor TEXT NOT NULL, value REAL, unit TEXT NOT NULL, si REAL,
        sent_flag TEXT NOT NULL, flag TEXT NOT NULL, live INTEGER NOT NULL);
    CREATE INDEX readings_by_event ON readings (event);
    CREATE INDEX readings_by_time ON readings (time, sensor);
    CREATE INDEX readings_by_sensor ON readings (sensor, time);
    CREATE TABLE snapshots (event INTEGER PRIMARY KEY, state BLOB NOT NULL);
    -- A snapshot a day, with the last reading and alert that it includes. Expiry stops at one.
    CREATE TABLE landmarks (
        event INTEGER PRIMARY KEY, at REAL NOT NULL, reading INTEGER NOT NULL,
        alert INTEGER NOT NULL, state BLOB NOT NULL);

    -- What came out.
    CREATE TABLE bridges (id TEXT PRIMARY KEY, record TEXT NOT NULL);
    CREATE TABLE sensors (id TEXT PRIMARY KEY, health TEXT NOT NULL, time REAL, value REAL);
    CREATE TABLE unsent_assessments (
        seq INTEGER PRIMARY KEY AUTOINCREMENT, time REAL NOT NULL, record TEXT NOT NULL);

    -- Each change of a bridge's marker or state.
    CREATE TABLE standings (
        event INTEGER NOT NULL, bridge TEXT NOT NULL, time REAL NOT NULL, marker REAL NOT NULL,
        state TEXT NOT NULL, PRIMARY KEY (event, bridge, time)) WITHOUT ROWID;
    CREATE INDEX standings_by_bridge ON standings (bridge, time);

    -- What operators did, for people to read.
    CREATE TABLE deeds (
        seq INTEGER PRIMARY KEY AUTOINCREMENT, bridge TEXT, sensor TEXT, body TEXT NOT NULL);

    CREATE TABLE set_aside (
        seq INTEGER PRIMARY KEY AUTOINCREMENT, at REAL NOT NULL, source TEXT NOT NULL,
        reason TEXT NOT NULL, payload BLOB NOT NULL);

    -- Actions that another process has asked the running daemon to take.
    CREATE TABLE requests (
        seq INTEGER PRIMARY KEY AUTOINCREMENT, kind TEXT NOT NULL, body TEXT NOT NULL, reply TEXT);

    -- Alerts, their deliveries and their acknowledgements.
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
    """,
    """
    ALTER TABLE alerts ADD COLUMN headline TEXT NOT NULL DEFAULT '';
    ALTER TABLE alerts ADD COLUMN summary TEXT NOT NULL DEFAULT '';
    ALTER TABLE alerts ADD COLUMN topic TEXT NOT NULL DEFAULT '';

    -- What became of each row that has left the outbox. Reminders share one row, and count.
    CREATE TABLE deliveries (
        alert INTEGER NOT NULL, target TEXT NOT NULL, purpose TEXT NOT NULL, outcome TEXT NOT NULL,
        label TEXT NOT NULL, first REAL NOT NULL, last REAL NOT NULL, count INTEGER NOT NULL,
        PRIMARY KEY (alert, target, purpose, outcome)) WITHOUT ROWID;
    """,
    """
    -- Each pier's highest chance of failure and measured scour, in the hours when they rose.
    CREATE TABLE pier_peaks (
        bridge TEXT NOT NULL, pier TEXT NOT NULL, hour INTEGER NOT NULL, time REAL NOT NULL,
        risk REAL NOT NULL, scour REAL NOT NULL, PRIMARY KEY (bridge, pier, hour)) WITHOUT ROWID;
    """,
    """
    -- What the public was told of each closure. Only `bridge` changes, to follow a rename.
    CREATE TABLE closure_messages (
        seq INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE, closure TEXT NOT NULL,
        bridge TEXT NOT NULL, sender TEXT NOT NULL, sent INTEGER NOT NULL,
        closed INTEGER NOT NULL, status TEXT NOT NULL);
    CREATE INDEX closure_messages_by_closure ON closure_messages (closure);
    CREATE INDEX closure_messages_by_bridge ON closure_messages (bridge, sent);
    """,
    """
    -- Without these, each alert of a storm searches all those before it.
    CREATE INDEX closures_by_bridge ON closures (bridge);
    CREATE INDEX outbox_by_alert ON outbox (alert);
    """,
)

_NO_CLOSURE_MESSAGES = """
    CREATE TEMP VIEW closure_messages (seq, id, closure, bridge, sender, sent, closed, status)
        AS SELECT 0, '', '', '', '', 0, 0, '' WHERE 0;
    """
_NO_PIER_PEAKS = """
    CREATE TEMP VIEW pier_peaks (bridge, pier, hour, time, risk, scour)
        AS SELECT '', '', 0, 0, 0, 0 WHERE 0;
    """

# By version: views that let a reader take an older journal as it is. A backup must not be
# changed by reading it, and a full disk has no room for a migration.
READ_AS_CURRENT = {
    1: """
    CREATE TEMP VIEW alerts AS SELECT *, '' AS headline, '' AS summary, '' AS topic
        FROM main.alerts;
    CREATE TEMP VIEW deliveries (alert, target, purpose, outcome, label, first, last, count)
        AS SELECT 0, '', '', '', '', 0, 0, 0 WHERE 0;
    """
    + _NO_PIER_PEAKS
    + _NO_CLOSURE_MESSAGES,
    2: _NO_PIER_PEAKS + _NO_CLOSURE_MESSAGES,
    3: _NO_CLOSURE_MESSAGES,
    4: "",
}
