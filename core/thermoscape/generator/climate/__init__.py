"""The local climate (eq. 3): all that can be said of a day from its date and from yesterday.

- ``stations`` fits each station's, in either preset; ``regression`` is its least squares.
- ``normals`` is the mean temperature on any date at any place, and ``normal_fields`` shows its coefficients.
"""
