"""The constants that the parts of the search share, each with its reason.

The weights of the moves and of the drawing styles are beside their code, as are a few numbers that only one function
uses. The constants of the steps that follow a hunt's search are in `bench.tools.hunt.settings`.
"""

# The shape of the instances.

USUAL_SIZE = 6  # large enough for most textbook cases, and small enough for any optimum
LARGEST_EXACT_SIZE = 20  # beyond this size, hardly any optimum is quick enough
LONGEST_AXIS = 100
FEW_VALUES = 5  # a field with at most this many values is a choice. A count such as `machines` gets this many
EDGES_PER_VERTEX = 3  # bounds a list of edges. It is enough for a complete graph on seven vertices
REAL_STEPS = 1000  # the steps between two integers, for a real field whose range is narrow
GROWTH = 2  # rows added at a time, because many worst cases grow by pairs
GROWTH_CHECKPOINTS = (0.1, 0.2, 0.35, 0.5, 0.7)  # fractions of the budget. The last shape needs time of its own

# One evaluation.

OPTIMUM_SECONDS = 2  # an optimum that takes longer counts as unknown
GROWING_OPTIMUM_SECONDS = 0.4  # a hunt does not grow to a shape with slower optima, which would stall it
SHORT_BUDGET = 0.01  # the seconds given to a solver that uses all of its time
SMALL_TABLES = 4_000_000  # bytes. A solver that asks for more skips the instance, so that evaluations stay quick
MOST_REFUSED = 2000  # a climb gives up after this many invalid or unchanged instances in a row

# Slow solvers.

QUICK_CALL = 0.004  # seconds. A solver that is at least this fast gets the full numbers of seeds and evaluations
PACE_STEP = 4  # in an untimed hunt, a slower call's time is rounded up to QUICK_CALL times a power of this
UNTIMED_DEADLINE_FACTOR = 8  # multiplies a stage's seconds in an untimed hunt, so that it seldom meets a deadline
SAMPLE_SECONDS = 1  # for one mean over seeds during the search. It gets a quarter of a climb's time if that is more
TRIMMING_SECONDS = 1  # for trimming a new record, on top of the time of its climb

# Estimates.

MEASURED_INSTANCES = 5  # their median cost is used, so that compiling in the first call does not count
CHEAP_OPTIMUM = 5  # an optimum that costs at most this many solver calls is not worth estimating
REPAIR_STEPS = 3  # changes to the incumbent in each evaluation. Together they cost about one solver call
EXACT_FRACTION = 0.1  # the fraction of a timed climb that goes to optima, in case the incumbent is stuck
EXACT_EVERY = 200  # the evaluations between two optima, where the result must not depend on the clock

# Climbs. A dictionary maps each option to its weight.

CLIMBS_PER_ROUND = 8  # few, so that later climbs soon build on a new record. A timed round has four for each core
CLIMB_EVALUATIONS = {400: 7, 1500: 2, 6000: 1}  # short climbs try many starts, and long ones cross valleys
LONGEST_CLIMB = 0.1  # as a fraction of a hunt's budget, so that a slow solver still gets several climbs
STARTS = {"random": 3, "balanced": 3, "recent": 2, "resized": 2}
HEAT = 0.005  # the fraction of the score that a move may lose at first, in all but the short climbs
SIZES = {"largest": 3, "one less": 1, "any": 2}  # spare rows do little harm, but a small worst case is found sooner
SCALES = (3, 8, 20, 100, 1000, 10**4, 10**6, 10**9, 10**12, 10**15, 10**17)  # of the numbers in a random instance
SMALL_SCALES = 4  # half of the climbs start on one of this many smallest scales, where ties occur by chance
SAMPLED_FRACTION = 0.4  # the fraction of a new climb that goes to random instances, the best of which is its start
MOST_SAMPLED = 300  # the most random instances that are drawn for a start, including invalid ones
RECENT_RESULTS = 24  # the number of results that later climbs may continue from
TOURNAMENT = 3  # this many of the recent results are drawn, and the climb continues from the best
LEADERS = 8  # the number of worst instances that are examined again after the search
TRIMMING_EVALUATIONS = 100  # for dropping the entries that a new record does not need, to see if it fills the shape
MOVES_PER_CHANGE = {1: 8, 2: 4, 3: 2, 4: 1}  # a tie often has to be broken and restored in one change

# Randomised solvers.

RACING_SEEDS = 24  # the most seeds that an instance gets during a climb
TIED_SEEDS = 6  # an instance that equals the leader on this many seeds counts as tied with it
COMMON_SEEDS = 64  # the seeds on which the results of all climbs are compared
MOST_MEASURING_SEEDS = 1000  # for the mean that is reported. No stage uses more

# Shrinking.

SMALL = 19  # a reader can work with numbers up to this in their head
READABLE = 9999  # and with numbers up to this on paper
KEPT_DISTANCE = 0.98  # a simplified instance must keep this fraction of its ratio's distance from 1
ENOUGH_SCORE = 99  # a factor of 100, which stands for an unbounded ratio
FAULT_SECONDS, FAULT_EVALUATIONS = 10, 16_000  # for shrinking a counter-example
FATAL_EVALUATIONS, MOST_HANGS = 1500, 100  # for shrinking a crash or a hang, where each evaluation needs a fork
HANG_SECONDS = 0.05  # while shrinking, a call this long counts as a hang. The result is confirmed at the full limit
HANG_FACTOR = 3  # for a slow solver, a hang is a call that takes this many times as long as a harmless one
SHRINKING_HEAT = 0.15  # the fraction by which an instance may grow on its way out of a local minimum
CLOSE = 2  # numbers that differ by at most this are lowered together, which keeps their near tie
