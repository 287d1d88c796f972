"""PAdES signatures on opinions: making them (`signer`) and checking them offline (`validation`)."""

import logging
import warnings

# pyHanko logs a traceback for each fault it meets. We report those faults ourselves, in Portuguese.
for _library in ("pyhanko", "pyhanko_certvalidator"):
    logging.getLogger(_library).addHandler(logging.NullHandler())
    logging.getLogger(_library).propagate = False

# pyHanko imports DSA, which we never use, and the warning would reach the user's terminal.
warnings.filterwarnings("ignore", message="DSA is deprecated", module=r"pyhanko")
