"""One reader per source, each returning a Market and the changes made to get it."""
