"""One self-contained HTML page about a survey. Methods are picked by their descriptors alone."""
