"""The statements of Dinic and Karzanov (1978), and our correction, in the order in which `bench claims` lists them."""

# isort: off
from . import introduction as introduction
from . import section_1 as section_1
from . import section_2 as section_2
from . import section_3 as section_3
from . import section_4 as section_4
from . import sections_5_and_6 as sections_5_and_6
from . import section_7 as section_7
from . import section_8 as section_8
