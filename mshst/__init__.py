"""Multi-stage active sequential hypothesis testing with clustered hypotheses.

An independent companion to Vershinin, Cohen and Gurewitz, arXiv 2501.11459. To read the paper's
algorithms, start with `mshst.reference`, which holds them all in one plain file.

For any problem, they are in `problem` (Section II), `clusters` (III-A), `plan` (line 3),
`multistage` (Algorithm 1), `gjl`, `theory` (the risk, and Section IV) and `experiment` (Section V).

Each name loads on first use (Scientific Python's SPEC 1), so a live test loads little.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "1.1.0"

__all__ = [
    "GJL",
    "Adaptive",
    "Bernoulli",
    "Categorical",
    "CertifiedMultiStage",
    "Chernoff",
    "Exponential",
    "Family",
    "FromScipy",
    "Lookahead",
    "MultiStage",
    "Normal",
    "Poisson",
    "PosteriorGreedy",
    "Problem",
    "audit",
    "compare",
    "fit_problem",
    "paper_experiment",
    "paper_problem",
    "plot_abr",
    "read_problem",
    "simulate",
]

if TYPE_CHECKING:  # for editors and type checkers
    from . import reference as reference
    from .adaptive import Adaptive, Chernoff, Lookahead, PosteriorGreedy
    from .analysis.audit import audit
    from .experiment import compare, paper_experiment
    from .families import Bernoulli, Categorical, Exponential, Family, FromScipy, Normal, Poisson
    from .gjl import GJL
    from .io.fitting import fit_problem
    from .io.tables import read_problem
    from .multistage import CertifiedMultiStage, MultiStage
    from .plotting import plot_abr
    from .problem import Problem, paper_problem
    from .simulation.driver import simulate
else:
    _EXPORTS = {
        "adaptive": ["Adaptive", "Chernoff", "Lookahead", "PosteriorGreedy"],
        "analysis.audit": ["audit"],
        "experiment": ["compare", "paper_experiment"],
        "families": [
            "Bernoulli",
            "Categorical",
            "Exponential",
            "Family",
            "FromScipy",
            "Normal",
            "Poisson",
        ],
        "gjl": ["GJL"],
        "io.fitting": ["fit_problem"],
        "io.tables": ["read_problem"],
        "multistage": ["CertifiedMultiStage", "MultiStage"],
        "plotting": ["plot_abr"],
        "problem": ["Problem", "paper_problem"],
        "simulation.driver": ["simulate"],
    }

    def __getattr__(name: str) -> object:
        if name == "reference":
            return import_module(".reference", __name__)
        for module, names in _EXPORTS.items():
            if name in names:
                globals()[name] = getattr(import_module(f".{module}", __name__), name)
                return globals()[name]
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*__all__, "reference", *(name for name in globals() if name[:2] == "__")})
