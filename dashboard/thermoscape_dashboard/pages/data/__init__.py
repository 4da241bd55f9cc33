"""The page on which a visitor brings data.

The visitor says where it comes from (``origins``, ``upload``), and how it is read and what part is wanted (``forms``).
``model`` loads, checks and mends it. ``preview`` shows the result, with its plots (``views``), its quality report
(``diagnostics``) and its ``validation``. ``state`` joins all these, and ``terrain`` takes a terrain.
"""

from thermoscape_dashboard.pages.data.state import DataScreen

PAGE = DataScreen
