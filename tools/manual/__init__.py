"""Building the manual: ``examples`` and ``page`` run its code, and ``markup`` and ``reference`` extend Sphinx."""
