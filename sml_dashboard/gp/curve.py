"""How a level follows the one below, where not in proportion: a curve beside rho, which may tilt with the inputs.

    curve(m, z) = sum_j T_j(u) (b_j0 + sum_k b_jk z_k)

T_j are Chebyshev's polynomials from j = 1, and u is the cheaper level's value m, scaled to run from -1 to 1. Beyond
that span the curve goes on straight. A level is linearised about the cheaper one's posterior mean, so it stays a
Gaussian process, and the cheaper level's own doubt reaches it through the slope there.
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.chebyshev import chebder, chebvander

from ..aliases import Array

DEGREE, TILTED = 6, 2
"""The degree of the curve, and that of its part which tilts with each input."""
_DERIVATIVES = chebder(np.eye(DEGREE + 1))


def curve_basis(span: Array, m: Array, z: Array) -> tuple[Array, Array]:
    """Its terms (points, coefficients) and their slopes in m: those of T_2 on, and then the tilts, degree by degree."""
    u = (m - span.mean()) / (half := np.ptp(span) / 2)
    powers = chebvander(inside := u.clip(-1, 1), DEGREE)
    slopes = powers[:, :-1] @ _DERIVATIVES

    def terms(table: Array) -> Array:
        return np.hstack([table[:, 2:], *(table[:, [degree]] * z for degree in range(1, TILTED + 1))])

    return terms(powers + (u - inside)[:, None] * slopes), terms(slopes / half)


@dataclass(frozen=True, eq=False)
class Curve:
    span: Array
    """The least and greatest value of the cheaper level, less its offset."""
    coefficients: Array

    def __call__(self, m: Array, z: Array) -> tuple[Array, Array]:
        """Its value and its slope at each point."""
        terms, slopes = curve_basis(self.span, m, z)
        return terms @ self.coefficients, slopes @ self.coefficients
