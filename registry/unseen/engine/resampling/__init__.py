"""Running a method again on other data: replicates, or fewer sampling units."""
