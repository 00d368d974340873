"""The constants of the steps that follow a hunt's search. Those of the search are in `bench.search.settings`."""

# Simplifying the worst instance.

STAGE_SECONDS, STAGE_EVALUATIONS = 1.5, 6000  # for each step, so that all of them together take a few seconds
EXACT_EVALUATIONS = 300  # for the last steps, after estimates have done most of the work
NEAR_DISTANCE = 0.9  # a family's limit, or a mean on other seeds, must keep this fraction of the distance from 1
CHANCE_DISTANCE = 0.7  # the same for a mean that should not have changed at all, but may have by chance

# Solvers that are randomised or depend on the clock.

CHOOSING_SEEDS = 256  # the seeds on which the worst instances are finally compared
FEWEST_COMPARING_SEEDS = 8  # with fewer, chance would decide which of two instances is worse
FEWEST_MEASURING_SEEDS = 400  # with this many, a timed hunt stops measuring after half of the allotted time
FEW_MEASURING_SEEDS, FEW_MEASURING_SECONDS = 20, 8  # even a short hunt measures until it has reached one of these
LEAST_MEASURING_SECONDS = 3  # however short the search was
CONFIDENCE = 0.99  # of the interval around the mean
CLOCK_DEPENDENT_CALLS = 5  # a solver that depends on the clock is called this often, and its best result counts

# Fitting a family in k.

FAMILY_SECONDS, FAMILY_EVALUATIONS = 6, 40_000
FEWEST_FAMILY_CALLS = 100  # with time for fewer calls, no family could be fitted and checked
FAMILY_CHECK_SECONDS = 10  # for checking the fitted families, and again for confirming the best one
FAMILY_STARTS = 6  # the number of fits to climb from, because the best fit often does not lead furthest
FAMILY_ANNEALING_ROUNDS = 4  # each anneals among the families with the same limit, and then shrinks
MOST_FITS = 1000  # one instance has few different fits
HIGHEST_POWER = 2  # an instance at k = 10^6 must still fit into 63 bits
POWERS_FITTED = {1: 4, 2: 1}  # the weight of each degree. Most known families are linear
LARGEST_FITTED = 12  # the bound on a fitted leading coefficient or remainder
LARGEST_COEFFICIENT = 64  # far below k, so that adding polynomials never carries a digit
SIMPLE_COEFFICIENT = 9  # a family with a larger coefficient must make up for it with a worse limit
COEFFICIENT_PENALTY = 0.0015  # such a family loses this fraction of its score, times the square root of the excess
