"""Estimating errors that are too rare to count, by importance sampling.

Trials are also run under proposals, which are laws that make an error likely. docs/methods.md
follows one trial through these files, and the estimate is unbiased if they are right:

    sequential.py   runs a stage of Algorithm 1, and weighs its errors (`fixed.py` does so for GJL)
    mixtures.py     draws a proposal, and gives a run's likelihood under it
    weights.py      turns likelihoods into weights

`stage_proposals.py`, `adaptive_proposals.py`, `tilts.py` and `exhaustion.py` only choose the
proposals. A poor choice makes the estimate noisy, but not biased. `continuations.py` is about the
samples that are spent after an error.
"""
