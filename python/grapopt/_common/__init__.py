"""Checks and spellings of single values, which every stage uses."""
