"""Multi-stage active sequential hypothesis testing with clustered hypotheses.

An independent companion to Vershinin, Cohen and Gurewitz, arXiv 2501.11459. To read the paper's
algorithms, start with `mshst.reference`, which holds them all in one plain file.

For any problem, they are in `problem` (Section II), `clusters` (III-A), `plan` (line 3),
`multistage` (Algorithm 1), `gjl`, `theory` (the risk, and Section IV) and `experiment` (Section V).

Each name loads on first use (Scientific Python's SPEC 1), so a live test loads little.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "1.2.5"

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
    # The modules that hold those names. They are searched in order, so a live test's come first.
    _MODULES = ["families", "problem", "multistage", "gjl", "adaptive", "io.tables", "io.fitting"]
    _MODULES += ["analysis.audit", "simulation.driver", "experiment", "plotting"]

    def __getattr__(name: str) -> object:
        if name == "reference":
            return import_module(".reference", __name__)
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        modules = (import_module(f".{each}", __name__) for each in _MODULES)
        globals()[name] = next(vars(module)[name] for module in modules if name in vars(module))
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*__all__, "reference", *(name for name in globals() if name[:2] == "__")})
