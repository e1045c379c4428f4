"""What an outcome is worth, and its expectation over the simulator's noise."""

import numpy as np
from scipy.special import logsumexp, ndtr

from ...aliases import Array
from ...emulator.bounds import Bounds
from ...emulator.predictive import Predictive
from ...emulator.transforms import to_latent, to_output
from ...errors import InputError
from ...gp.threads import on_all_cores
from ...study.decision import Decision
from ...study.variables import Output
from ..joint.sample import JointSample

_REACH = 7.5
"""Standard deviations. A run is taken never to stray further."""
_NEVER = 1e-7
_FREAK = 1e-4
"""A miss that is less likely than the first of these is taken as impossible. One under the second must not decide."""
_STEEPEST = 3.0
"""The most that noise may move the exponent of utility, in standard deviations, for quadrature and sampling."""
_AT_ONCE = 2048
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(32)


def threshold(output: Output, bounds: Bounds, target: float) -> float:
    """On the scale of `JointSample.merit`, the value below which a run misses the target."""
    least, most = to_latent(output.transform, np.array(bounds.cell(np.array(target))))
    return float(least if output.goal == "high" else -most)


class Utility:
    """``R (1 - exp(-money / R))``, which is money itself for a neutral attitude; R < 0 seeks risk.

    Sums are held as ``-R exp(-(money - base) / R)``, which orders alike and keeps its digits when far from zero.
    """

    def __init__(self, decision: Decision, output: Output, bounds: Bounds) -> None:
        self._bounds, self.threshold = bounds, threshold(output, bounds, decision.target)
        self._jump = self.threshold if output.goal == "high" else -self.threshold
        self.decision, self.output, self.base = decision, output, 0.0
        sign = {"neutral": 0, "averse": 1, "seeking": -1}[decision.attitude]
        self.tolerance = sign * (decision.risk_tolerance or 0)
        self.slope = decision.rate(output) * (1 if output.goal == "high" else -1)

    def money(self, latent: Array, cost: Array | float) -> Array:
        """Before any penalty."""
        return self.slope * (self._bounds.held(to_output(self.output.transform, latent)) - self.decision.target) - cost

    def held(self, money: Array) -> Array:
        """The utility of sums of money, in the form in which it is held and averaged."""
        if not self.tolerance:
            return money
        return -self.tolerance * np.exp(np.clip((self.base - money) / self.tolerance, -600, 600))

    def worth(self, held: Array) -> Array:
        """The certainty equivalent: the inverse of `held`."""
        if not self.tolerance:
            return held
        return self.base - self.tolerance * np.log(np.maximum(held / -self.tolerance, 1e-300))

    def utility(self, held: Array) -> Array:
        if not self.tolerance:
            return held
        return -self.tolerance * np.expm1(np.minimum(-self.worth(held) / self.tolerance, 600))

    def misses(self, run: Predictive) -> Array:
        chances = 1 - run.chance_of_meeting(self.decision.target, self.output.goal)
        return np.where(chances < _NEVER, 0, chances)

    def expected(self, run: Predictive, cost: Array | float) -> Array:
        """At each point: by quadrature on each side of the target, for every regime of every draw."""
        misses = self.misses(run)
        if not self.tolerance:
            return self.slope * (run.mean() - self.decision.target) - cost - self.decision.penalty * misses
        penalty, costs = np.where(misses > 0, self.decision.penalty, 0.0), np.broadcast_to(cost, len(run))
        _, means, sds = run.moment_matched().normals
        reach = np.array([(means - _REACH * sds).min(axis=1), (means + _REACH * sds).max(axis=1)])

        def over_components(rows: slice) -> Array:
            parts = zip(*(array[rows].T for array in run.normals), strict=True)
            sides = [own * self._sides(mean, sd, reach[:, rows], costs[rows], penalty[rows]) for own, mean, sd in parts]
            chances, totals = np.sum(sides, axis=0)
            return (np.array([misses[rows], 1 - misses[rows]]) * totals / chances).sum(axis=0)

        chunks = [slice(start, start + _AT_ONCE) for start in range(0, len(run), _AT_ONCE)]
        return np.concatenate(list(on_all_cores(over_components, chunks)))

    def sums(self, outputs: Array) -> Array:
        """What runs with these outputs are worth, with any penalty and before costs."""
        target = self.decision.target
        missed = outputs < target if self.output.goal == "high" else outputs > target
        return self.slope * (outputs - target) - self.decision.penalty * missed

    def sure(self, sums: Array) -> Array:
        """With an attitude to risk, the certainty equivalent of equally likely ``sums`` (..., runs)."""
        return -self.tolerance * logsumexp(-sums / self.tolerance, b=1 / sums.shape[-1], axis=-1)

    def _sides(self, mean: Array, spread: Array, reach: Array, cost: Array, penalty: Array) -> Array:
        """For a normal on the transformed scale: the chance of a miss and of none, and utility summed over each.

        It is held within the ``reach`` (2, points) of all draws together, which is what `settle` has checked.
        """
        jump, sides = (self._jump - mean) / spread, []
        cut, low = jump.clip(-_REACH, _REACH), -_REACH if self.output.goal == "high" else _REACH
        for end, charge in ((low, penalty), (-low, 0.0)):
            z = (cut + end) / 2 + (cut - end) / 2 * _NODES[:, None]
            density, chance = _WEIGHTS[:, None] * np.exp(-0.5 * z * z), ndtr(-np.sign(end) * jump) + _NEVER**2
            held = self.held(self.money((mean + spread * z).clip(*reach), cost) - charge)
            sides.append([chance, chance * (density * held).sum(axis=0) / density.sum(axis=0)])
        return np.swapaxes(sides, 0, 1)

    def _far_slope(self, run: Predictive) -> float:
        """Money for one standard deviation at the end of the reach, on the side where utility grows without limit.

        A log output's own tail grows exponentially, so there the expectation is infinite. It may be cut off only if
        what is cut off is negligible.
        """
        (_, means, sds), side = run.moment_matched().normals, -np.sign(self.slope * self.tolerance)
        far, near = (self.money(means + side * steps * sds, 0) for steps in (_REACH, _REACH - 1))
        return float(np.abs(far - near).max())

    def settle(self, sample: JointSample, costs: Array, sampled_noise: float) -> None:
        """Choose the base from plain futures with each row's ``costs``, and refuse a tolerance too small.

        ``sampled_noise`` is the money for one standard deviation of noise that is sampled, and not integrated.
        """
        run = sample.run()
        steps = (run.latent_mean + step * np.sqrt(run.run_variance) for step in (0, -1, 1))
        middle, *ends = (sample.by_case(self.money(latent, costs)) for latent in steps)
        self.base = float(middle.mean(axis=1).max())
        if not self.tolerance:
            return
        slopes = np.abs(ends[1] - ends[0]).max() / 2, middle.std(axis=1).max(), self._far_slope(run), sampled_noise
        least = float(max(slopes)) / _STEEPEST
        rare = [chance for chance in sample.mean(self.misses(run)) if 0 < chance < _FREAK]
        if rare and self.tolerance > 0:
            least = max(least, self.decision.penalty / np.log(0.1 / max(rare)))
        if abs(self.tolerance) < least:
            raise InputError(
                f"A risk tolerance of {abs(self.tolerance):g} is so small that the choice would rest on freak "
                f"outcomes, which the emulator cannot vouch for. Give at least {1.05 * least:.2g}, or be "
                "neutral to risk."
            )
