"""What `evofolio` exports: pandas in, labelled results out."""
