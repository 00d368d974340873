"""Every number that steers a hunt, with its reason. Only the weights of the moves stand beside the moves."""

# The shape.

USUAL_SIZE = 6  # large enough for most textbook cases, and small enough for any optimum
LARGEST_EXACT_SIZE = 20  # beyond it, hardly any optimum is quick enough
LONGEST_AXIS = 100
FEW_VALUES = 5  # a number with no more values is a choice, not an amount. A count such as `machines` gets as many
EDGES_PER_VERTEX = 3  # the most that a list of edges gets: enough for a complete graph on seven vertices
REAL_STEPS = 1000  # between two whole numbers, for a real field whose range is narrow
GROWTH = 2  # rows at a time, as many worst cases grow by pairs
LOOKS_AT_THE_SHAPE = (0.1, 0.2, 0.35, 0.5, 0.7)  # shares of the budget. The last shape needs time of its own

# One try.

OPTIMUM_SECONDS = 2  # an optimum that takes longer counts as unknown
GROWING_OPTIMUM_SECONDS = 0.4  # a larger shape with a slower one would stall the search
SHORT_BUDGET = 0.01  # seconds, for a solver that uses its time
SMALL_TABLES = 4_000_000  # bytes. A solver that asks for more skips the instance, so that tries stay quick
MOST_REFUSED = 2000  # drafts in a row that are no instance, after which a climb gives up

# Slow solvers.

QUICK_CALL = 0.004  # seconds. Up to this, a solver gets all the seeds and tries below
PACE_STEP = 4  # in a hunt of tries, a slower call's time is rounded up to QUICK_CALL times a power of this
SAMPLE_SECONDS = 1  # for one mean over seeds during the search, or a quarter of a climb's time if that is more
TRIMMING_SECONDS = 1  # beyond its climb's own
FEWEST_COMPARING_SEEDS = 8  # after the search. With fewer, chance would decide which of two instances is worse
FEW_MEASURING_SEEDS, FEW_MEASURING_SECONDS = 20, 8  # a short hunt goes on measuring until it has one of these
FEWEST_FAMILY_CALLS = 100  # with fewer, no family could be fitted and checked
FAMILY_CHECK_SECONDS = 10  # for checking the fitted families, and again for confirming the best one

# Estimates.

MEASURED_INSTANCES = 5  # of which the middle cost counts, so that a first call's compiling does not
CHEAP_OPTIMUM = 5  # calls of the solver. An estimate costs a few, and is less sure
MENDINGS = 3  # changes to the rival solution in each try, which together cost about as much as the solver's call
EXACT_SHARE = 0.1  # of a timed climb goes to optima, in case the rival solution is stuck
EXACT_EVERY = 200  # tries, for the same purpose where the result must not depend on the clock

# The search. A table gives each choice its weight.

CLIMBS_A_ROUND = 8  # few, so that a new peak is soon built on. A timed round has four for each core
CLIMB_TRIES = {400: 7, 1500: 2, 6000: 1}  # short climbs try many starts, and long ones cross valleys
LONGEST_CLIMB = 0.1  # as a share of a hunt's budget, so that a slow solver gets several
STARTS = {"random": 3, "balanced": 3, "recent": 2, "resized": 2}
HEAT = 0.005  # the share of the score that a move may lose at first, in all but the short climbs
SIZES = {"largest": 3, "one less": 1, "any": 2}  # spare rows do little harm, but a small worst case is found sooner
SCALES = (3, 8, 20, 100, 1000, 10**4, 10**6, 10**9, 10**12, 10**15, 10**17)  # of the numbers in a random draft
SMALL_SCALES = 4  # half of the climbs start on the first so many, where ties come by chance
SAMPLED_SHARE = 0.4  # of a fresh climb goes to random drafts, of which the best is its start
MOST_SAMPLED = 300  # of those, refused ones included
RECENT_PEAKS = 24  # that later climbs may go on from
TOURNAMENT = 3  # of those are drawn, and the best is taken
TRIMMING_TRIES = 100  # to drop the entries that a new record does not need, which shows whether it fills the shape
MOVES_A_CHANGE = {1: 8, 2: 4, 3: 2, 4: 1}  # a tie often has to be broken and mended in one go

# Solvers that vary.

RACING_SEEDS = 24  # the most that an instance gets during a climb
TIED_SEEDS = 6  # an instance that equals the leader on so many is taken for its equal
COMMON_SEEDS = 64  # on which the peaks of all climbs are compared
FEWEST_MEASURING_SEEDS, MOST_MEASURING_SEEDS = 400, 1000
CHOOSING_SEEDS = 256  # on which the leaders are compared at last
CONFIDENCE = 0.99
CALLS_ON_THE_CLOCK = 5  # of a solver that depends on it, of which the least bad counts
LEAST_MEASURING_SECONDS = 3  # however short the search was

# After the search.

LEADERS = 8  # the worst drafts that are looked at again
SMALL = 19  # numbers up to this are worked out in the head
READABLE = 9999  # and up to this, on paper
KEPT_DISTANCE = 0.98  # of the ratio from 1, in a readable case
NEAR_DISTANCE = 0.9  # what a family's limit, or a mean on other seeds, must keep of that distance
CHANCE_DISTANCE = 0.7  # and a mean that should not have changed at all, which leaves room for chance
ENOUGH_SCORE = 99  # a factor of 100, which stands for a ratio without a limit
STAGE_SECONDS, STAGE_TRIES = 1.5, 6000  # for each step of simplifying, so that all of them take a few seconds
EXACT_TRIES = 300  # for the last steps, where estimates have gone most of the way
FAULT_SECONDS, FAULT_TRIES = 10, 16_000  # the same for a fault, whose smallest case matters more
FATAL_TRIES, MOST_HANGS = 1500, 100  # for a crash or a hang, where each try needs a fork
HANG_SECONDS = 0.05  # while shrinking, a call this long counts as a hang. The result is confirmed at the full limit
HANG_FACTOR = 3  # for a slow solver, a call that takes so many times as long as a harmless one
PATIENCE_WITH_TRIES = 8  # times a stage's seconds, so that a hunt of tries seldom meets a deadline
SHRINKING_HEAT = 0.15  # the share by which a draft may grow on its way out of a local minimum
CLOSE = 2  # numbers this near each other are lowered together, which keeps their near tie

# Families.

FAMILY_SECONDS, FAMILY_TRIES = 6, 40_000
FAMILY_STARTS = 6  # fits that are climbed from, as the best fit is often not the one that leads furthest
FAMILY_WANDERINGS = 4  # among families of one limit, each followed by shrinking
MOST_FITS = 1000  # as a draft has few that differ
HIGHEST_POWER = 2  # an instance at k = 10^6 must still fit 63 bits
POWERS_FITTED = {1: 4, 2: 1}  # most known families are linear
LARGEST_FITTED = 12  # leading coefficient or remainder
LARGEST_COEFFICIENT = 64  # far below k, so that sums of the polynomials carry no digit
SIMPLE_COEFFICIENT = 9  # a family with a larger one must make up for it with a worse limit
PRICE_OF_A_COEFFICIENT = 0.0015  # the share of its score that it pays, times the root of the excess
