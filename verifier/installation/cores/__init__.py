"""Work on many cases at once, on every core.

Only the calling process reads the database or the bundle, and it sends its helpers the bytes that they need.
So all see one snapshot, over one connection, whatever is appended meanwhile.
"""

from verifier.installation.cores.helper import YOUNG_OBJECTS, HelperError
from verifier.installation.cores.parcels import Parcel, StreamFile, Travelling, Worker, at_hand
from verifier.installation.cores.spreading import Chore, Progress, spread

__all__ = [
    "YOUNG_OBJECTS",
    "Chore",
    "HelperError",
    "Parcel",
    "Progress",
    "StreamFile",
    "Travelling",
    "Worker",
    "at_hand",
    "spread",
]
