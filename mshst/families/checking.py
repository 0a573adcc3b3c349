"""Checking that a family's log-density is the one that its sampler draws from.

Draw a hypothesis at random, and a sample under it. If the family is right, the posterior computed
from the log-densities is the true chance of each hypothesis, so it predicts which one was drawn
without bias. A constant that is missing from every log-density alike does no harm, and passes.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from .._support import Array
from .base import Family
from .from_scipy import FromScipy
from .tiltable import Tiltable

FALSE_REFUSAL = 1e-9  # a correct family is refused with at most this probability
CHECK_DRAWS = 2**17  # enough to see log-likelihood ratios that are about 5% off
SCIPY_DRAWS = 2**11  # scipy's laws go wrong only grossly, by rounding, and can be slow to draw
KL_SLACK = 1.25  # divergences from draws are good to a few percent; bits for nats are 44% off
MOST_CHECKED = 2**22  # with many hypotheses there are fewer draws, to bound the memory
OWN_ADVICE = (
    "Look for a missing normalising term, a density in place of its logarithm, or a rate in place "
    "of a scale"
)
SCIPY_ADVICE = (
    "Look for a singular covariance, and add a little to its diagonal; or for a circular law with "
    "a loc or scale, or on another turn than the others. Use vonmises, in radians from −π to π. "
    "If scipy's own logpdf is -inf at the law's draws, write the density in a subclass of Family"
)


class Finding(NamedTuple):
    """What looks most wrong in a family, and how likely a correct one is to look so."""

    p_value: float
    cause: str


def examine(family: Family) -> Finding:
    """Test a family on its own samples. The closed forms of the built-in ones need no test."""
    if isinstance(family, Tiltable) and type(family).__module__.startswith(f"{__package__}."):
        return Finding(np.inf, "")
    rng, count = np.random.default_rng(0), len(family)
    draws = min(SCIPY_DRAWS if type(family) is FromScipy else CHECK_DRAWS, MOST_CHECKED // count)
    truth = rng.integers(count, size=draws)
    advice = SCIPY_ADVICE if type(family) is FromScipy else OWN_ADVICE
    try:
        with np.errstate(all="ignore"):
            x = family.draw_rows(rng, truth)
            log_f = family.log_density(x)
    except (ValueError, TypeError, IndexError) as error:
        return Finding(0, f"drawing samples and weighing them, as floats, fails: {error}")
    if not isinstance(log_f, np.ndarray) or log_f.dtype.kind != "f":
        return Finding(0, "log_density must return a NumPy array of floats")
    if log_f.shape != (draws, count):
        return Finding(0, f"log_density must return the shape {(draws, count)}, not {log_f.shape}")
    own = log_f[np.arange(draws), truth]
    if (bad := ~(log_f < np.inf).all(axis=1) | (own == -np.inf)).any():
        cause = f"a sample of hypothesis {truth[bad.argmax()]} has no finite log-density"
        return Finding(0, f"{cause}. {advice}")
    if not family.equal_where_parameters_are(log_f):
        return Finding(0, "two hypotheses have equal parameters but different densities")
    if isinstance(family, Tiltable) and not _keeps_closed_forms(family, x, log_f):
        return Finding(0, "it changes the laws of a built-in family. Subclass Family instead")
    return _calibration(truth, softmax(log_f, axis=1), advice)


def misstates_divergences(family: Family) -> bool:
    """Whether a user's own `kl` is far from what the samples show. Only predictions rest on it."""
    if type(family).kl.__module__.startswith(f"{__package__}."):
        return False
    i, j = np.nonzero(family.law_labels[:, None] != family.law_labels)
    stated, seen = np.asarray(family.kl(i, j)), Family.kl(family, i, j)
    comparable = np.isfinite(stated) & np.isfinite(seen) & (seen > 0)
    ratios = stated[comparable] / seen[comparable]
    return bool(len(ratios) and not 1 / KL_SLACK < np.median(ratios) < KL_SLACK)


def _calibration(truth: Array, posterior: Array, advice: str) -> Finding:
    """Is any hypothesis drawn too often or too seldom: overall, or where its posterior is high?"""
    surprise = (truth[:, None] == np.arange(posterior.shape[1])) - posterior
    variance = posterior * (1 - posterior)
    confidence = posterior - posterior.mean(axis=0)
    confidence /= np.abs(confidence).max(axis=0).clip(np.finfo(float).tiny)
    log_p = []
    for weight in 1, confidence:  # Bernstein's inequality, for terms that are at most 1
        total = np.abs((weight * surprise).sum(axis=0))
        spread = (weight**2 * variance).sum(axis=0) + total / 3
        log_p.append(-(total**2) / (2 * spread).clip(np.finfo(float).tiny))
    worst = np.min(log_p, axis=0)
    return Finding(
        4 * len(worst) * float(np.exp(worst.min())),  # two tests of each hypothesis, each two-sided
        f"its samples do not follow its log_density, least of all for hypothesis {worst.argmin()}. "
        + advice,
    )


def _keeps_closed_forms(family: Tiltable, x: Array, log_f: Array) -> bool:
    """Whether a subclass still has the likelihood ratios of the family that it inherits from."""
    each = np.arange(len(family))
    plain = family.tilted_laws(each, each, each, np.zeros(len(each)))
    with np.errstate(all="ignore"):
        inherited = plain.log_density(x)
        return bool(np.allclose(softmax(log_f, axis=1), softmax(inherited, axis=1), atol=1e-6))
