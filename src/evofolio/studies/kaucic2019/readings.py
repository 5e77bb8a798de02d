"""The ways in which the paper can be read, as changes to the solvers' parameters.

The adopted reading gives the tables and the verdicts. The others show what depends on it.
"""

from typing import Any

from evofolio.studies.kaucic2019.cases import ADOPTED, CDP, NS, SP, ST, STAR

NO_REVERSAL, FITTED, USUAL_BITS = "no reversal", "fitted ST and SP", "usual clamp on bits"
DEFINITION_3, ALGORITHM_1 = "Definition 3 to the letter", "Algorithm 1 to the letter"

_KEPT = {"rescore": False}
_SLOW = {"tolerance": 0.0, "tightening": 1 / 200} | _KEPT

CHANGES: dict[str, dict[str, dict[str, Any]]] = {
    ADOPTED: {SP: {"rescore": True}, NS: {"bit_clamp": "shared"}},
    NO_REVERSAL: {method: {"reversal": 0.0} for method in (CDP, ST, SP, STAR)},
    FITTED: {ST: _SLOW, SP: _KEPT},
    USUAL_BITS: {NS: {"bit_clamp": "usual"}},
    DEFINITION_3: {ST: {"tolerance": 0.0}},
    ALGORITHM_1: {CDP: _KEPT, ST: {"tolerance": 0.0} | _KEPT, SP: _KEPT},
    "penalty alone": {SP: {"parity": "penalty-alone"}},
    "clamp on magnitude": {CDP: {"clamp": "magnitude"}},
    "symmetric clamp": {CDP: {"clamp": "magnitude", "least_speed": 0.0}},
}
"""By reading and solver. The adopted changes apply to the presets, and the others on top."""

ARMS = (NO_REVERSAL, FITTED, USUAL_BITS)
"""The readings that get `reading_seeds` runs, and may explain a printed value. Others get one."""

PHRASES = {
    NO_REVERSAL: "without the reversal of velocities",
    FITTED: "with the ST and SP that we fitted to the paper's Table 4",
    USUAL_BITS: "if NS-MOPSO's bits get the usual clamp of binary swarms",
    DEFINITION_3: "if ST allows no fixed tolerance, as in Definition 3",
    ALGORITHM_1: "with Algorithm 1 read to the letter",
}
"""How a verdict names a reading that would change it."""
