"""Running many trials at once, with the same law as a live test that draws every sample.

`sequential.py` runs a stage of Algorithm 1, `fixed.py` a stage of GJL, and `adaptive.py` a policy
without stages. The other files are the methods among which `sequential.py` chooses.
"""
