"""The definition of the store's tables.

A change here needs a new FORMAT, a migration, and a test fixture of the previous format.
"""

APPLICATION_ID = 0x52424E43  # marks the file as ours
FORMAT = 5

# The columns that identify a run. See `records.RunKey`.
RUN_KEY = "instance_id, solver, repeat, conditions"
_CALL_COLUMNS = """
    instance_id TEXT NOT NULL, solver TEXT NOT NULL, repeat INTEGER NOT NULL,
    code TEXT NOT NULL, seed INTEGER, time_limit REAL NOT NULL, memory_limit INTEGER NOT NULL, min_time REAL NOT NULL,
    origin TEXT NOT NULL DEFAULT ''"""

TABLES = {
    # The config, versions and machine of the last run, each as JSON.
    "meta": "(key TEXT PRIMARY KEY, value TEXT NOT NULL)",
    # The sense, measure and fields of each problem, as JSON, so that no plugin is needed to read the rest.
    "problems": "(name TEXT PRIMARY KEY, description TEXT NOT NULL)",
    #
    # The next tables hold what has been computed. Their rows outlast changes to the config, the code and the inputs.
    # A column `inputs` refers to the table `inputs`, and is null if the store does not know what the call read.
    "instances": """(
        id TEXT PRIMARY KEY, problem TEXT NOT NULL, size INTEGER NOT NULL, value_places INTEGER NOT NULL,
        content BLOB NOT NULL
    )""",
    # What some calls have read, as a JSON list of the fields of `Input`; and whether all that is still as it was.
    "inputs": "(id INTEGER PRIMARY KEY, list TEXT NOT NULL UNIQUE, current INTEGER NOT NULL DEFAULT 1)",
    # The instance that a family generated for each `Draw.key`.
    "drawn": "(key TEXT NOT NULL, instance_id TEXT NOT NULL, rounding INTEGER NOT NULL, inputs INTEGER)",
    # Each instance's features as JSON, with the fingerprint of the code that computed them.
    "features": "(instance_id TEXT PRIMARY KEY, code TEXT NOT NULL, features TEXT NOT NULL, inputs INTEGER)",
    "results": f"""(id INTEGER PRIMARY KEY, {_CALL_COLUMNS}, inputs INTEGER,
        open INTEGER NOT NULL,  -- a baseline that did not close its interval
        status TEXT NOT NULL, message TEXT NOT NULL, seconds REAL, value INTEGER,
        exact_bound, solver_bound,  -- integers, or an infinite real for infeasibility
        method TEXT NOT NULL, machine TEXT NOT NULL,
        guarantee TEXT,  -- as `Guarantee.text` spells it
        solution TEXT  -- JSON, as a compressed blob if it is long
    )""",
    # The fields of `Outcome` that most results leave at their defaults. The trace and the records are JSON.
    "details": """(result INTEGER PRIMARY KEY,
        uses_clock INTEGER NOT NULL DEFAULT 0, trace TEXT NOT NULL DEFAULT '[]', records TEXT NOT NULL DEFAULT '{}',
        traceback TEXT NOT NULL DEFAULT '', output TEXT NOT NULL DEFAULT '',
        blame TEXT NOT NULL DEFAULT 'solver', went_negative INTEGER NOT NULL DEFAULT 0,
        why_discarded TEXT NOT NULL DEFAULT '', wrong_units TEXT NOT NULL DEFAULT '',
        library_error TEXT NOT NULL DEFAULT '', expectation TEXT
    )""",
    # The current checker's value for each stored solution that no job uses, or null if the checker refuses it.
    "rechecks": "(result INTEGER PRIMARY KEY, code TEXT NOT NULL, value INTEGER, inputs INTEGER)",
    #
    # The last tables hold what the latest config asks for: each suite's instances (`slots`), each suite's solvers
    # (`entrants`), and the distinct runs that follow from both (`jobs`).
    "slots": """(
        position INTEGER PRIMARY KEY, suite INTEGER NOT NULL, family TEXT NOT NULL, kind TEXT NOT NULL,
        params TEXT NOT NULL, label TEXT NOT NULL, instance_id TEXT NOT NULL, rounding INTEGER NOT NULL,
        published TEXT, proven INTEGER, conditions INTEGER NOT NULL DEFAULT 0, published_bound TEXT,
        name TEXT NOT NULL DEFAULT '',
        axes TEXT NOT NULL DEFAULT '{}',  -- JSON: the lengths of the axes by which the suite groups its instances
        reported TEXT NOT NULL DEFAULT '{}'  -- JSON: the values that other papers report, by the solver's label
    )""",
    "entrants": """(
        suite INTEGER NOT NULL, position INTEGER NOT NULL, solver TEXT NOT NULL, repeat INTEGER NOT NULL,
        role TEXT NOT NULL, named INTEGER NOT NULL,  -- by the suite, as opposed to chosen by default
        PRIMARY KEY (suite, position)
    )""",
    "jobs": f"""({_CALL_COLUMNS}, conditions INTEGER NOT NULL DEFAULT 0,
        baseline INTEGER NOT NULL, observed INTEGER NOT NULL DEFAULT 0,  -- it runs a user's code, which may read files
        result INTEGER,  -- null until it is done
        PRIMARY KEY ({RUN_KEY})
    )""",
}
INDEXES = (
    "CREATE INDEX IF NOT EXISTS results_by_call ON results (instance_id, solver, repeat)",
    "CREATE INDEX IF NOT EXISTS drawn_by_key ON drawn (key)",
)

SCHEMA = f"""
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {FORMAT};
{"".join(f"CREATE TABLE {name} {columns};" for name, columns in TABLES.items())}
{";".join(INDEXES)};
"""
