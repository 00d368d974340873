"""The statements of Khutoretskii, Bredikhin and Zamyatin (2018), in the order in which `bench claims` lists them."""

# isort: off
from . import introduction as introduction
from . import section_2 as section_2
from . import section_3 as section_3
from . import section_4 as section_4
from . import conclusion as conclusion
