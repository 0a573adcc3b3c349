"""Monte Carlo runs of any policy. This package imports the policies, and none imports it.

It has two parts. `trials/` runs many tests at once, quickly, and knows nothing of the other part.
The sample counts and the decisions come from it. `rare_errors/` adds importance sampling, for error
probabilities that are too small to count. `staged.py` and `adaptive.py` join the two for each kind
of policy, and `driver.py` turns their batches into a result.
"""
