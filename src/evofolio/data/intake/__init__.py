"""The one reader of users' own prices or returns, for API, command line and pipeline."""
