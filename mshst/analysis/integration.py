"""The work of numerical integration. The count errs low, to refuse nothing that ends in time."""

import numpy as np

from .._support.work import affordable
from ..families import Family, FromScipy
from ..families.tiltable import Tiltable
from ..policy import Policy, StagePolicy
from ..problem import Problem

# Operations at one node: for a law's mass, and for a pair's divergence, wait and Lundberg root.
MASS, SCIPY_MASS, DIVERGENCE, WAIT, ROOT = 2, 8, 0.35, 0.6, 20
TASK = "Integrating the laws numerically"


def check_integration(problem: Problem, policy: Policy, max_work: float, is_audit: bool) -> None:
    """Refuse a simulation or an audit whose integrals alone would take too long."""
    families = problem.given_families
    if all(isinstance(family, Tiltable) for family in families):
        return
    nodes, masses, divergences = np.transpose([_work(family, is_audit) for family in families])
    uses = np.array([sum(other is family for other in families) for family in families])
    work, divergences = np.sum(masses / uses), divergences / uses  # a family is integrated once
    if isinstance(policy, StagePolicy):
        needs_all = is_audit or getattr(policy, "distance", None) == "fisher"
        if is_audit and not policy.fixed_sample_size:  # each pair meets under some action
            work += WAIT * problem.n_hypotheses**2 * nodes.min()
        least = divergences.sum() if needs_all else divergences.min()
        affordable(TASK, work + least, max_work)  # before the plan, which needs the masses
        if not needs_all:
            divergences = divergences[list({stage.action for stage in policy.plan(problem)})]
        if not policy.fixed_sample_size:
            for theory in policy.stages(problem).values():
                work += ROOT * np.sum(~theory.is_exact) * nodes[theory.stage.action]
    affordable(TASK, work + divergences.sum(), max_work)


def _work(family: Family, is_audit: bool) -> tuple[int, int, float]:
    """A family's nodes, and the operations for its masses and for its divergences."""
    if isinstance(family, Tiltable):
        return 0, 0, 0.0
    count, nodes, rng = len(family), family.count_integration_nodes(), np.random.default_rng(0)
    with np.errstate(all="ignore"):  # a divergence takes only the nodes that a law can give
        log_f = family.log_density(family.draw_rows(rng, rng.integers(count, size=100)))
    overlap = np.isfinite(log_f).mean() if is_audit or type(family).kl is Family.kl else 0
    mass = SCIPY_MASS if isinstance(family, FromScipy) else MASS
    return nodes, mass * count * nodes, DIVERGENCE * overlap * count**2 * nodes
