"""Distributions as curves to overlay."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...aliases import Array
from ...elicitation.distribution import Distribution
from ...study.workshop import Workshop


class Curve(NamedTuple):
    name: str
    height: Array
    """The density, on a scale where the tallest of the curves is 1."""
    seat: int | None = None
    """An expert's place in the workshop, which gives them one colour throughout."""


def seated(curves: Sequence[Curve], workshop: Workshop) -> list[Curve]:
    seats = {expert.name: number for number, expert in enumerate(workshop.experts)}
    return [curve._replace(seat=seats.get(curve.name)) for curve in curves]


def densities(
    named: Sequence[tuple[str, Distribution]], limits: tuple[float, float] | None = None
) -> tuple[Array, list[Curve]]:
    """Over ``limits``, or else over nearly all of every distribution.

    Beliefs that span decades, and would be a spike at one end, are given at even ratios. `axis_kind` tells which.
    """
    least, medians, most = np.array([each.ppf(np.array([0.003, 0.5, 0.999])) for _, each in named]).T
    low, high = limits or (least.min(), most.max())
    start = low if low > 0 else max(least.min(), medians.min() / 100)
    spike = 0 < start < min(high / 100, medians.min() / 2) and least.min() >= 0 and medians.min() < high / 25
    edges = np.geomspace(start, high, 121) if spike else np.linspace(low, high, 121)
    masses = np.array([np.diff(each.cdf(edges)) for _, each in named])
    # A density that is infinite at a limit must not flatten the rest.
    tallest = max(masses[:, 2:-2].max(), 1e-12)
    curves = [Curve(name, np.minimum(mass / tallest, 1.1)) for (name, _), mass in zip(named, masses, strict=True)]
    return (edges[1:] + edges[:-1]) / 2, curves


def axis_kind(x: Array) -> str:
    """Of the points that `densities` gave."""
    return "log" if x[0] > 0 and x[-1] - x[-2] > 2 * (x[1] - x[0]) else "linear"
