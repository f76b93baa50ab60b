"""The model's objects, built from what was read."""
