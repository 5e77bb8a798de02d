"""Seeds that follow from what a run is, never from when or where it runs."""

import hashlib
import json


def derive_seed(master: int, *identity: str | int | float) -> int:
    """A 63-bit seed for the run that `identity` names, such as study, dataset and repeat."""
    digest = hashlib.sha256(json.dumps([master, *identity]).encode()).digest()
    return int.from_bytes(digest[:8], "big") >> 1
