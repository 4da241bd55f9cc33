"""What the library keeps on disk for itself.

``model_file`` saves and loads a fitted model, which may have several ``parts``. ``cached_results`` keeps datasets in
the disk cache, and ``scratch`` holds arrays that are too large for memory.
"""
