"""The comparison with the published values, and the pages that present the results."""
