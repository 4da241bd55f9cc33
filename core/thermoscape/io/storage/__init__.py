"""What the library keeps on disk for itself: fitted models, their cache, and arrays too large for memory."""
