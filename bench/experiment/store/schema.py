"""The store's tables. A change here needs a new FORMAT, a migration, and a fixture of the format before it."""

APPLICATION_ID = 0x52424E43  # marks the file as ours
FORMAT = 3

# A run is known by these. Where suites run one instance under different seeds or limits, `conditions` numbers those.
RUN_KEY = "instance_id, solver, repeat, conditions"
_KEY_COLUMNS = """
    instance_id TEXT NOT NULL, solver TEXT NOT NULL, repeat INTEGER NOT NULL, conditions INTEGER NOT NULL DEFAULT 0"""
_JOB_COLUMNS = f"""{_KEY_COLUMNS},
    code TEXT NOT NULL, seed INTEGER, time_limit REAL NOT NULL, memory_limit INTEGER NOT NULL, min_time REAL NOT NULL"""

TABLES = {
    # The config, versions and machine of the last run, each as JSON.
    "meta": "(key TEXT PRIMARY KEY, value TEXT NOT NULL)",
    # The sense, measure and fields of each problem, as JSON, so that no plugin is needed to read the rest.
    "problems": "(name TEXT PRIMARY KEY, description TEXT NOT NULL)",
    #
    # What has been computed. It is kept when the config stops asking for it.
    "instances": """(
        id TEXT PRIMARY KEY, problem TEXT NOT NULL, size INTEGER NOT NULL, value_places INTEGER NOT NULL,
        content BLOB NOT NULL
    )""",
    "drawn": "(key TEXT PRIMARY KEY, instance_id TEXT NOT NULL, rounding INTEGER NOT NULL) WITHOUT ROWID",
    # Each instance's features as JSON, with the fingerprint of the code that gave them.
    "features": "(instance_id TEXT PRIMARY KEY, code TEXT NOT NULL, features TEXT NOT NULL) WITHOUT ROWID",
    "results": f"""({_JOB_COLUMNS},
        open INTEGER NOT NULL,  -- a baseline that did not close its interval
        status TEXT NOT NULL, message TEXT NOT NULL, seconds REAL, value INTEGER,
        exact_bound, solver_bound,  -- integers, or an infinite real for infeasibility
        method TEXT NOT NULL, machine TEXT NOT NULL,
        guarantee TEXT,  -- as `Guarantee.text` spells it
        solution TEXT,  -- JSON, as a compressed blob if it is long
        PRIMARY KEY ({RUN_KEY})
    )""",
    # What only some results have: the fields of `Outcome` with these names. The trace and the records are JSON.
    "details": f"""({_KEY_COLUMNS},
        uses_clock INTEGER NOT NULL DEFAULT 0, trace TEXT NOT NULL DEFAULT '[]', records TEXT NOT NULL DEFAULT '{{}}',
        traceback TEXT NOT NULL DEFAULT '', output TEXT NOT NULL DEFAULT '',
        blame TEXT NOT NULL DEFAULT 'solver', went_negative INTEGER NOT NULL DEFAULT 0,
        why_discarded TEXT NOT NULL DEFAULT '', wrong_units TEXT NOT NULL DEFAULT '',
        library_error TEXT NOT NULL DEFAULT '', suspicion TEXT NOT NULL DEFAULT '', expectation TEXT,
        PRIMARY KEY ({RUN_KEY})
    )""",
    # What came of calling a solver again on some of its `runs`: the fields of `Replay`.
    "replays": """(
        problem TEXT NOT NULL, solver TEXT NOT NULL, code TEXT NOT NULL, runs INTEGER NOT NULL,
        differs INTEGER NOT NULL, speeds_up INTEGER NOT NULL, keeps_state INTEGER NOT NULL,
        PRIMARY KEY (problem, solver)
    )""",
    #
    # What the config asks for now: the instances of each suite, its solvers, and the distinct runs that they make.
    "slots": """(
        position INTEGER PRIMARY KEY, suite INTEGER NOT NULL, family TEXT NOT NULL, kind TEXT NOT NULL,
        params TEXT NOT NULL, label TEXT NOT NULL, instance_id TEXT NOT NULL, rounding INTEGER NOT NULL,
        published TEXT, proven INTEGER, conditions INTEGER NOT NULL DEFAULT 0, published_bound TEXT
    )""",
    "entrants": """(
        suite INTEGER NOT NULL, position INTEGER NOT NULL, solver TEXT NOT NULL, repeat INTEGER NOT NULL,
        role TEXT NOT NULL, named INTEGER NOT NULL,  -- by the suite, as opposed to chosen by default
        PRIMARY KEY (suite, position)
    )""",
    "jobs": f"""({_JOB_COLUMNS},
        baseline INTEGER NOT NULL, done INTEGER NOT NULL DEFAULT 0,
        PRIMARY KEY ({RUN_KEY})
    )""",
}

SCHEMA = f"""
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {FORMAT};
{"".join(f"CREATE TABLE {name} {columns};" for name, columns in TABLES.items())}
"""
