"""Fetching providers' files, through a cache."""
