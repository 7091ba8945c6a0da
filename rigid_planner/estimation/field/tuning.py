"""The field estimator's tuned numbers. A benchmark varies them: `FieldEstimator(mission, Tuning(...))`.

Numbers that only set a resolution, such as the size of a table, stand beside that table.
"""

from dataclasses import dataclass

# The probability, mean and deviation of each Gaussian.
Mixture = tuple[tuple[float, float, float], ...]


@dataclass(frozen=True)
class Tuning:
    # Updates
    snapshot_s: float = 5.0
    update_s: float = 5.0
    update_share: float = 0.12
    """The belief is renewed, and predictions are weighed, after those times, or once the readings have grown
    by this share."""
    hurry: tuple[float, float] = (40.0, 8.0)
    """While the belief is wider than this, and bearings come or UAVs fly this fast, half that share
    renews it."""
    refit_s: float = 30.0
    refit_share: float = 0.3
    """Likewise for the hyperparameters and the draws that predict, which need a solve that nobody asked
    for."""
    hand_flown_pace: float = 3.0
    """Where no planner waits for them and nobody is said to walk, `update_s` and `refit_s` are this many
    times as long."""
    patches: int = 128
    """Of levels, for the whole fleet. The cost of a solve grows with their square."""
    censored_patches: int = 40
    dropout_db: tuple[float, float] = (4.0, 16.0)
    """Readings this far below a patch's upper level are dropouts: the first for a steady receiver."""

    # Levels in line of sight
    exponents: Mixture = ((0.8, 0.0, 0.2), (0.2, 0.9, 0.6))
    """Less the mission's: mostly as stated, but clutter can raise it a long way."""
    calibrated_exponents: Mixture = ((0.9, 0.0, 0.05), (0.1, 0.5, 0.7))
    """Whoever has measured the power has measured the exponent with it."""
    dips: Mixture = ((0.7, 0.0, 0.05), (0.3, 1.4, 0.6))
    """The strength of the elevation pattern: none, or that of an upright antenna at one end or both."""
    lopsided_share: float = 0.7
    lopsided_db: tuple[float, float] = (3.0, 4.0)
    """The chance that a body and a tilt make the transmitter louder to one side, and their deviations."""
    ample_shadows_db2: float = 10.0
    """Shadowing of this variance already allows for that, so it counts only as far as that falls short."""
    null_error_db: float = 5.0
    antenna_error: float = 0.25
    """The relative deviation of a stated antenna's gain."""
    vague_power_db: tuple[float, float] = (30.0, 15.0)
    """With nothing known of the power, its prior lies this far above the loudest level, and is this wide."""
    vague_hills_db: float = 10.0
    """Hills widen it by this."""
    noise_shares: tuple[float, float, float] = (0.45, 0.5, 0.05)
    """The first guess at how `transmitter.noise_db` divides: new each second, near shadows, wide shadows."""
    wide_shadow_m: float = 100.0
    gain_spread_db: float = 1.3
    drift_db: float = 0.5
    drift_s: float = 300.0
    """First guesses at how the receivers' gains differ, and at how the power drifts in this time."""
    freedom: float = 10.0
    """The noise's size is itself uncertain, which makes the likelihood Student's t."""
    blocked_share: float = 0.1
    blocking_db: tuple[float, float] = (10.0, 50.0)

    # Ridges
    ridge_factor_error: float = 0.33
    """The relative deviation of all losses over ridges together."""
    ridge_error: float = 0.2
    ridge_edge_db: float = 7.0
    """Each path's own error: this share of its loss, and this much wherever it has one."""
    ridge_shift_m: float = 19.0
    """An elevation file's error moves all shadows alike, and with them the place that levels give, by about
    this. No number of readings averages it away."""
    hill_shadow_db: float = 3.5
    """The first guess at the wide shadowing that hills add, from knolls and trees that no file holds."""

    # Silence and saturation
    heard_share: float = 0.8
    """Of the windows in which a signal is well above the floor. At 0, silence says nothing."""
    marginal: tuple[float, float] = (2.5, 1.5)
    """A silent patch joins the levels if it is expected within so many deviations under or over the floor."""
    off_probability: float = 0.05
    """That the transmitter is not sending, while nobody hears it."""
    range_spread_db: float = 10.0
    """With the power or the floor unknown."""
    hidden_range: tuple[float, float] = (0.1, 150.0)
    """The chance that the caller is heavily obstructed, and then heard no further than about this in
    metres."""

    # Line of sight against obstructed ground
    uses_network: bool = True
    """Without it, all ground is taken to be in line of sight."""
    open_log_odds: tuple[float, float] = (3.8, 2.5)
    """Added to the network's, whose training worlds are mostly obstructed. The second is if hand-flown."""
    blocked_log_odds: float = 20.0
    """Less this, times the share of the patches that the fit has had to call blocked."""
    shadows_a_log_odd: float = 10.0
    """Less one for this many shadows on a track that people chose, which never set out to test the fit."""
    ridge_db_a_log_odd: float = 1.0
    """Plus one for this much error in the loss over ridges, which the network would take for walls."""
    most_log_odds: float = 4.0
    """Neither hypothesis is ever ruled out, since neither is the whole truth."""
    prior_log_odds: float = 1.0
    """The most that the prior adds. A wrong one always agrees best with the vaguer hypothesis."""
    dropouts_log_odds: float = 2.0
    """The least for a receiver that cuts out, which the network would take for walls."""

    # A track that people chose
    usual_reach_m: float = 500.0
    hand_flown_weight: float = 0.5
    """Of the network's log likelihood there."""
    loudest_falloff: float = 2.35
    loudest_m: float = 65.0
    """The prior falls by this power of the distance from the loudest places, beyond this distance."""
    loudest_db: float = 2.0
    """A place that is this much fainter than the loudest has 1/e of its weight."""

    # Bearings
    antenna_shapes: tuple[tuple[float, float, float], ...] = (
        (0.04, 0.0, 1.0),
        (0.12, 0.6, 1.0),
        (0.12, 0.8, 1.0),
        (0.54, 1.0, 1.0),
        (0.08, 1.5, 1.0),
        (0.1, 1.0, 5.0),
    )
    """Each one's probability, depth against the stated pattern, and narrowness. The last is a Yagi's beam."""
    mounts: Mixture = ((0.72, 0.0, 4.0), (0.2, 0.0, 15.0))
    """The error in degrees of an antenna's mount, compass and delay together. The rest is at any angle."""
    ripple_freedoms: tuple[float, float] = (30.0, 6.0)
    """Each leg's noise has its own size, so its likelihood is Student's t: in the open, and obstructed."""
    open_bearings: Mixture = ((0.97, 0.0, 4.0),)
    obstructed_bearings: Mixture = ((0.6, 0.0, 8.0), (0.3, 0.0, 30.0))
    """The error in degrees of the direction from which the power arrives. The rest comes from anywhere."""
    obstructed_bearing_weight: float = 0.7
    """One wall misleads for several turns."""

    # Two senders
    twin_log_odds: tuple[float, float] = (-3.0, -12.0)
    """That a second sender shares the frequency. The second is if hand-flown or over hills, where echoes
    and misplaced shadows pass for one."""
    twin_spreads: tuple[float, float] = (200.0, 5.0)
    """The deviations of its offset on each axis, in metres, and of its power, in dB."""

    # Changes
    restlessness: tuple[float, float, float] = (0.3, 1.5, 4.0)
    """How many times a caller is expected to set off soon: if nothing is said, after a move, and if the
    mission says that they walk. Half of that falls within `settling_s` of their coming to rest."""
    settling_s: float = 60.0
    stay_s: tuple[float, float] = (10_800.0, 120.0)
    """Besides, they set off once in this time: the second if they walk."""
    unheard_restlessness: float = 0.7
    """As many more times, once a transmitter that should be heard falls silent."""
    hand_flown_share: float = 0.1
    """Of those rates. A log is mostly of a transmitter that stands, and no planner tests a move in it."""
    jump_shares: tuple[float, float] = (0.2, 0.5)
    jumps_m: tuple[float, float] = (70.0, 500.0)
    """The share of departures that are too fast to follow, heard and unheard, and the range of their
    lengths."""
    speeds_m_s: tuple[float, float] = (0.5, 1.8)
    straight_s: float = 60.0
    walk_s: tuple[float, float] = (400.0, 2000.0)
    """A walker's range of speeds, the correlation time of their direction, and the mean length of a walk:
    the second if the mission says that they walk."""
    pace_spread: float = 0.2
    """The relative deviation by which their speed changes in that correlation time."""
    step_s: float = 4000.0
    step_db: float = 14.0
    gain_step_db: float = 22.0
    """The power, or one receiver's gain, steps once in this time, with these deviations."""
    least_step_db: float = 5.0
    """A smaller step is left to the drift."""
    pattern_errors: tuple[float, float, float] = (0.3, 0.5, 0.8)
    """The deviations that a prediction allows the exponent, the dip, and the pattern of a fixed antenna."""
    repeat_vote: float = 0.2
    """The weight of a bearing from the same place as the one before, as a sign of a move."""
    record_updates: float = 30.0
    """Predictions count for less if their errors over about so many updates have been large, or lasting."""
    obstructed_doubt: float = 0.6
    """The share of a prediction's weight that it loses over obstructed ground."""
    suspected: float = 0.7
    """The chance of a change, or of two senders, at which the operator and the fleet are told."""
    spell_share: float = 0.1
    """Of the updates in which a receiver's levels are off for some passing reason."""
    sure_of_change: float = 0.97
    sure_after_gap: float = 0.5
    """Earlier readings are set aside once a change is this likely."""
    replay_s: tuple[float, float] = (60.0, 30.0)
    """The most of them that are kept: after a sudden change, and of a walker. A walk that has been suspected
    for that long counts as sure."""
    walks_on: float = 0.9
    """The share of their weight that walkers keep, against the new hypothesis that they have just stopped."""
    lost_share: float = 0.1
    lost_m: float = 200.0
    """The share of the new prior that is widened by this, in case the particles have lost the caller."""

    # The guard
    rivals_m: tuple[float, ...] = (35.0, 70.0, 140.0)
    rival_odds: float = 0.2
    """The belief's rivals are itself, moved by these distances. Untested, each distance has these odds."""
    unaided_share: float = 0.25
    """Of the belief, that ignores the mission's prior. So no 80% circle is small on the prior's word."""
    vague_odds: float = 0.7
    """Those of the last vague belief, over hills."""
    most_score: float = 1.5
    """That one update can add against a rival."""
    score_range: tuple[float, float] = (-0.7, 8.0)
    """A rival that predicts better than the belief does can double its odds, as far as predictions are
    trusted."""
    doubt_s: float = 8.0
    """Scores fade in this time while a transmitter that should be heard is not."""
