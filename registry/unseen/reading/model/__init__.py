"""What the registry knows of a survey: its finest samples, their metadata and taxa, its design."""
