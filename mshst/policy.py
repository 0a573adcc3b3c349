"""What every policy offers: a live test, which names an action and takes in its observation."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterable
from typing import Any, ClassVar, NamedTuple

import numpy as np
from scipy.special import softmax

from ._support import Array, checks
from .clusters import Hypotheses, representatives
from .families.scipy_law import SURELY_UNDERFLOW
from .plan import Contestants, Plan, Stage
from .problem import Problem, misfits

# A policy's loop. It yields the current stage whenever it wants a sample, is sent that sample with
# its H log-densities, and returns its decision.
Loop = Generator[Stage, tuple[Any, Array], int]


class LiveTest(ABC):
    """A test in progress, made by `Policy.start`.

    Attributes
    ----------
    action : int or None
        The action to measure next; None once the test has decided.
    decision : int or None
        The hypothesis it has decided on.
    exhausted : bool
        Whether it ran out of actions, and so decided on the likeliest without reaching δ.
    """

    action: int | None
    decision: int | None
    can_skip = False  # for subclasses: whether `set_aside` works

    def __init__(self, problem: Problem) -> None:
        self.problem, self.starting_prior, self.exhausted = problem, problem.prior.copy(), False
        self._history: list[tuple[int, Any]] = []
        self._skips, self._weighed, self._loglik = 0, 0, np.zeros(problem.n_hypotheses)

    @property
    def history(self) -> list[tuple[int, Any]]:
        """The (action, observation) pairs so far, for `Policy.start`. A skip is None."""
        return [(action, x[:] if isinstance(x, list) else x) for action, x in self._history]

    @property
    def samples(self) -> int:
        """The number of observations so far."""
        return len(self._history) - self._skips

    @property
    def posterior(self) -> Array:
        """The probability of each hypothesis, alive or not, given every observation so far."""
        for action, x in self._history[self._weighed :]:
            if x is not None:
                log_f = self.problem.families[action].weigh_observation(x)[1]
                self._loglik = accumulate(self._loglik, log_f, x)
            self._weighed += 1
        return softmax(self._loglik + np.log(self.starting_prior))

    def observe(self, observation: Any) -> None:
        """Take in a measurement of `action`.

        Raises
        ------
        ValueError
            If the test has decided, or the observation is not finite or is impossible under every
            remaining hypothesis. The test is then as it was.
        """
        if self.action is None:
            raise ValueError("the test has decided, and takes no further observation")
        try:
            self._record(self.action, observation)
        except ValueError as error:
            remedy = ". To go on without this action, call skip()" if self.can_skip else ""
            raise ValueError(f"{error}{remedy}") from None

    def skip(self) -> None:
        """Set `action` aside for good, because it cannot be measured. This needs `Lookahead`."""
        if self.action is None:
            raise ValueError("the test has decided, and has no action to skip")
        self._record_skip(self.action)

    def may_go_on(self) -> bool:
        """For subclasses: whether a history may hold more observations than those so far."""
        return self.action is not None

    def set_aside(self, action: int) -> None:
        """For subclasses: move on without this action, or raise and change nothing."""
        raise ValueError("this policy cannot skip an action. Use Lookahead(), which can")

    @abstractmethod
    def advance(self, action: int, x: Any, log_f: Array) -> None:
        """For subclasses: move on by x and its H log-densities, or raise and change nothing."""

    def __repr__(self) -> str:
        if self.decision is not None:
            state = f"decided on hypothesis {self.problem.hypotheses[self.decision]}"
            state += ", the likeliest when the actions ran out" if self.exhausted else ""
        else:
            state = f"next action {self.problem.actions[self.action or 0]}"
        return f"<LiveTest: {checks.counted(self.samples, 'sample')}, {state}>"

    def _record(self, action: int, observation: Any) -> None:
        family, name = self.problem.families[action], self.problem.actions[action]
        try:
            x, log_f = family.weigh_observation(observation)
            if log_f.min() < SURELY_UNDERFLOW and (guessed := family.underflowing_laws(x)):
                rivals = self._rivals()
                if rivals[guessed].any() and -np.inf < log_f[rivals].max() < SURELY_UNDERFLOW:
                    checks.warn(
                        f"action {name}: observation {x} is so far out under every remaining "
                        "hypothesis that scipy's density underflows. Its evidence is a guess, and "
                        "may favour the wrong one. If it is a slip, resume the history without it"
                    )
            self.advance(action, x, log_f)
        except ValueError as error:
            raise ValueError(f"action {name}: {error}") from None
        self._history.append((action, x))

    def _rivals(self) -> Array:
        """Whether each hypothesis is among those whose likelihoods can still decide."""
        return self.posterior > 0

    def _record_skip(self, action: int) -> None:
        self.set_aside(action)
        self._history.append((action, None))
        self._skips += 1


def accumulate(loglik: Array, log_f: Array, x: Any) -> Array:
    """Add an observation's log-densities, up to a common constant, unless it is impossible."""
    best = max(log_f.tolist())  # at this size, lists are quicker than NumPy's reductions
    if best > -np.inf:
        loglik = loglik + (log_f - best)  # so a wild outlier cannot swamp the earlier evidence
        if max(loglik.tolist()) > -np.inf:
            return loglik
    raise ValueError(
        f"observation {x} is impossible under every remaining hypothesis. If it is correct, the "
        "model is wrong or the true hypothesis has been eliminated"
    )


class StageRecord(NamedTuple):
    """A finished stage of a live test."""

    action: int
    clusters: tuple[Hypotheses, ...]
    samples: int
    survivors: Hypotheses


class StageTest(LiveTest):
    """A live test that eliminates in stages, by handing each observation to a policy's loop.

    Attributes
    ----------
    alive : tuple of int
        The hypotheses that remain.
    stages : list of StageRecord
        The finished stages.
    """

    def __init__(
        self, problem: Problem, policy: "StagePolicy", new_loop: Callable[[], Loop]
    ) -> None:
        super().__init__(problem)
        self._policy, self._new_loop = policy, new_loop
        self._loop: Loop | None = None
        self._stage = next(new_loop())
        self.action, self.alive, self.decision = self._stage.action, self._stage.alive, None
        self.stages: list[StageRecord] = []

    def advance(self, action: int, x: Any, log_f: Array) -> None:
        if action != self.action:
            raise ValueError(f"the plan calls for action {self.action} here")
        loop, self._loop = self._loop or self._replay(), None  # an error would end this loop
        try:
            stage = loop.send((x, log_f))
        except StopIteration as end:
            self._finish_stage(survivors=(end.value,))
            self.action, self.decision = None, end.value
            return
        if stage is not self._stage:
            self._finish_stage(survivors=stage.alive)
            self._stage, self.action = stage, stage.action
        self._loop = loop

    def _rivals(self) -> Array:
        contestants = Contestants(self._stage, self._policy.contestants).hypotheses
        return super()._rivals() & np.isin(range(self.problem.n_hypotheses), contestants)

    def _finish_stage(self, survivors: Hypotheses) -> None:
        samples = self.samples + 1 - sum(record.samples for record in self.stages)
        action, clusters = self._stage.action, self._stage.clusters
        self.stages.append(StageRecord(action, clusters, samples, survivors))
        self.alive = survivors

    def _replay(self) -> Loop:
        """A new loop that has seen the history so far."""
        loop = self._new_loop()
        self._stage = next(loop)
        for action, x in self._history:
            self._stage = loop.send(self.problem.families[action].weigh_observation(x))
        return loop

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_loop": None}  # a running loop cannot be copied, only replayed


class Policy(ABC):
    """A rule for choosing actions and for stopping. It holds settings, and no state."""

    honours_limits: ClassVar[bool] = False  # whether it can do without an action

    def start(
        self, problem: Problem, delta: float, *, history: Iterable[Any] = (), seed: int = 0
    ) -> LiveTest:
        """Begin a test on live data, or resume one.

        Parameters
        ----------
        problem : Problem
        delta : float
            The target error probability.
        history : iterable of (action, observation)
            The `history` of an earlier test with the same problem, policy and δ.
        seed : int
            For a policy that draws its actions at random.

        Returns
        -------
        LiveTest
        """
        delta = check_call(problem, self, delta, live=True)
        test = self.new_live_test(problem, delta, checks.whole("seed", seed, 0))
        if not isinstance(history, Iterable):
            raise ValueError(f"history must be a list of (action, observation), not {history!r}")
        for number, pair in enumerate(history):
            try:
                action, observation = pair
                if not test.may_go_on():
                    raise ValueError("the test has already decided")
                if checks.whole("action", action, 0) >= problem.n_actions:
                    raise ValueError(f"the problem has no action {action}")
                if observation is None:
                    test._record_skip(int(action))
                else:
                    test._record(int(action), observation)
            except (TypeError, ValueError) as error:
                raise ValueError(f"history[{number}] = {pair!r}: {error}") from None
        checks.warn(*misfits(problem), *self.plan_warnings(problem))
        return test

    def plan_warnings(self, problem: Problem) -> list[str]:
        """For subclasses: reasons why these settings may not suit a problem."""
        return []

    @abstractmethod
    def new_live_test(self, problem: Problem, delta: float, seed: int) -> LiveTest:
        """For subclasses: a test that has seen nothing yet. The arguments have been checked."""


class StagePolicy(Policy):
    """A policy that follows a plan."""

    fixed_sample_size: ClassVar[bool] = False  # or else each stage stops at a threshold

    @abstractmethod
    def plan(self, problem: Problem) -> Plan:
        """Return the tree of stages that this policy follows on a problem, for any δ."""

    @abstractmethod
    def stages(self, problem: Problem) -> dict[Hypotheses, Any]:
        """For subclasses: what is known of each stage, in order, by its alive hypotheses."""

    def contestants(self, cluster: Hypotheses) -> Hypotheses:
        """The members that compete for a cluster: in the paper, its lowest index alone."""
        return representatives((cluster,))


def check_call(problem: Problem, policy: Policy, delta: float, live: bool = False) -> float:
    """Check the three arguments that every entry point takes, and return δ."""
    if not isinstance(problem, Problem):
        raise ValueError(f"problem must be a Problem, not {problem!r}")
    if not isinstance(policy, Policy):
        raise ValueError(f"policy must be a policy such as MultiStage(epsilon=0), not {policy!r}")
    if problem.is_limited and not policy.honours_limits:
        raise ValueError(f"{policy!r} cannot honour max_uses. Use Lookahead(), which can")
    if not live and (found := misfits(problem)):  # a live test does not use the sampler
        raise ValueError("; ".join(found))
    return checks.delta(delta)
