"""The least-bent line in a corridor, by a sequence of sparse quadratic programmes.

This is the iterated minimum-curvature method of Heilmeier et al. (2020). Here curvature is a
variable of its own, which keeps the matrices banded, and each round starts from the last line.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress

import casadi as ca
import numpy as np
from scipy import sparse

from gripline.arrays import Array
from gripline.errors import GriplineError, InputError
from gripline.planning.line.corridor import LEFT, RIGHT, Corridor, Line

_MOST_ROUNDS = 40
_CONVERGED = 3e-4
"""The share of the cost that a round must save to earn another."""
_EXCESS_WEIGHT = 1e3
_INWARD_SHARE = 0.5  # of the radius, so that knots keep their order
_PIECES = 32

Mask = Callable[[Array], Array]


def curvatures(line: Line) -> Array:
    """The curvature at each knot."""
    start, end = line.path.segments[4:]
    return start if line.path.closed else np.append(start, end[-1])


def straightened(
    corridor: Corridor, limit: float, tether: float = 0.0, free: Mask | None = None
) -> Line:
    """The line with the least integral of curvature^2 + (tether * offset)^2.

    Its curvature stays within `limit` where the corridor allows. `free` gives 1 for the track's
    stations at which the line may leave the track's path, and 0 for the rest.
    """

    def offsets(line: Line) -> Array:
        points, _, beside = line.poses(line.knots)
        return corridor.locate(points, beside)[1] if tether else np.zeros(len(points))

    def cost(line: Line) -> float:
        bends = curvatures(line)
        excess = np.maximum(np.abs(bends) - limit, 0)
        density = bends**2 + (tether * offsets(line)) ** 2 + _EXCESS_WEIGHT * excess**2
        stations = line.path.stations
        # NumPy 1 lacks `trapezoid`, and SciPy's is slow to import.
        density = np.resize(density, len(stations))
        return float(np.sum(np.diff(stations) * (density[1:] + density[:-1]) / 2))

    line, reached = corridor.centre, np.inf
    for _ in range(_MOST_ROUNDS):
        line = corridor.respaced(line, corridor.spacing)
        poses = line.poses(line.knots)
        low, high = -corridor.room(poses, RIGHT), corridor.room(poses, LEFT)
        low, high = bounds(line, low, high, _INWARD_SHARE, free)
        shifts = _shifts(line, low, high, np.full_like(low, limit), 0 * low, tether, offsets(line))
        line = _descended(corridor, line, np.clip(0.0, low, high), shifts, cost)
        before, reached = reached, cost(line)
        if abs(before - reached) <= _CONVERGED * reached + 1e-9 / line.path.length:
            break
    return settled(corridor, line, limit, free)


def settled(corridor: Corridor, line: Line, limit: float, free: Mask | None = None) -> Line:
    """The line, nudged until it keeps the margin between its knots too."""
    for _ in range(6):
        right, left = (_room_around_knots(corridor, line, side) for side in (RIGHT, LEFT))
        low, high = bounds(line, -right, left, _INWARD_SHARE, free)
        if max(low.max(), -high.min()) < corridor.cushion / 4:
            break
        tether = (3 * corridor.spacing) ** -2
        bends = curvatures(line)
        shifts = _shifts(line, low, high, np.maximum(limit, np.abs(bends)), bends, tether, 0 * low)
        line = corridor.moved(line, shifts)
    return line


def bounds(
    line: Line, low: Array, high: Array, inward: float, free: Mask | None = None
) -> tuple[Array, Array]:
    """Bounds on the knots' shifts that can be met, none beyond the share `inward` of the radius."""
    middle = (low + high) / 2
    low, high = np.minimum(low, middle), np.maximum(high, middle)
    if not line.path.closed:  # it keeps the poses in which it starts and ends
        ends = [0, 1, -2, -1]
        low[ends] = high[ends] = np.clip(0.0, low[ends], high[ends])
    bends, least = curvatures(line), 10 / line.path.length
    reach = -inward / np.maximum(-bends, least), inward / np.maximum(bends, least)
    mask = free(line.beside[: len(low)]) if free else 1.0
    return mask * np.clip(low, *reach), mask * np.clip(high, *reach)


def to_casadi(matrix: sparse.sparray) -> ca.DM:
    """The same sparse matrix as CasADi's type."""
    columns = sparse.csc_array(matrix)
    columns.sum_duplicates()
    pattern = ca.Sparsity(*columns.shape, columns.indptr.tolist(), columns.indices.tolist())
    return ca.DM(pattern, columns.data.tolist())


def _descended(
    corridor: Corridor, line: Line, needed: Array, wanted: Array, cost: Callable[[Line], float]
) -> Line:
    """The line moved by the `needed` shifts, and as far on towards those `wanted` as pays."""
    best, least = line, np.inf
    for share in (0.0, 1.0, 0.5, 0.25, 0.1):
        with suppress(InputError):  # no spline passes through the knots
            moved = corridor.moved(line, needed + share * (wanted - needed))
            if (reached := cost(moved)) < least:
                best, least = moved, reached
                if share:
                    break
    return best


def _room_around_knots(corridor: Corridor, line: Line, side: int) -> Array:
    """The least room on the two segments that meet at each knot."""

    def least_of(s: Array) -> Array:
        return np.asarray(corridor.room(line.poses(s.ravel()), side).reshape(s.shape).min(axis=1))

    least = least_of(line.divided(2))
    close = least < corridor.spacing / 4  # here a corner of the edge could hide between samples
    least[close] = least_of(line.divided(_PIECES)[close])
    least = np.pad(least, 1, "wrap" if line.path.closed else "edge")
    return np.asarray(np.minimum(least[:-1], least[1:])[: len(line.knots)])


def _shifts(
    line: Line, low: Array, high: Array, limit: Array, aim: Array, tether: float, offsets: Array
) -> Array:
    """The shifts that bring curvature nearest to `aim` and offsets to zero, to first order.

    The variables are each knot's shift and curvature, and the excess of the tight ones over
    `limit`. Lengths are in knot spacings, so that the solver sees every scale alike.
    """
    count, unit = len(low), float(np.mean(line.path.segments.length))
    bends, aim, limit, tether = curvatures(line) * unit, aim * unit, limit * unit, tether * unit**2
    moving = np.flatnonzero(high - low > 1e-6 * unit)
    held = np.where(high - low > 1e-6 * unit, 0.0, low / unit)
    if not moving.size:
        return low
    each = sparse.eye_array(count, format="csc")
    spread, tight = each[:, moving], each[:, np.flatnonzero(np.abs(bends) > limit / 3)].T
    mean, bend = _spline_equations(line, unit)
    slack = sparse.eye_array(tight.shape[0])
    rows = sparse.block_array(
        [[-bend @ spread, mean, None], [None, tight, -slack], [None, -tight, -slack]]
    )
    equal, capped = mean @ bends + bend @ held, np.tile(tight @ limit, 2)
    # A shift to the inside also shortens the line, and with it the integral.
    shortening = sparse.diags_array(bends * (aim - bends) / 2)
    residuals = sparse.block_array(
        [
            [tether * spread, None, None],
            [shortening @ spread, each, None],
            [None, None, _EXCESS_WEIGHT**0.5 * slack],
        ]
    )
    wanted = np.r_[-tether * offsets / unit, aim, np.zeros(slack.shape[0])]
    scale = 1 / max(float(np.mean(bends**2)), 1e-6)
    # Of lines that bend alike, the nearest is taken.
    damping = 1e-9 * sparse.eye_array(rows.shape[1])
    hessian, matrix = to_casadi(scale * (residuals.T @ residuals) + damping), to_casadi(rows)
    solver = ca.conic(
        "bending", "piqp", {"h": hessian.sparsity(), "a": matrix.sparsity()},
        {"error_on_fail": False},
    )  # fmt: skip
    unbounded = np.full(count + slack.shape[0], np.inf)
    solution = solver(
        h=hessian, g=-scale * (residuals.T @ wanted), a=matrix,
        lba=np.r_[equal, -np.inf * capped], uba=np.r_[equal, capped],
        lbx=np.r_[low[moving] / unit, -unbounded], ubx=np.r_[high[moving] / unit, unbounded],
    )  # fmt: skip
    if not solver.stats()["success"]:
        raise GriplineError(f"no line was found: PIQP says {solver.stats()['return_status']}")
    return np.asarray(unit * (held + spread @ solution["x"].full()[: len(moving), 0]))


def _spline_equations(line: Line, unit: float) -> tuple[sparse.csr_array, sparse.csr_array]:
    """Matrices with which mean @ change of curvature = bend @ shifts on a clothoid spline."""
    closed, length, count = line.path.closed, line.path.segments.length / unit, len(line.knots)
    rows = np.arange(count) if closed else np.arange(1, count - 1)
    before, after = length[rows - 1], length[rows]

    def banded(*bands: Array) -> sparse.csr_array:
        columns = np.r_[rows - 1, rows, rows + 1] % count
        return sparse.csr_array((np.concatenate(bands), (np.tile(rows, 3), columns)), (count,) * 2)

    mean = banded(before / 6, (before + after) / 3, after / 6)
    bend = banded(1 / before, -1 / before - 1 / after, 1 / after)
    bend += mean @ sparse.diags_array((curvatures(line) * unit) ** 2)
    if not closed:  # it begins and ends with an arc
        ends = [0, 0, count - 1, count - 1], [0, 1, count - 1, count - 2]
        mean += sparse.csr_array(([1.0, -1.0, 1.0, -1.0], ends), (count, count))
    return mean, bend
