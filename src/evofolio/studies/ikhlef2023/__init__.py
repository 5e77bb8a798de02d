"""Ikhlef and Aïder (2023): an ant colony picks the assets, and NSGA-II or III weights them."""
