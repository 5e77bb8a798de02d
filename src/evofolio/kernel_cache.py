"""The former home of the clocks, which `evofolio.compiled` offers today."""

from evofolio.compiled import cpu_clock, wall_clock

__all__ = ["cpu_clock", "wall_clock"]
