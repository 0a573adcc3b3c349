"""Problems from tables, and problems fitted to labelled measurements. Neither is in the paper.

A table passes through `text`, `frames` or `workbooks` (lines of values), `layout` (which column is
which) and `forms` (a law for each hypothesis and action), which `tables` runs. Measurements pass
through `cleaning`, `estimates` and `calibration`, which `fitting` runs.
"""
