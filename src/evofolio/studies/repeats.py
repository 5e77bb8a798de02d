"""The one loop over seeds."""

from collections.abc import Callable, Iterator
from types import EllipsisType
from typing import TypeVar

from evofolio.seeds import derive_seed

Found = TypeVar("Found")


def over_seeds(
    run: Callable[[int], Found], seeds: int, master: int, *identity: str | float | EllipsisType
) -> Iterator[tuple[dict[str, int], Found]]:
    """`run(seed)` so many times. Each result comes with its columns `repeat` and `seed`.

    A seed follows from the master seed, the run's `identity` and the repeat, so that no number
    depends on how a grid is cut into shards. The repeat comes last, or where `...` stands.
    """
    for repeat in range(seeds):
        parts = identity if ... in identity else (*identity, ...)
        seed = derive_seed(master, *(repeat if it is ... else it for it in parts))
        yield {"repeat": repeat, "seed": seed}, run(seed)
