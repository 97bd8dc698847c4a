"""All the search's tuning, as one frozen object.

Amounts of money are multiples of the *typical cost* of changing one leg's fleet (see `Relaxation`).
So the same values serve any currency and any size of aircraft.
"""

from dataclasses import dataclass, field


@dataclass(frozen=True, kw_only=True)
class FirstPlanParams:
    small_model_choices: int = 1500
    """Up to this many open choices, HiGHS solves the whole model, in about a second."""
    max_nodes: int = 1000
    """Branch-and-bound nodes for that solve. Its prices will change, so no proof is needed."""
    time_share_with_fallback: float = 0.05
    """The share of the time left that it may take if a feasible plan is already known."""
    max_roundings: int = 6
    """Roundings of a larger model that may fail before HiGHS gets the whole of it."""
    keep_bonus: float = 0.1
    """When repairing a given plan: the reward for a leg that keeps its fleet, in median prices."""


@dataclass(frozen=True, kw_only=True)
class LoopParams:
    first_repricings: int = 7
    """Repricings of the relaxation before the first rounding."""
    later_repricings: int = 2
    """Repricings between two roundings."""
    repricing_time_share: float = 0.4
    """The most of the time left that one run of repricings may take."""
    min_newest_weight: float = 0.2
    """The least weight of the newest prices in the average of all prices so far."""
    restart_after: int = 2
    """After this many roundings without improvement, each further one starts a new average."""
    stall_gain: float = 0.12
    """A refinement has stalled if it gains less than this share of the average leg's cost."""
    iterations_to_recover: int = 5
    """Refinements that a rounded plan needs to catch up. With fewer left, there is no rounding."""


@dataclass(frozen=True, kw_only=True)
class StoppingParams:
    min_gain: float = 2e-5
    """The share of the plan's cost that `patience` iterations must gain together."""
    min_share_of_gain: float = 0.0
    """With no limit, they must also add this share of all that the search has gained."""
    patience: int = 8
    patience_with_limit: int = 40
    """Replaces `patience` under a time or iteration limit, as that user is willing to wait."""
    legs_per_required_iteration: int = 4
    """A small model's iterations are quick, so it gets at least one for this many legs."""
    max_required_iterations: int = 36


@dataclass(frozen=True, kw_only=True)
class RelaxationParams:
    steps_per_check: int = 200
    """Steps of the first-order method between two checks of its error."""
    max_checks_cold: int = 60
    max_checks_warm: int = 5
    """Replaces `max_checks_cold` when the method starts from a relaxation that is `solved`."""
    tolerance: float = 1e-3
    """Per leg: for the rows' total violation, and for the duality gap in typical costs."""
    primal_weight: float = 20
    """The method's ratio of dual to primal step size at the start, in typical costs."""
    primal_weight_range: tuple[float, float] = (1, 1e4)
    """Its limits. On an infeasible model it would otherwise grow without end."""
    ground_column_scale: float = 4.0
    """The usual number of aircraft on a ground arc. It scales the method's steps."""
    aircraft_column_scale: float = 20.0
    """The usual number of aircraft in a fleet, for the same purpose."""
    shift_penalty: float = 0.03
    """Added to a retimed choice, in typical costs, so that no leg moves for a trivial gain."""
    shift_penalty_growth: float = 0.2
    """The share by which that penalty is higher for the largest shift."""


@dataclass(frozen=True, kw_only=True)
class RoundingParams:
    max_stages: int = 300
    steps_per_stage: int = 100
    """Steps of the first-order method after each change of the rewards."""
    integral_share: float = 0.95
    """A leg counts as integral if one choice has this share of it, and otherwise as fractional."""
    reward_step: float = 0.05
    """A fractional leg's reward rises by about this in each stage, in typical costs."""
    reward_step_growth: float = 1.01
    """The factor by which that step grows with each stage."""
    reward_step_spread: float = 0.3
    """The log-normal spread of that step between legs."""
    noise: float = 0.03
    """Random costs that break ties and make each thread's plan different, in typical costs."""
    stuck_movement: float = 0.02
    """A fractional leg is stuck if its shares moved less than this in the last stage..."""
    stuck_reward: float = 1.0
    """...although its reward is above this, in typical costs."""
    push_probability: float = 0.1
    """The chance, in each stage, that a stuck leg is pushed towards one of its choices."""
    large_fleet_legs: int = 3000
    """A fleet with more legs holds an aircraft back, as the method's errors can add up to one."""
    violation_weight: float = 4
    """A unit of row violation counts as this many fractional legs."""
    mip_fractional_legs: int = 25
    """A MIP finishes the rounding once fewer legs than this are fractional..."""
    mip_extra_choices: int = 200
    """...and it gets this many unused choices, those with the least reduced cost."""
    mip_growth_per_leg: float = 0.015
    """Both numbers grow by this share of all legs."""
    mip_min_share: float = 0.05
    """The MIP also gets every choice that has more than this share of its leg."""
    stages_between_mips: int = 5
    mip_gap: float = 0.05
    """Its absolute gap, in typical costs."""
    max_mips_without_gain: int = 4
    """Rounding ends when this many MIPs in a row haven't improved on the plan that it has."""
    max_loss: float = 1.5
    """Rounding ends when the MIP's plan costs at most this many typical costs above the shares."""
    wait_share: float = 0.3
    """Once one thread has a plan, the others get this share of the time that it took."""


@dataclass(frozen=True, kw_only=True)
class RefinementParams:
    neighbourhoods_per_thread: int = 6
    """Neighbourhoods between two repricings."""
    fleet_counts: tuple[int, ...] = (2, 3, 4, 6)
    """A neighbourhood opens one of these numbers of fleets, or all of them."""
    max_legs: int = 1500
    """It opens at most this many legs, which follow each other in time."""
    first_choices: int = 1200
    """The choices that it opens at first, divided by its number of fleets."""
    min_choices: int = 50
    target_pivots: int = 1200
    """The simplex iterations that one should take. Its size adapts to reach this."""
    size_change: tuple[float, float] = (0.6, 1.4)
    """The least and the most factor by which its size adapts at once."""
    min_relaxation_share: float = 0.02
    """Choices with this share in the relaxation are opened before all others."""
    ranking_noise: float = 0.3
    """The log-normal spread of the factors on the reduced costs that rank the others."""
    max_seconds: float = 1.2
    """For one neighbourhood, unless the run is repeatable. Few ever reach it."""
    mip_gap: float = 0.02
    """The absolute gap of its MIP, in typical costs."""
    cost_noise: float = 0.05
    """The largest scale of the random bonuses for changing fleet, in typical costs."""
    correction_decay: float = 0.7
    """The share of the price corrections that is kept at each repricing."""
    max_single_swaps: int = 12
    """Swaps that are tried one by one if together they break a lazy constraint."""


@dataclass(frozen=True, kw_only=True)
class LazyParams:
    """For the cuts in `lazy.py`, and from `first_penalty` on for maintenance's repair."""

    max_choices_for_cuts: int = 300
    """Up to this many open choices, a first plan is found by solving again and again with cuts."""
    max_choices_for_last_cuts: int = 1500
    """Up to this many, that is also tried after the repair has failed."""
    max_cut_pivots: int = 30_000
    """Simplex iterations for all those solves together."""
    pivots_per_solve: int = 100
    """Charged for each solve, on top of its own."""
    max_nodes: int = 100
    """Branch-and-bound nodes for each solve."""
    first_penalty: float = 1.0
    """Repair: the penalty on a unit of violation at the start, in typical costs."""
    penalty_growth: float = 1.3
    max_penalty: float = 1000
    patience: int = 150
    """Neighbourhoods in a row that don't reduce the violation before the repair gives up."""
    meetings_after: int = 25
    """After this many, a first plan's repair may give a late aircraft the fleet of one it meets."""
    meeting_share: float = 0.5
    keep_bonus: float = 0.01
    """The reward for each leg that keeps its fleet, as a share of the penalty being repaired."""
    mip_gap: float = 0.05
    """The absolute gap of each neighbourhood's MIP, as a share of that penalty."""


@dataclass(frozen=True, kw_only=True)
class EnumerationParams:
    max_choices: int = 80
    """Up to this many open choices, every plan is tried: of a user's model, and under max_swap."""
    max_solves: int = 10_000
    """Linear programs after which that is given up. They take a few seconds in all."""


@dataclass(frozen=True, kw_only=True)
class SmallSwapParams:
    """For `fam.search.small_swaps`."""

    stopping: StoppingParams = field(
        default_factory=lambda: StoppingParams(
            min_share_of_gain=0.1, patience=3, max_required_iterations=8
        )
    )
    rounds: int = 3
    """Rounds of subproblems between two repricings. Each has new dual prices."""
    choices_per_subproblem: int = 300
    subproblems_per_round: tuple[int, int] = (10, 60)
    """A round has a subproblem for that many open choices of the model, within these limits."""
    relaxation_time_share: float = 0.2
    """The most of the time that goes to the relaxation, which guides the subproblems."""
    reduced_cost_scale: float = 0.1
    """A change with this reduced cost, in typical costs, is drawn 1/e as often as the best."""
    fleet_counts: tuple[int, ...] = (2, 3, 3, 4)
    """A subproblem opens one of these numbers of fleets."""
    first_size: int = 250
    size_range: tuple[int, int] = (100, 1000)
    """It opens at most so many choices, on legs that are close in time."""
    target_pivots: int = 200
    """The simplex iterations that one should take. The size adapts to reach this."""
    size_change: tuple[float, float] = (0.7, 1.3)
    """The least and the most factor by which the size adapts at once."""
    smaller_share: float = 0.3
    """The share of the subproblems that look for a swap with fewer legs than are allowed."""
    fitting_share: float = 0.5
    """The share that look for one that fits beside the best set..."""
    max_released: int = 2
    """...once up to this many of its swaps on the same legs are taken out."""
    max_packing_nodes: int = 500
    choosing_seconds: float = 1.0
    """How long after its time limit the search may still choose among the swaps that it has."""
    max_swaps_per_lazy_fleet: int = 6
    """Of the swaps that change a fleet with lazy constraints, every subset must be checked."""


@dataclass(frozen=True, kw_only=True)
class LocalParams:
    """For `fam.search.local`, and for the choice between it and a search of the whole network."""

    slight_effect: float = 0.05
    """An edit is re-solved if it moves a leg's gain from another fleet by so many typical costs."""
    strong_effect: float = 0.25
    """Legs where it moves this far are at the centre of the region, with the edited ones."""
    price_error: float = 0.02
    """The share of a price by which it may change with no edit at all."""
    max_slight_share: float = 0.75
    max_strong_share: float = 0.5
    max_edited_share: float = 0.2
    """Above any of these three shares of the legs, the whole network is searched."""
    leg_length: float = 0.1
    ground_length: float = 0.02
    """These two are the lengths of the arcs on a path from the centre, in typical costs."""
    whole_penalty: float = 0.12
    """On each leg that changes in the whole model's relaxation, in typical costs."""
    max_checks: int = 25
    """Of the first-order method, for that relaxation."""
    min_share: float = 0.02
    """Every choice with this share in it is in the region."""
    distance_weight: float = 0.1
    """The weight of a choice's distance, beside its reduced cost, in ranking it."""
    region_sizes: tuple[int, ...] = (900, 3000)
    """The choices that a region opens. The next is tried if one has no feasible plan."""
    penalties: tuple[float, ...] = (0.2, 0.12, 0.08, 0.05, 0.02)
    """On each leg that changes, in typical costs."""
    steps_per_penalty: int = 2
    max_penalty: float = 2.0
    """The first penalty is doubled, up to this, while the relaxation moves too many legs."""
    max_moved_legs: int = 160
    """The search ends when the relaxation moves more legs, as their MIP would take seconds."""
    extra_choices: tuple[int, ...] = (30, 150, 500)
    """Those that the MIP gets beside the relaxation's. A failed repair takes the next number."""
    mip_gap: float = 0.05
    """Its absolute gap, in typical costs."""
    widening_share: float = 0.08
    """A small model is then searched whole if the edit has a strong effect on more of its legs."""
    short_patience: int = 3
    long_patience: int = 20
    """Iterations without gain after which that search stops."""
    min_wide_gain: float = 1.0
    """What it must gain, in typical costs, for its plan to replace the local one."""
    max_gap: float = 2.0
    """The whole relaxation is rounded too if the plan is so many typical costs below it."""
    noise: float = 3.0
    """In typical costs: the least that a local re-solve is taken to be from the best plan."""


@dataclass(frozen=True, kw_only=True)
class RetimingParams:
    """How `fam.planning.staged_search` shares out the time where legs may move."""

    on_time_share: float = 0.15
    """The share of the time for the first search, which keeps all legs on time."""
    undo_share: float = 0.04
    """The share that is kept for moving legs back to their scheduled times at the end."""
    min_first_plan_seconds: float = 10.0
    """A first plan without shifts gets this long, or half of the time if that is more."""
    min_undo_seconds: float = 1


@dataclass(frozen=True, kw_only=True)
class SearchParams:
    threads: int = 1
    repeatable: bool = True
    """Take the threads' results in a fixed order, so that runs repeat exactly. Cores idle more."""
    first_plan: FirstPlanParams = field(default_factory=FirstPlanParams)
    loop: LoopParams = field(default_factory=LoopParams)
    stopping: StoppingParams = field(default_factory=StoppingParams)
    relaxation: RelaxationParams = field(default_factory=RelaxationParams)
    rounding: RoundingParams = field(default_factory=RoundingParams)
    refinement: RefinementParams = field(default_factory=RefinementParams)
    lazy: LazyParams = field(default_factory=LazyParams)
    enumeration: EnumerationParams = field(default_factory=EnumerationParams)
    small_swaps: SmallSwapParams = field(default_factory=SmallSwapParams)
    local: LocalParams = field(default_factory=LocalParams)
    retiming: RetimingParams = field(default_factory=RetimingParams)


def is_repeatable(time_limit: float | None, max_iterations: int | None) -> bool:
    """Say whether a run should be made repeatable. It is, unless time is its only limit."""
    return max_iterations is not None or time_limit is None
