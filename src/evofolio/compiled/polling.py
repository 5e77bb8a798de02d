"""How a compiled loop asks whether to stop, at no cost that can be measured."""

from evofolio.compiled.decorators import inline_helper
from evofolio.compiled.stopping import must_stop

INTERVAL = 1 << 20  # operations between two looks: about a millisecond


@inline_helper
def must_stop_at(step: int, operations: int) -> bool:
    """`must_stop()`, for a loop whose steps take about so many operations. Most steps skip it."""
    return (step * operations) % INTERVAL + operations >= INTERVAL and must_stop()
