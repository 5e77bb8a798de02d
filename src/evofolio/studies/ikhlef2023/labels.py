"""The names of the methods in tables, figures and sentences, and the returns in the text."""

from evofolio.studies.ikhlef2023.instances import MarketAndSize
from evofolio.studies.ikhlef2023.settings import AS_PRINTED, LOCAL, ONE_GENE, OURS, IkhlefSettings
from evofolio.studies.ikhlef2023.single_pass import BLOCKS, ONCE

COLONIES = {
    ONCE: "As written",
    "p-aco-printed": "Many passes",
    "p-aco-blind": "With global update",
    OURS: "Our colony",
    BLOCKS: "Rank-block rule",
}
SOURCES = {ONCE: "random sets", BLOCKS: "ranked blocks", OURS: "our colony's sets"}
MUTATIONS = {AS_PRINTED: "many weights redrawn", ONE_GENE: "one weight redrawn"}

# Section 6: the hybrid's highest returns, and where the one copied curve with a printed end stops.
PRINTED_TOPS = {
    MarketAndSize("nasdaq", 300): "0.025",
    MarketAndSize("sp500", 300): "0.02",
    MarketAndSize("sp100", 50): "0.009",
    MarketAndSize("hangseng", 10): "0.01079",
}
COPIED_INSTANCE, COPIED_END = MarketAndSize("sp500", 300), 0.016


def setting(source: str, reading: str) -> str:
    """A source of sets with a reading of the mutation, as a phrase that can open a sentence."""
    named = {(ONCE, AS_PRINTED): "as written", (BLOCKS, ONE_GENE): "under our hypothesis"}
    return named.get((source, reading), f"with {SOURCES[source]} and {MUTATIONS[reading]}")


def searches(settings: IkhlefSettings) -> dict[str, str]:
    """The methods that the paper compares in stage 2, and the guests."""
    return {
        "nsga2": "NSGA-II",
        "nsga3": "NSGA-III",
        "nsga3-rare": f"NSGA-III, mutation {settings.nsga.rare_mutation:g}",
        LOCAL: "NSGA-III, local search",
    } | {name: name for name in settings.guests}
