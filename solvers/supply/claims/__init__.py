"""The statements of Chauhan, Eremeev, Romanova and Servakh, and our repairs, in the order of `bench claims`."""

# isort: off
from . import introduction as introduction
from . import section_1 as section_1
from . import section_2 as section_2
from . import section_4 as section_4
