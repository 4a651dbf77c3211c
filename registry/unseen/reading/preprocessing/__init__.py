"""From the samples as they were read to the assemblages of a study."""
