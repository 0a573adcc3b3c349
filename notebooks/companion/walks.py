"""Pictures of log-likelihood ratios as they grow: Wald's test, its threshold, and the stages."""

from collections.abc import Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, MaxNLocator

import mshst
from mshst.plotting import WIDTH, Z95

from .canvas import ACCENT, LITERAL, TRUTH, blank, panel
from .diagrams import action_name, hypothesis_name

MOST_STAGES, MOST_RIVALS = 6, 4  # more would not be legible
COLOURS = ACCENT, "#0072B2", "#E69F00", "#CC79A7"


def wald(paths: Sequence[Sequence[float]], gamma: float, names: Sequence[str]) -> Figure:
    """Runs of Wald's test between two named hypotheses, of which the first is true."""
    figure = blank(WIDTH, 2.1)
    ax = panel(figure, 0.5, 0.1, WIDTH - 0.6, 1.6)
    for path in paths:
        colour = ACCENT if path[-1] > 0 else "black"
        ax.plot(path, color=colour, lw=0.7, marker="o", markevery=[-1])
    for sign, name, level in zip((1, -1), names, ("γ", "−γ")):
        ax.axhline(sign * gamma, color="black", ls=":")
        where: Any = {"transform": ax.get_yaxis_transform(), "ha": "right", "va": "center"}
        ax.text(1, sign * 1.5 * gamma, f"beyond {level}: decide {name}", **where, **LITERAL)
    ax.set(xlabel="samples", ylabel="$L_{ij}$ (nats)", ylim=(-1.8 * gamma, 1.8 * gamma))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    return figure


def duels(paths: Any, truths: Any, gamma: float) -> Figure:
    """Rows of A's evidence against E, and the truth D's own beside the first in which A loses."""
    figure, ax = plt.subplots(figsize=(WIDTH, 2.7))
    ends = (np.abs(paths) >= gamma).argmax(axis=1)
    is_lost = paths[np.arange(len(paths)), ends] < 0
    for order, row in enumerate(np.flatnonzero(~is_lost)[:6]):
        label = "" if order else "A against E, in runs that A wins"
        ax.plot(paths[row, : ends[row] + 1], color="0.7", lw=0.5, label=label)
    for row in np.flatnonzero(is_lost)[:1]:
        ax.plot(
            paths[row, : ends[row] + 1], color="black", label="A against E, in a run that A loses"
        )
        label = "D (true) against E, on that run's samples"
        ax.plot(truths[row, : ends[row] + 1], color=TRUTH, label=label)
    for level, outcome, side in (gamma, "E loses", "bottom"), (-gamma, "E wins", "top"):
        ax.axhline(level, color="black", ls=":")
        ax.text(0.01, 1.05 * level, outcome, va=side, transform=ax.get_yaxis_transform(), size=7)
    ax.set(xlabel="samples", ylabel="evidence against E (nats)", ylim=(-1.4 * gamma, None))
    figure.legend(loc="outside lower center")
    return figure


def dips(table: pd.DataFrame) -> Figure:
    """The `share` of runs that fall to each depth `gamma`, under Ville's bound."""
    figure = blank(WIDTH, 2.0)
    ax = panel(figure, 0.6, 0.1, WIDTH - 0.7, 1.5)
    ax.plot(table["gamma"], np.exp(-table["gamma"]), "k:", label="Ville's bound, exp(−γ)")
    style: Any = {"fmt": "o", "color": ACCENT, "label": "measured, with 95% bars"}
    ax.errorbar(table["gamma"], table["share"], Z95 * table["share_stderr"], **style)
    ax.set(xlabel="threshold γ (nats)", ylabel="chance to fall to −γ", yscale="log")
    ax.minorticks_off()
    ax.legend()
    return figure


def leads(
    problem: mshst.Problem, action: int, samples: Sequence[float], winner: int, rivals: Any
) -> pd.DataFrame:
    """The ratio of a stage's winner against each rival, at up to 500 times."""
    totals = problem.families[action].log_density(np.reshape(samples, (-1, 1))).cumsum(axis=0)
    n = np.unique(np.linspace(0, len(samples), 500).round().astype(int))
    totals = np.vstack([np.zeros(problem.n_hypotheses), totals])[n]
    shared = {"stage": 1, "action": action, "winner": winner}
    parts = [
        pd.DataFrame(shared | {"rival": j, "n": n, "ratio": totals[:, winner] - totals[:, j]})
        for j in rivals
        if j != winner
    ]
    return pd.concat(parts, ignore_index=True)


def leads_of_test(problem: mshst.Problem, test: Any) -> pd.DataFrame:
    """The same for each stage of a finished live test."""
    samples, parts, first = [x for _, x in test.history], [], 0
    for number, stage in enumerate(test.stages, 1):
        own, first = samples[first : first + stage.samples], first + stage.samples
        rivals = [members[0] for members in stage.clusters]
        part = leads(problem, stage.action, own, stage.survivors[0], rivals)
        parts.append(part.assign(stage=number))
    return pd.concat(parts, ignore_index=True)


def _stage(ax: Axes, problem: mshst.Problem, rows: pd.DataFrame, gamma: float) -> None:
    """One stage. The closest rivals are named, and any others are grey."""
    closest = rows.groupby("rival")["ratio"].last().sort_values().index
    for rank, rival in enumerate(closest):
        line = rows[rows["rival"] == rival]
        if rank < MOST_RIVALS:
            label, colour = hypothesis_name(problem.hypotheses, rival), COLOURS[rank]
        else:
            label = f"{len(closest) - MOST_RIVALS} more" if rank == MOST_RIVALS else ""
            colour = "0.75"
        ax.plot(line["n"], line["ratio"], label=label, lw=0.9, color=colour, zorder=3 - rank / 1e4)
    ax.axhline(gamma, color="black", ls=":")
    stage, action, winner = (int(rows[name].iloc[0]) for name in ("stage", "action", "winner"))
    action_text = action_name(problem.actions, action)
    winner_text = hypothesis_name(problem.hypotheses, winner)
    ax.set_title(f"Stage {stage}, {action_text}: {winner_text} wins", loc="left")
    ax.set_xlim(0, 1.03 * rows["n"].max())
    ax.set_ylim(max(rows["ratio"].min(), -gamma) - 0.1 * gamma, 2 * gamma)
    ax.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    ax.xaxis.set_major_formatter(EngFormatter(sep=""))
    ax.legend(title="against", title_fontsize=7, loc="center left", bbox_to_anchor=(1, 0.5))


def run(problem: mshst.Problem, table: pd.DataFrame, gamma: float) -> Figure:
    """A panel for each stage of a table of leads. Of a long run, the first stages are drawn."""
    groups = [rows for _, rows in table.groupby("stage")]
    shown = groups[:MOST_STAGES]
    figure, axes = plt.subplots(len(shown), squeeze=False, figsize=(WIDTH, 0.7 + 1.05 * len(shown)))
    for ax, rows in zip(axes[:, 0], shown):
        _stage(ax, problem, rows, gamma)
    rest = f"\nThe run has {len(groups)} stages in all." if len(groups) > len(shown) else ""
    axes[-1, 0].set_xlabel(f"samples in the stage (dotted: the threshold){rest}")
    figure.supylabel("winner's $L_{ij}$ (nats)", fontsize=8)
    return figure
