"""Every algorithm on the same problems, against the optimum and against equal weights."""
