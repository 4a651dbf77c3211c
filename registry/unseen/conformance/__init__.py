"""Checks that a plugin keeps the promises of its descriptors. See `unseen.testing`."""
