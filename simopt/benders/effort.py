"""How hard each stage of a solve tries."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Effort:
    """No value changes an optimum. They were tuned together on the benchmark, not one by one."""

    # With more resources, or resources times scenarios, a safe plan comes before a good one.
    many_resources: int = 100
    many_cells: int = 100_000
    # Under limits alone, levels are told apart up to y + headroom × (1 + √y) for a first plan y.
    headroom: float = 2
    # A linear program for each top pays only where ranges are wide, and resources not many.
    wide: int = 32
    most_programs: int = 400
    # Under limits alone, a small master of staircases gets this far before any diagram is built.
    staircase_columns: int = 600
    staircase_nodes: int = 300
    staircase_cuts: int = 60
    # The plans that a local search tries.
    trials: int = 300

    # Each diagram's extra nodes for a layer. None is a single node.
    widths: tuple[int | None, ...] = (None, 0, 10, 30, 100, 300, 1000)
    widths_for_limits: tuple[int | None, ...] = (None, 10, 30, 100, 300, 1000)
    most_arcs: int = 500_000
    # Levels this close to the likely one are all simulated, and further ones ever more sparsely:
    # in a diagram with no extra nodes, and in one with some.
    fine_levels: tuple[int, int] = (2, 6)
    # A layer's share of the nodes follows the prices of the next three, within these limits.
    lookahead: tuple[float, ...] = (0.5, 0.25, 0.25)
    node_shares: tuple[float, float] = (0.1, 6)
    # How much it counts that a dearer path is flattered, as other prices may make it the cheaper.
    doubt: float = 0.2
    # What states have counted against a limit tells them apart so much, beside their own features.
    count_share: float = 0.5
    # From this width on, refining has stalled if it closes less than this share of the gap.
    stall_width: int = 30
    stall_share: float = 0.2
    # But not while the diagram's best plans break more limits than this.
    few_breaches: int = 3

    # From this width on, or once refining stalls, so many steps follow the slopes, while they pay.
    slope_width: int = 100
    slope_steps: int = 25
    # From that width on, annealing ends after so many vain trials for each node of the width.
    trials_per_node: int = 5

    # A master of this many arcs takes less time to solve than the diagram does to refine.
    small: int = 120
    # The arcs, nodes and cuts of the first master over a part of a diagram.
    first_arcs: int = 5000
    part_nodes: int = 1000
    first_cuts: int = 50
    # The same for a master that only hunts for a plan.
    trial_arcs_per_layer: int = 10
    trial_nodes: int = 50

    # A larger diagram is priced in rounds, over its cheapest arcs and those near the likely level.
    priced_whole: int = 600
    pricing_rounds: int = 12
    arcs_per_layer: int = 10
    levels_each_way: int = 3
    # Prices move within this share of their size. It grows where they press on it, or shrinks.
    radius: float = 0.5
    growth: float = 3
    shrinkage: float = 0.9
    # The free slack that keeps prices where they were.
    pull: float = 1e-4
    # Pricing ends when it can gain only this share of the gap, which counts as at most so wide.
    settled: float = 0.03
    widest_gap: float = 0.2
    # Slack costs so many times the largest cost, so that it is a last resort.
    slack_price: float = 100

    # For a simulation that is only nearly monotone: how far a step may move a level, as a share.
    strides: tuple[float, ...] = (0.3, 0.3, 0.15, 0.15, 0.08, 0.08)
    # An attempt moves up to so many groups of resources, for so many steps.
    block: int = 48
    steps: int = 30
    steps_per_slope: int = 4
    # The vain attempts on each block before the bound is sought, and in all.
    first_attempts: int = 1
    attempts: int = 3
    # A step's master: its nodes, and what a move costs as a share of a unit.
    step_nodes: int = 150
    move_price: float = 0.05
    # Among up to so many plans, a proof is tried with up to so many cuts.
    proof_cuts: tuple[tuple[float, float], ...] = ((1e6, 100_000), (1e12, 1500))
    # Tiles take in neighbours up to so many resources. A group has so many splits in a round.
    tile_sides: int = 3
    splits: int = 12
    corners_per_resource: int = 400
    # Splitting ends once so many rounds have raised the bound by less than this share.
    stalled_rounds: int = 6
    stalled: float = 5e-4
    tile_nodes: int = 300
