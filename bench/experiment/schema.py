"""The store's tables. A change here needs a new FORMAT, a migration, and a fixture of the format before it."""

APPLICATION_ID = 0x52424E43  # marks the file as ours
FORMAT = 2

_INSTANCE_COLUMNS = """
    id TEXT PRIMARY KEY, problem TEXT NOT NULL, size INTEGER NOT NULL, value_places INTEGER NOT NULL,
    content BLOB NOT NULL
"""
# The tables that format 1 lacks.
NEWER_TABLES = (
    # The sense, measure and fields of each problem, as JSON, so that no plugin is needed to read the rest.
    "problems (name TEXT PRIMARY KEY, description TEXT NOT NULL)",
    # Each instance's features as JSON, with the fingerprint of the code that gave them.
    "features (instance_id TEXT PRIMARY KEY, code TEXT NOT NULL, features TEXT NOT NULL) WITHOUT ROWID",
    # What only some results have. The trace and the records are JSON.
    """details (
        instance_id TEXT NOT NULL, solver TEXT NOT NULL, repeat INTEGER NOT NULL, uses_clock INTEGER NOT NULL,
        trace TEXT NOT NULL, records TEXT NOT NULL, traceback TEXT NOT NULL, output TEXT NOT NULL,
        PRIMARY KEY (instance_id, solver, repeat)
    )""",
)
_CREATE_NEWER_TABLES = [f"CREATE TABLE {table};" for table in NEWER_TABLES]

SCHEMA = f"""
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {FORMAT};

-- The config, versions and machine of the last run, each as JSON.
CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT NOT NULL);

{"".join(_CREATE_NEWER_TABLES)}

-- What has been computed. It is kept when the config stops asking for it.
CREATE TABLE instances ({_INSTANCE_COLUMNS});
CREATE TABLE drawn (key TEXT PRIMARY KEY, instance_id TEXT NOT NULL, rounding INTEGER NOT NULL) WITHOUT ROWID;
CREATE TABLE results (
    instance_id TEXT NOT NULL, solver TEXT NOT NULL, repeat INTEGER NOT NULL,
    code TEXT NOT NULL, seed INTEGER, time_limit REAL NOT NULL, memory_limit INTEGER NOT NULL, min_time REAL NOT NULL,
    open INTEGER NOT NULL,  -- a baseline that did not close its interval
    status TEXT NOT NULL, message TEXT NOT NULL, seconds REAL, value INTEGER,
    exact_bound, solver_bound,  -- integers, or an infinite real for infeasibility
    method TEXT NOT NULL, machine TEXT NOT NULL,
    guarantee TEXT,  -- as `Guarantee.text` spells it
    solution TEXT,  -- JSON, as a compressed blob if it is long
    PRIMARY KEY (instance_id, solver, repeat)
);

-- What the config asks for now: the instances of each suite, its solvers, and the distinct runs that they make.
CREATE TABLE slots (
    position INTEGER PRIMARY KEY, suite INTEGER NOT NULL, family TEXT NOT NULL, kind TEXT NOT NULL,
    params TEXT NOT NULL, label TEXT NOT NULL, instance_id TEXT NOT NULL, rounding INTEGER NOT NULL,
    published TEXT, proven INTEGER
);
CREATE TABLE entrants (
    suite INTEGER NOT NULL, position INTEGER NOT NULL, solver TEXT NOT NULL, repeat INTEGER NOT NULL,
    role TEXT NOT NULL, named INTEGER NOT NULL,  -- by the suite, as opposed to chosen by default
    PRIMARY KEY (suite, position)
);
CREATE TABLE jobs (
    instance_id TEXT NOT NULL, solver TEXT NOT NULL, repeat INTEGER NOT NULL,
    code TEXT NOT NULL, seed INTEGER, time_limit REAL NOT NULL, memory_limit INTEGER NOT NULL, min_time REAL NOT NULL,
    baseline INTEGER NOT NULL, done INTEGER NOT NULL DEFAULT 0,
    PRIMARY KEY (instance_id, solver, repeat)
);
"""

# Format 1 knew only the built-in problems and did not describe them. Its instances had one more column.
FROM_FORMAT_1 = (
    *_CREATE_NEWER_TABLES,
    f"CREATE TABLE new_instances ({_INSTANCE_COLUMNS})",
    "INSERT INTO new_instances SELECT id, problem, size, value_places, content FROM instances",
    "DROP TABLE instances",
    "ALTER TABLE new_instances RENAME TO instances",
    f"PRAGMA user_version = {FORMAT}",
)
