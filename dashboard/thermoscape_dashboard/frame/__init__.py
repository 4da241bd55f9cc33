"""What every page is made of.

In the order that a visitor's input flows:

- ``host`` is what a page and the window know of each other; ``sources`` are the datasets on offer.
- ``page`` joins a method's ``parts`` into a page, and ``visit`` is one visitor's copy of it.
- Its ``state`` is changed by ``controls``, by ``lessons``, and by taps on ``plots`` (``picking``).
- A worker (``background``) turns the state into figures. Results are kept for all visitors (``sharing``, within the
  budget of ``weighing``) or for one (``memo``).
- The ``channel`` (with ``panel_mend``) sends them to the ``slots`` of the ``layout``, and to the ``tabs``. ``text``
  and ``naming`` word what stands around them.
- ``downloads`` (with its ``menu``), ``publishing`` and ``handover`` take results away.
"""
