"""What a solver may be told beyond an instance's numbers: the instance's name, and a file that belongs to it."""

import hashlib
from typing import NamedTuple


class Origin(NamedTuple):
    """The name and the file that one call gets. Each is left out unless the solver asks for it.

    The file travels with the call, so that a worker needs no shared disk, and a program cannot damage the original.
    """

    name: str = ""
    file_name: str = ""
    content: bytes | None = None  # of the instance's own file, or of the file with its solution

    @property
    def digest(self) -> str:
        """A hash by which the store tells whether a result was made with the same origin. It is empty for none."""
        if self == Origin():
            return ""
        return hashlib.sha256(ascii(self[:2]).encode() + (self.content or b"")).hexdigest()[:16]
