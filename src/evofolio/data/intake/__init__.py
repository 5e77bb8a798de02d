"""The one reader of users' own prices or returns, for the API, the command line and the pipeline."""
