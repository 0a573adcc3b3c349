"""The site's API reference: which names it lists, and under which headings."""

import inspect
from typing import Any

import mshst
from mshst.analysis.report import Audit
from mshst.plan import Plan, Stage
from mshst.policy import LiveTest, Policy, StagePolicy
from mshst.simulation.results import Estimate, Result

OPENING = """API reference
=============

This page is made from the docstrings. :doc:`docs/api` shows the same functions at work. A name that
is not directly under ``mshst`` is a base class or a result, which you need not import.

.. py:module:: mshst
"""
BASES = [mshst.Family, Policy, StagePolicy, mshst.Adaptive]  # their subclasses share their methods
RESULTS = [Result, Estimate, Audit, LiveTest, Plan, Stage]


def heading(thing: Any) -> str:
    """The section that an exported name belongs to."""
    if thing in BASES:
        return "Base classes"
    if inspect.isclass(thing) and issubclass(thing, mshst.Family):
        return "Families of laws"
    if inspect.isclass(thing) and issubclass(thing, Policy):
        return "Policies"
    return "Problems" if "problem" in thing.__name__.lower() else "Simulating and auditing"


def entry(thing: Any) -> str:
    """The directive that documents a function or a class."""
    module = "mshst" if thing.__name__ in mshst.__all__ else thing.__module__
    if not inspect.isclass(thing):
        return f".. autofunction:: {module}.{thing.__name__}\n"
    members = "" if heading(thing) in ("Families of laws", "Policies") else "   :members:\n"
    return f".. autoclass:: {module}.{thing.__name__}\n{members}"


def page() -> str:
    """The page, in reStructuredText. A new export appears in it by itself."""
    exported = [getattr(mshst, name) for name in mshst.__all__]
    sections = {
        title: [thing for thing in exported if heading(thing) == title]
        for title in ("Problems", "Families of laws", "Policies", "Simulating and auditing")
    }
    parts = [OPENING]
    for title, things in (sections | {"Results": RESULTS, "Base classes": BASES}).items():
        parts += [f"{title}\n{'-' * len(title)}\n", *map(entry, things)]
    return "\n".join(parts)
