"""What surrounds the pages.

The ``server`` gives each visitor a ``window``, in the HTML of ``template``. The window has a ``header`` with the
``navigation``, and a ``stage`` on which pages are shown. It keeps their state in the ``address``, and the visitor's
data in a ``catalogue``.
"""
