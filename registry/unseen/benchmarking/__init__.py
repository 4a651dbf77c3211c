"""Running estimators on simulated samples whose truth is known."""
