//! What each stage may spend, in [units of work](crate::work): 1e8 of them are about 0.4 s of one core.

/// The work that exploring may do, by how it is going.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Effort {
    pub any: f64,
    /// While the frontier is small beside the rest, as it is where few variables matter.
    pub narrow: f64,
    /// While the bounds are on course to meet within this much.
    pub promising: f64,
}

impl Effort {
    /// The same, but never less than this.
    pub(crate) fn at_least(self, work: f64) -> Effort {
        Effort {
            any: self.any.max(work),
            narrow: self.narrow.max(work),
            promising: self.promising.max(work),
        }
    }

    /// The same, but never more than this.
    pub(crate) fn within(self, work: f64) -> Effort {
        Effort {
            any: self.any.min(work),
            narrow: self.narrow.min(work),
            promising: self.promising.min(work),
        }
    }
}

// Paths that are not those of an estimate.

/// Enough to price a path, or to see that something is common.
pub(crate) const FEW_PATHS: u64 = 32;
/// Enough for a rough estimate: of a pilot, a survey or a check.
pub(crate) const PILOT_PATHS: u64 = 256;
/// Enough to judge a tilt by.
pub(crate) const TRIAL_PATHS: u64 = 512;

// Exploring states.

/// The most states, unless the caller says otherwise.
pub(crate) const DEFAULT_STATES: u64 = 1 << 21;
/// The memory for each of those: 1.5 GB in all.
pub(crate) const STATE_BYTES: u64 = 768;
/// The factor on a budget for exploring: above one where more states are allowed than by default.
pub(crate) fn scale_for(max_states: u64) -> f64 {
    (max_states as f64 / DEFAULT_STATES as f64).clamp(1.0, LARGEST_SCALE)
}
/// Past this no memory would hold the states.
const LARGEST_SCALE: f64 = 256.0;
/// Before any path. A hopeless model loses a few milliseconds. A narrow one would spend as much on
/// its cells, and a promising one is cheaper to prove than to simulate.
pub(crate) const EXPLORE_FIRST: Effort = Effort { any: 2e6, narrow: 2e8, promising: 6e8 };
/// The least for a model with draws, in which one state may have thousands of successors.
pub(crate) const DRAWS_WORK: f64 = 6e7;
/// Going on with it, over the work of simulating: a fifth of the two together.
pub(crate) const EXPLORE_SHARE: f64 = 0.25;
/// Going on with it when simulation has failed, and the bounds are all that there will be.
pub(crate) const EXPLORE_LAST: Effort = Effort { any: 3e8, narrow: 1e9, promising: 3e9 };
/// A long run or a total whose reward or goal a plain path does not meet: paths would be dear.
pub(crate) const EXPLORE_RARE: Effort = Effort { any: 2e7, narrow: 8e9, promising: 1e10 };
/// The least that paths take at the usual precision. It grows with the square of a finer one, and
/// exploring may take as much, up to some minutes.
pub(crate) const LEAST_PRICE: f64 = 4e5;
pub(crate) const EXPLORE_MOST: f64 = 4e10;
/// All the chains in which smooth rates are at their means.
pub(crate) const AVERAGED_WORK: f64 = 1.5e9;
/// Looking for the last state without solving, over the effort for any chain.
pub(crate) const EXHAUST_FACTOR: f64 = 4.0;
/// Finding out whether a search is promising, over what a promising one may take.
pub(crate) const FORECAST_SHARE: f64 = 0.05;
/// What is not worth saving: tightening bounds that are tight enough, or seeking far states.
pub(crate) const TRIFLING_WORK: f64 = 4e5;
/// Set-chains are not worth more work than this, whatever the budget.
pub(crate) const MOST_SET_CHAIN_WORK: f64 = 2e9;
/// All the independent parts of one question.
pub(crate) const PARTS_WORK: f64 = 6e8;
/// What parts may take before they must show progress, and to tighten bounds that are tight enough.
pub(crate) const SPARE_PARTS_WORK: f64 = 5e6;

// Finding a tilt.

/// The first turn of all tilts at the usual precision: some seconds of one core. Paths whose weights
/// are sound do not count toward it.
pub(crate) const FIRST_TURN: f64 = 1.5e9;
/// The share of the price of plain paths that everything before them may take.
pub(crate) const TRAINING_SHARE: f64 = 0.25;
/// While no plain path has hit, more are tried for this share of the work so far.
pub(crate) const PLAIN_PROBE_SHARE: f64 = 0.1;
/// Solving a chain backward for its guide, beyond a few times what solving it forward took.
pub(crate) const GUIDE_WORK: f64 = 2e6;
/// The chain of one set of cells.
pub(crate) const CELLS_FIRST: Effort = Effort { any: 2e7, narrow: 2e8, promising: 3e8 };
/// The most cells and bytes, which keep a guide within a few tens of megabytes.
pub(crate) const MOST_CELLS: usize = 131_072;
pub(crate) const CELL_BYTES: usize = 128 << 20;
/// All the training of one kind of tilt, at first and in its second turn. No one batch of paths for
/// training or for a check takes more than the first.
pub(crate) const KIND_FIRST: f64 = 4e8;
pub(crate) const KIND_AGAIN: f64 = 2e9;
/// The climb of the paper's algorithm, which has nothing to fall back on.
pub(crate) const PAPER_WORK: f64 = 1e10;
/// The rivals to a sound tilt get this share of the work that they could save.
pub(crate) const RIVAL_SHARE: f64 = 0.3;
/// None is trained if that comes to less than this.
pub(crate) const LEAST_RIVAL_WORK: f64 = 1.5e8;

// Estimating, and checking the estimate.

/// The pilot that shows whether an event is common, or one solution for a guide.
pub(crate) const PILOT_WORK: f64 = 1e8;
/// Plain paths have an exact interval and no blind spot, which is worth this much. So is each of
/// the checks that a quantity needs plain paths for.
pub(crate) const PLAIN_WORK: f64 = 1e9;
/// Past this work, plain paths are not preferred to anything.
pub(crate) const MOST_PLAIN_WORK: f64 = 100.0 * PLAIN_WORK;
/// The time of a unit of plain steps, which are vector code, over that of a unit of exploring.
pub(crate) const PLAIN_PRICE: f64 = 0.25;
/// After this a run that is getting nowhere ends: some tens of seconds on one core.
pub(crate) const PATIENCE: f64 = 4e9;
/// No run starts on this unasked, even if it would get there: some hours on one core.
pub(crate) const MOST_WORK: f64 = 1e13;
/// The weighted ensemble, over the work of training and estimating.
pub(crate) const AUDIT_SHARE: f64 = 0.2;
/// What it gets at the least beside a guide, and beside tables, which may have lost a whole route.
pub(crate) const GUIDE_AUDIT_WORK: f64 = 3e6;
pub(crate) const TABLES_AUDIT_WORK: f64 = 6e7;
/// Paths that are taken only because they are cheap: to confirm a proof, to survey a model, to probe
/// a far state, or for payoffs that may be skewed.
pub(crate) const SPARE_WORK: f64 = 2e7;
/// Replaying paths for elasticities, over the run's own work. Their steps cost more than is counted,
/// so that the two together stay under twice the run.
pub(crate) const SENSITIVITY_SHARE: f64 = 0.5;
/// The least that the shares of the parts may take, and the elasticities of each piece of a quantity.
pub(crate) const SHARES_WORK: f64 = 1e8;

// Whole distributions.

/// Any chain for one, and one that is getting somewhere.
pub(crate) const LAW_FIRST_WORK: f64 = 3e7;
pub(crate) const LAW_MOST_WORK: f64 = 2e10;

// Splitting.

/// The climb that places the thresholds.
pub(crate) const CLIMB_WORK: f64 = 2.0 * PATIENCE;
/// The trees at the usual precision whose weights are still in doubt.
pub(crate) const DOUBTFUL_WORK: f64 = 8.0 * PATIENCE;
/// An estimate that is forecast to take this much, some seconds, is worth a second coordinate.
pub(crate) const REFITTING_WORK: f64 = 2e9;
/// The work before which that forecast is not believed.
pub(crate) const REFITTING_TRIAL_WORK: f64 = 5e7;
