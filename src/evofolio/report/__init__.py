"""The comparison with print, and the HTML report."""
