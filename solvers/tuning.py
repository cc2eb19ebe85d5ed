"""The numbers that were chosen by trial, and could be otherwise without breaking a rule. The kernels are compiled with
these. The weights that `benchmarks.tune` fits are the `Priorities` in `clocked.rules.priorities`."""

from typing import NamedTuple


class Dispatch(NamedTuple):
    """How far the dispatcher looks, and when it hurries."""

    trucks_compared: int = 128
    """The most waiting inbound trucks that one call compares."""
    lots_compared: int = 32
    """The most staged lots of one destination that a job compares."""
    long_dock: int = 16
    """From so many doors on, a first look at the nearest job saves more time than it takes."""
    behind_reach: int = 4
    """The pallets beyond reach that count for `stage_unblocks`."""
    tail_pallets: int = 10
    """Beyond this depth, a listed pallet does not count as soon to come off."""
    coming_trucks: int = 2
    """So many inbound trucks for each inbound door count as coming next."""
    most_counted: int = 40
    """More pallets or places than this weigh no more in a job's cost."""
    most_direct: int = 10
    """The same for those that could go directly, when one is staged."""
    trailer_load: float = 26.0
    """A typical trailer's pallets, where the trailer is not known."""
    longest_wait: float = 1.9
    """A truck that has waited this many times as long as it takes to work off the yard is overtaken no more."""
    together_s: float = 300.0
    """Trucks that arrive within this time have waited equally long."""
    cut_off_sight_s: float = 3 * 3600.0
    """From this long before its cut-off, a truck gains in the choice of doors."""
    pressing_s: float = 1800.0
    """With less slack than this before its cut-off, a truck's jobs get cheaper."""
    pressing_gain_s: float = 1000.0
    """By this much once its slack is gone."""
    look_again_s: float = 300.0
    """While a truck with several stops waits for its cut-off, which stop it loads is looked at this often."""
    stop_sight_s: float = 12_000.0
    """From this long before the cut-off."""
    finish_sight_s: float = 3000.0
    """From this long before a truck's cut-off, the jobs that finish its bills get cheaper."""
    finish_gain_s: float = 3000.0
    """By this much at the cut-off."""
    hope_ends_s: float = 3600.0
    """From this long before the next cut-off, a last load that waits for an overdue truck gives up a wanted door."""
    spent_room: float = 1.0
    """With no more places left than this, a truck that turns freight away makes way for the next."""
    far_from_full: float = 1 / 3
    """A destination with more than this share of a trailer free at the doors is in no need of another."""
    packing: float = 0.92
    """The share of a truck's places that bills and pallets of all sizes can be counted on to fill."""
    most_urgency: float = 2.0
    """However near a cut-off is, its freight is no more urgent than this."""
    full_night: float = 0.85
    """The share of a crew's time that a night can take before its cut-offs are in danger."""
    most_overload: float = 0.2
    """A night that is heavier or lighter than that by more is worked no differently."""
    longest_stand_s: float = 8 * 3600.0
    """A part load that would stand at its door for longer is no worse for that."""
    longest_backlog_s: float = 2 * 3600.0
    """More work than this in the yard puts fetching off no further."""
    starved_s: float = 8 * 3600.0
    """On a dock that does not close, a truck whose load has been staged this long is called before others."""
    best_fit: float = 3.0
    """An inbound truck that scores more for each pallet is urgent, and no better a fit for that."""
    least_worth: float = 0.01
    """What a yard move is worth that is made only when a tractor has nothing else to do."""
    put_aside_s: float = 60.0
    """What it costs, beside the drive, to take a staged pallet to the lane for held freight."""
    review_s: float = 120.0
    """A search renews its view of the cut-offs this often."""
    tight_floor: int = 26
    """With fewer places left than this, nothing is staged while other work goes on."""
    few_units: int = 100
    """Where a task may have more units than this, they are too small to be moved one by one."""
    batch_s: float = 600.0
    """On a floor with no lanes, counted units that are staged within this time are taken to be equally old."""
    waits_for_planned_s: float = 1800.0
    """When nothing else goes on, a door waits this long for the truck that the plan has for it."""
    turns_ahead: int = 3
    """While an order of trucks is followed, freight is shared out for so many departures from each door."""
    moment: float = 0.2
    """Of a move. What ends within this time is waited for, rather than send a forklift off on a worse task."""


class Cost(NamedTuple):
    """What the kernel charges for a shift, in moves, beside the forklifts' time."""

    missed_truck: float = 1e5
    """For a truck that is short at its cut-off."""
    missed_unit: float = 2e4
    """For each unit that it lacks."""
    split_bill: float = 1e6
    """For each bill that a truck leaves without the rest of."""
    stranded_unit: float = 5e3
    """For each unit that no truck takes."""
    unit_aboard: float = 1.2
    """For each unit still aboard when a rollout ends, as some will be staged."""
    open_end_share: float = 0.3
    """While more trucks may come, how much the end of the work counts beside when the inbound doors come free."""


class Aim(NamedTuple):
    """What a night with cut-offs is judged by, in forklift seconds, beside the forklifts' own."""

    missed_s: float = 600.0
    """For each pallet that misses its cut-off."""
    grace_s: float = 300.0
    """One that is loaded this long after it still counts as made."""
    split_s: float = 5000.0
    """For each bill that a truck leaves without the rest of."""
    trailer_s: float = 1000.0
    """For each trailer that leaves with freight."""
    yard_move_s: float = 60.0
    """For each that a tractor brings to a door."""


class Futures(NamedTuple):
    """How the rest of a night is guessed."""

    late_s: float = 600.0
    """The usual gap between a truck's eta and its arrival, either way."""
    very_late_share: float = 0.1
    """So many trucks are later still."""
    very_late_s: float = 1800.0
    """By this much, on average."""
    spread: float = 0.3
    """How uneven the times of pick-ups, put-downs and yard moves are, as a share of each."""
    steady_spread: float = 0.1
    """The same on a dock with no cut-offs and a tractor always free, where a little keeps a gain from resting on
    exact times."""
    night_s: float = 12 * 3600.0
    """Room in trucks with a later cut-off than this says nothing about tonight's freight."""
    wave_lead_s: float = 5400.0
    """The last inbound truck is due this long before the middle cut-off."""
    load: float = 20.0
    """The pallets on a truck that is not announced yet."""
    bill: int = 2
    """So many in a row are for one destination."""


class Trials(NamedTuple):
    """How a live terminal fits its policy to a night."""

    shake: float = 0.3
    """How far a trial moves each priority, in its steps."""
    inbound_favour: float = 0.25
    """How far it moves an inbound truck's worth, which is for a pallet."""
    outbound_favour: float = 6.0
    """The same for an outbound truck."""
    strongest: float = 2.0
    """One freak night pulls no harder than so many usual ones."""
    boldness: float = 0.65
    """In shakes: how far a pull leads that is as large as luck would make it."""
    doubt: float = 200.0
    """With fewer trials than this, it leads less far."""
    furthest: float = 5.0
    """In shakes: no evidence leads further."""
    memory_s: float = 5400.0
    """After this long, a trial counts for about a third."""


class Search(NamedTuple):
    """How the search on a clock spends its budget."""

    rivals: int = 4
    """The trucks that are tried at each call."""
    horizon_s: float = 3600
    """How far each is worked."""
    guesses: int = 6
    """On how many guesses at the order of unknown trailers."""
    doubt: float = 1
    """In moves: how much better than the priorities' own choice another must look."""
    shakes: int = 12
    """After so many changes of priorities that gain nothing, the search turns to rollouts."""
    leeway: float = 0.004
    """Then it goes on from any priorities that cost no more than this share above the best."""
    small_doors: int = 24
    """Where time counts, the search over turns proposes orders on docks of up to this many doors."""
    proposal_weight: float = 0.8
    """On a live terminal it goes by this share of `shift_weight`, as its saved moves are surer than its saved time."""
    open_proposal_weight: float = 0.6
    """The same while more trucks may come."""
    horizon_units: int = 50_000
    """Beside `horizon_trucks`, this bounds what a live terminal plans."""


class TurnCost(NamedTuple):
    """What the search over turns charges, in moves."""

    missed_truck: float = 1000.0
    """For a truck that is short at its cut-off. Far above what a unit can save, so cut-offs rank first."""
    missed_unit: float = 200.0
    """For each unit that it lacks."""
    stranded_unit: float = 50.0
    """For each unit left on the floor when no more trucks will come."""
    open_floor: float = 0.5
    """The same while more may come, where time is weighed."""
    late_call: float = 0.5
    """For each slot that an urgent or long-waiting truck is kept waiting."""
    fault: float = 3.0
    """For each unit of a broken rule, when a search begins."""
    least_fault: float = 0.5
    """The share of that to which it may fall."""
    most_fault: float = 1e4
    """How many times that it may become."""
    fault_rise: float = 1.3
    """Its factor after a burst that ends on a faulty plan."""
    fault_fall: float = 0.9
    """And after one that ends on a valid plan."""
    cut_off_fault: float = 1000.0
    """With cut-offs a fault is this many times as dear, or it would be the cheap way to meet one."""
    least_floor: float = 0.01
    """For a unit left on the floor where time is not weighed, so that it is loaded if it can be."""


class TurnSearch(NamedTuple):
    """How the search over turns spends its budget. A trial is one change that the VNS tries, and a heat is the loss,
    in truckloads, that it readily takes on the way to a better plan."""

    trucks_compared: int = 64
    """The most waiting inbound trucks that the priority heuristic or a beam compares."""
    operator_mix: tuple[int, ...] = (25, 15, 11, 8, 9, 7, 7, 17)
    """How often each operator is tried, in the order of their names: its share of the successes."""
    hot: float = 0.06
    """The heat at the start of a round."""
    warm: float = 0.02
    """The same, from a plan that is good already."""
    cold: float = 0.01
    """The heat at the end of a round."""
    time_heat: float = 2.4
    """Time is won and lost in whole slots of the crew, so a search that weighs it needs this much more heat."""
    open_time_heat: float = 1.0
    """The same while more trucks may come, when the plan's end is only a guess."""
    round_trials: int = 400
    """The most trials in a round, for each pair of turns."""
    ample_trials: int = 150
    """With this many for each pair, the VNS needs no help from a beam."""
    reheat_trials: tuple[int, int] = (1, 4)
    """From the first to the second of these, a warm start gets more heat, up to the full."""
    scant_trials: float = 0.5
    """With fewer than this, what heat undoes could not be mended, so there is less."""
    focus_doors: int = 3
    """A short search of a shift under way takes this many turns for each door."""
    focus_trials: int = 200
    """Or more, if each can get this many trials."""
    early_slack: float = 0.7
    """In truckloads: how far past its limit a trial may seem, and still be worked on, while changed turns remain."""
    slack: float = 0.15
    """The same after them."""
    time_slack: float = 0.2
    """The same in slots of the whole crew, going by the doors' times."""
    screen_slack: float = 0.7
    """The same, going by the freight alone."""
    trial_s: float = 3e-6
    """About what one trial takes. With `level_s`, a limit on iterations is shared out as one on time is."""
    level_s: float = 6e-5
    """About what one level of a narrow beam takes."""
    narrow_beams: int = 24
    """So many narrow beams try out weights before the wide one runs."""
    narrow_share: float = 0.45
    """They get this share of the beams' time."""
    narrowest: int = 4
    """The fewest states that one of them keeps."""
    choices_per_state: int = 48
    """The most successors of one state in a beam."""
    widest: int = 2000
    """The most states that a narrow beam keeps."""
    beam_share: float = 0.35
    """The beams' share of the budget."""
    ample_share: float = 0.15
    """The same with `ample_trials`."""
    queued_share: float = 0.6
    """The same where inbound trucks queue, which leaves a beam few choices."""
    state_s: float = 2e-8
    """Scales the time that a beam's state takes to the dock's size."""
    row_s: float = 2e-5
    """Scales the time that writing a plan out takes to its length."""
    near_reach: tuple[int, int] = (2, 4)
    """How many turns away an operator's partner may be: so many for each door, and so many more."""
    far_reach: tuple[int, int] = (12, 40)
    """The same, in one trial of `far_one_in`."""
    far_one_in: int = 4
    partner_tries: int = 6
    """The draws for a partner on the same side."""


DISPATCH, COST, AIM, FUTURES, TRIALS, SEARCH = Dispatch(), Cost(), Aim(), Futures(), Trials(), Search()
TURN_COST, TURN_SEARCH = TurnCost(), TurnSearch()
