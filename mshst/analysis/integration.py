"""The work of numerical integration. The count errs low, to refuse nothing that ends in time."""

import numpy as np

from .._support.work import affordable
from ..families import Family, FromScipy
from ..families.tiltable import Tiltable
from ..policy import Policy, StagePolicy
from ..problem import Problem

# Operations at one node: for a law's mass, a pair's divergence, and the audit's wait for that pair.
MASS, SCIPY_MASS, DIVERGENCE, WAIT = 2, 8, 0.35, 0.6
TASK = "Integrating the laws numerically"


def check_integration(problem: Problem, policy: Policy, max_work: float, is_audit: bool) -> None:
    """Refuse a simulation or an audit whose integrals alone would take too long."""
    families = problem.given_families
    distinct = {id(family): family for family in families}  # actions may share a family
    masses, divergences, waits = np.transpose([_work(f, is_audit) for f in distinct.values()])
    work = masses.sum()
    if isinstance(policy, StagePolicy):
        if is_audit and not policy.fixed_sample_size:  # each pair meets under some action
            work += waits.min()
        if not is_audit and getattr(policy, "distance", None) != "fisher":
            affordable(TASK, work + divergences.min(), max_work)  # the plan needs the masses
            planned = {id(families[stage.action]) for stage in policy.plan(problem)}
            divergences *= [key in planned for key in distinct]
    affordable(TASK, work + divergences.sum(), max_work)


def _work(family: Family, is_audit: bool) -> tuple[float, float, float]:
    """The operations for a family's masses, for its divergences and for its waits."""
    if isinstance(family, Tiltable):
        return 0.0, 0.0, 0.0
    count, rng = len(family), np.random.default_rng(0)
    masses = count * family.count_integration_nodes()
    with np.errstate(all="ignore"):  # a divergence takes only the nodes that a law can give
        log_f = family.log_density(family.draw_rows(rng, rng.integers(count, size=100)))
    overlap = np.isfinite(log_f).mean() if is_audit or type(family).kl is Family.kl else 0
    mass = SCIPY_MASS if isinstance(family, FromScipy) else MASS
    return mass * masses, DIVERGENCE * overlap * count * masses, WAIT * count * masses
