"""Estimating errors that are too rare to count, by importance sampling.

Trials are also run under proposals, which are laws that make an error likely. `tilts.py` and
`exhaustion.py` find those laws, and `weights.py` weighs the runs. `sequential.py` and `fixed.py`
apply this to one stage, and `proposals.py` to an adaptive policy.
"""
