from .api.direct import generate as generate
from .api.direct import optimum as optimum
from .api.direct import read as read
from .api.direct import solve as solve
from .api.experiments import run as run
from .api.hunts import worst_case as worst_case
from .api.proofs import prove as prove
from .api.results import load as load
from .api.scores import Scorer as Scorer
from .errors import InputError as InputError
from .errors import Invalid as Invalid
from .errors import Skip as Skip
from .execution.calls.anytime import offer as offer
from .execution.calls.budget import record as record
from .execution.calls.budget import time_left as time_left
from .limits import require_memory as require_memory
from .model.fields import indices as indices
from .model.fields import length as length
from .model.fields import numbers as numbers
from .model.problem import Problem as Problem
from .model.registry.decorators import baseline as baseline
from .model.registry.decorators import claim as claim
from .model.registry.decorators import family as family
from .model.registry.decorators import reader as reader
from .model.registry.decorators import solver as solver
from .model.search_space import SearchSpace as SearchSpace

__version__: str
