"""The parts that several algorithms share: variation, selection, archives and the swarm's loop."""
