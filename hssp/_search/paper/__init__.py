"""The compiled loop of the published algorithm."""
