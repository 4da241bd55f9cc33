"""Any table, from text to a dataset. In the order that data flows:

- ``workbook`` and ``records`` turn Excel, Parquet and JSON into text.
- ``header`` finds the table in the text (``lines``, ``footer``, ``aligned``), ``sheet`` cuts it into columns, and
  ``headings`` joins a header of several rows. ``preamble`` reads what stands above it.
- ``names`` says what a heading means, from the ``vocabulary``; ``roles`` chooses one column for each role; and
  ``general`` makes a ``table`` of them, with some services' ``conventions``. A provider's reader starts here.
- ``wide`` and ``across`` give it a row for each station and time; ``marks`` and ``positions`` (``angles``) tidy it.
- ``long`` makes the dataset, from the ``cells``, ``stations`` and ``times`` (``dates``, ``worded_dates``).
- ``missing`` blanks codes, ``guessing`` and ``scales`` judge units, and ``steps`` names variables by the time step.

``changes`` reads another kind of table: a warming by month.
"""
