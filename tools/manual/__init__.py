"""Building the manual: ``examples`` runs its code and draws its pictures, and ``markup`` extends Sphinx."""
