"""What the Snakefile and the notebooks call: the config, the paths, and one command per rule."""
