"""Which instances each of the paper's Figures 1 to 9 shows."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from evofolio.studies.ikhlef2023.instances import MarketAndSize

Kind = Literal["algorithms", "mutation", "exact"]

_LARGE = [("sp500", 100), ("sp500", 300), ("nasdaq", 300)]
_IN_THE_PAPER: dict[Kind, dict[int, list[tuple[str, int]]]] = {
    "algorithms": {
        1: _LARGE,
        2: [("nasdaq", 10), ("hangseng", 10)],
        3: [("sp100", 50), ("sp100", 80), ("sp500", 10)],
    },
    "mutation": {
        4: [("sp500", 10), ("sp500", 100), ("sp500", 300)],
        5: [("nasdaq", 10), ("nasdaq", 100), ("nasdaq", 300)],
        6: [("sp100", 50), ("sp100", 80)],
        7: [("hangseng", 10)],
    },
    "exact": {8: _LARGE, 9: [("sp100", 50), ("hangseng", 10)]},
}


class Panels(NamedTuple):
    """A figure: its file's stem, what it compares, and the instance of each panel."""

    name: str
    kind: Kind
    instances: list[MarketAndSize]


def figure_panels(instances: Sequence[MarketAndSize]) -> list[Panels]:
    """Instances that the paper does not show fill its empty figures, or else one more figure."""
    figures = []
    for kind, numbered in _IN_THE_PAPER.items():
        shown = {
            f"figure-{number:02d}": [it for it in instances if it in wanted]
            for number, wanted in numbered.items()
        }
        others = [it for it in instances if not any(it in listed for listed in shown.values())]
        vacant = [name for name, listed in shown.items() if not listed] or [f"other-{kind}"]
        shown |= {name: others[place :: len(vacant)] for place, name in enumerate(vacant)}
        figures += [Panels(name, kind, listed) for name, listed in shown.items() if listed]
    return figures


def figure_numbers(instances: Sequence[MarketAndSize]) -> dict[str, list[int]]:
    """For each kind, the number of the paper's figure that shows each instance, or else 0."""
    numbers = {
        (kind, instance): int(name.removeprefix("figure-")) if name.startswith("figure-") else 0
        for name, kind, shown in figure_panels(instances)
        for instance in shown
    }
    return {f"{kind}_figure": [numbers[kind, it] for it in instances] for kind in _IN_THE_PAPER}
