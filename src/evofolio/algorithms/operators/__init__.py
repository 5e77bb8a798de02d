"""The parts that several algorithms share: variation, selection, archives and the swarm's loop."""

from evofolio.old_names import attribute_finder

__getattr__ = attribute_finder(__name__)
