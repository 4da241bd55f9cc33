"""Climate indices: their definitions, their values in a record, and their long-run values anywhere.

- ``definitions`` lists them. ``rules`` computes each from one year's days, and ``years`` says which days those are.
- ``series`` gives a dataset's value in each year, and ``observed`` each station's long-run value.
- ``patches`` simulates years at any sites, ``intervals`` finds the long-run value there, and ``sample`` labels it.
- ``remarks`` has the notes on both kinds of value.
"""
