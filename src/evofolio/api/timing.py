"""One `time_limit` for a call that solves many problems."""

from evofolio.api.options import Options
from evofolio.compiled.clocks import wall_clock

_MOMENT = 1e-3  # seconds: once the time is up, a solve gives its first portfolio


class Deadline:
    """Starts now, and gives each solve the options with its share of the time left.

    A limit that the caller gave bounds everything. The default bounds the proofs alone.
    """

    def __init__(self, options: Options) -> None:
        self._options, self._end = options, wall_clock() + options.time_limit
        self._is_given = "time_limit" in options.model_fields_set
        self._search = options.model_copy(update={"certify": False}) if options.certify else options

    @property
    def is_over(self) -> bool:
        """Whether the call should end with what it has."""
        return (self._is_given or self._options.certify) and wall_clock() > self._end

    def seconds(self, share: float) -> float:
        """This share of the time left."""
        return max(share * (self._end - wall_clock()), _MOMENT)

    def search(self, share: float) -> Options:
        """For a solve without a proof."""
        if not self._is_given:
            return self._search
        return self._search.model_copy(update={"time_limit": self.seconds(share)})

    def proof(self, share: float) -> Options:
        """For a solve with a proof."""
        return self._options.model_copy(update={"time_limit": self.seconds(share)})
