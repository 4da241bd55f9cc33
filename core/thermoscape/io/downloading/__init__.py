"""Fetching providers' files, through a cache.

``noaa`` chooses the files from NOAA's ``lists`` and joins them. ``fetching`` gets each one from the cache or a host,
and ``shortfall`` reports those that gave no record.
"""
