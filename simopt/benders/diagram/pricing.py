"""A Lagrangian bound on every path of a diagram.

The rules are priced by the duals of a linear program, after which the best plan is a shortest
path. The bound holds for any prices. So the program may cover a small part of the diagram, and
its solver's tolerances cannot make the bound wrong.
"""

from dataclasses import dataclass

import numpy as np

from simopt._arrays import Bools, Floats, Ints
from simopt.benders.diagram.flow import add_flow
from simopt.benders.diagram.graph import Diagram
from simopt.benders.effort import Effort
from simopt.benders.linear import LinearModel
from simopt.benders.relaxation import Relaxation
from simopt.benders.search import Search


@dataclass(frozen=True, eq=False)
class Prices:
    """No plan's objective is below `constant` plus its moves and measures at these prices.

    Attributes:
        likely: the levels that the linear program chose, rounded.
    """

    constant: float
    moves: Floats
    measures: Floats
    likely: Ints

    @staticmethod
    def none(bound: float, layers: int, measures: int, likely: Ints) -> "Prices":
        """Return prices of zero, which say only that no plan is below a bound already known."""
        return Prices(bound, np.zeros((layers, 3)), np.zeros(measures), likely)

    def for_moves(self) -> Floats:
        """Return the price of each of `Diagram.moves`. Higher levels are taken only if they pay."""
        return np.column_stack([self.moves, np.minimum(self.moves[:, 0], 0.0)])

    def cost(self, diagram: Diagram) -> Floats:
        """Return the price of each arc."""
        weights = np.append(self.measures, 0.0)[diagram.measures][diagram.layer]
        moves = np.einsum("ij,ij->i", self.for_moves()[diagram.layer], diagram.moves)
        return moves + np.einsum("ij,ij->i", weights, diagram.values)

    def through(self, diagram: Diagram) -> Floats:
        """Return a bound on the plans that use each arc."""
        return self.constant + diagram.through(self.cost(diagram))

    def promising(self, diagram: Diagram, per_layer: float, effort: Effort) -> Bools:
        """Choose the cheapest arcs, and the cheapest for each level near the likely one."""
        through, layers = self.through(diagram), diagram.layers
        offset = diagram.level - self.likely[diagram.resources][diagram.layer]
        near = np.flatnonzero(np.abs(offset) <= effort.levels_each_way)
        near = near[np.argsort(through[near], kind="stable")]
        firsts = np.unique(offset[near] * layers + diagram.layer[near], return_index=True)[1]
        chosen = np.zeros(len(diagram), dtype=bool)
        chosen[near[firsts]] = True
        chosen[np.argsort(through, kind="stable")[: int(per_layer * layers)]] = True
        return diagram.with_paths(chosen, through)


@dataclass(frozen=True, eq=False)
class _Priced:
    prices: Prices
    objective: float
    at_edge: Bools  # which prices would have liked to leave their range


def improved(search: Search, diagram: Diagram, floors: Floats, prices: Prices) -> Prices:
    """Return better prices, or the same.

    A large diagram is priced over its promising part, which grows by what each round's prices
    favour. The prices are kept near the best so far, as a part's own would swing wildly.
    """
    effort, bound = search.effort, prices.through(diagram).min()
    unit_cost = max(search.rules.unit_cost(), 1e-6)
    if not prices.moves.any():  # Prices of zero favour no arc, so start from what a unit costs.
        centre = np.outer(unit_cost / np.bincount(diagram.resources)[diagram.resources], [1, 0, 0])
    else:
        centre = prices.moves
    if len(diagram) <= effort.priced_whole or diagram.nodes == diagram.layers + 1:
        found = _relax(search, diagram, floors, centre, np.inf)
        better = found is not None and found.prices.through(diagram).min() >= bound - 1e-9
        return found.prices if found and better else prices
    size = np.abs(centre[:, :1])
    radius = np.repeat(effort.radius * (size + max(size.mean(), unit_cost)), 3, axis=1)
    chosen = prices.promising(diagram, effort.arcs_per_layer, effort)
    for round_ in range(effort.pricing_rounds):
        found, before = _relax(search, diagram.only(chosen), floors, centre, radius), bound
        if found is None:
            break
        if (new := found.prices.through(diagram).min()) > bound - 1e-9:
            prices, bound, centre = found.prices, new, found.prices.moves
            radius[found.at_edge] *= effort.growth
        else:
            radius *= effort.shrinkage
        gap = min(search.cutoff - bound, effort.widest_gap * abs(bound))
        # Prices that press on their range may gain as much again as they just have.
        to_gain = found.objective - (before if found.at_edge.any() else bound)
        if gap <= 0 or (round_ and to_gain < effort.settled * gap):
            break
        chosen |= found.prices.promising(diagram, effort.arcs_per_layer / 2, effort)
    return prices


def _relax(
    search: Search,
    part: Diagram,
    floors: Floats,
    centre: Floats,
    radius: Floats | float,
) -> _Priced | None:
    """Solve the linear program over a part of a diagram, for prices that hold on the whole."""
    model = LinearModel()
    # The arcs keep the levels in their ranges. Bounds that did so too would take their prices.
    columns = search.rules.write(model, search.rules.box, floors)
    rule_rows, rule_columns = model.rows, model.columns
    flow = add_flow(model, part, search.rules, columns)
    has_measure, has_move = flow.measure_rows >= 0, flow.move_rows >= 0
    measure_rows, move_rows = flow.measure_rows[has_measure], flow.move_rows[has_move]

    # Priced slack keeps the prices in their window, and the program feasible whatever the part.
    weights = np.append(search.rules.weight, 0.0)[part.measures][part.layer]
    dear = search.effort.slack_price * max(
        np.abs(model.cost).max(), np.abs(weights * part.values).max(), 1.0
    )
    least, most = centre - np.minimum(radius, dear), centre + np.minimum(radius, dear)
    least = np.column_stack([least[:, 0], np.maximum(least[:, 1:], 0.0)])
    for rows, sign, price in (
        (move_rows, 1.0, most[has_move]),
        (move_rows, -1.0, -least[has_move]),
        (measure_rows, 1.0, dear),
    ):
        model.put(rows, model.add_columns(np.zeros(len(rows)), np.inf, price), sign)
    # Of the many prices that are about as good, a little free slack picks those nearest the centre.
    pull = np.full(len(move_rows), search.effort.pull)
    model.put(move_rows, model.add_columns(-pull, pull, centre[has_move]), 1.0)
    solved = Relaxation(model, search.timer, rough=True).solve()
    if solved is None:
        return None

    low, high = model.sides()
    priced = np.concatenate([np.arange(rule_rows), move_rows, measure_rows])
    duals = np.zeros(model.rows)
    duals[priced] = solved.duals[priced]
    duals[((duals > 0) & np.isinf(low)) | ((duals < 0) & np.isinf(high))] = 0.0
    reduced = (model.cost - model.matrix().T @ duals)[:rule_columns]
    # A θ has no ceiling, so its reduced cost must not be negative. Rounding can make it so.
    endless = np.isinf(model.high[:rule_columns])
    if (reduced[endless] < -1e-9 * search.rules.weight.max(initial=1.0)).any():
        return None
    reduced[endless] = np.maximum(reduced[endless], 0.0)
    moves, measures = np.zeros(has_move.shape), np.zeros(len(has_measure))
    moves[has_move], measures[has_measure] = duals[move_rows], duals[measure_rows]
    constant = _least(duals, low, high) + _least(reduced, model.low, model.high)
    likely = np.rint(solved.values[columns.levels]).astype(np.int64)
    at_edge = (np.abs(moves - centre) >= radius * (1 - 1e-6)) & has_move
    return _Priced(Prices(constant, moves, measures, likely), solved.objective, at_edge)


def _least(prices: Floats, low: Floats, high: Floats) -> float:
    """Return the least priced sum of numbers in their ranges."""
    priced = np.flatnonzero(prices)
    return float(prices[priced] @ np.where(prices[priced] > 0, low[priced], high[priced]))
