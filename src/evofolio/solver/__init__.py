"""Our own solver: a search over sets of assets, with the weights of each set solved exactly."""
