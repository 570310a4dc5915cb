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
pub(crate) const DEFAULT_STATES: u64 = 1 << 20;
/// The memory for each of those: 768 MB in all.
pub(crate) const STATE_BYTES: u64 = 768;
/// Before any path. A hopeless model loses a few milliseconds. A narrow one would spend as much on
/// its cells, and a promising one is cheaper to prove than to simulate.
pub(crate) const EXPLORE_FIRST: Effort = Effort { any: 2e6, narrow: 2e8, promising: 6e8 };
/// Going on with it, over the work of simulating: a fifth of the two together.
pub(crate) const EXPLORE_SHARE: f64 = 0.25;
/// Going on with it when simulation has failed, and the bounds are all that there will be.
pub(crate) const EXPLORE_LAST: Effort = Effort { any: 3e8, narrow: 1e9, promising: 3e9 };
/// A long run or a total whose reward or goal a plain path does not meet: paths would be dear.
pub(crate) const EXPLORE_RARE: Effort = Effort { any: 2e7, narrow: 3e9, promising: 6e9 };
/// All the chains in which smooth rates are at their means.
pub(crate) const AVERAGED_WORK: f64 = 1.5e9;
/// Looking for the last state without solving, over the effort for any chain.
pub(crate) const EXHAUST_FACTOR: f64 = 4.0;
/// Finding out whether a search is promising, over what a promising one may take.
pub(crate) const FORECAST_SHARE: f64 = 0.05;
/// What is not worth saving: tightening bounds that are tight enough, or seeking far states.
pub(crate) const TRIFLING_WORK: f64 = 4e5;

// Finding a tilt.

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
/// A rival to a sound tilt gets this share of the work that it could save.
pub(crate) const RIVAL_SHARE: f64 = 0.3;
/// It is not trained if that comes to less than this.
pub(crate) const LEAST_RIVAL_WORK: f64 = 1.5e8;

// Estimating, and checking the estimate.

/// The pilot that shows whether an event is common, or one solution for a guide.
pub(crate) const PILOT_WORK: f64 = 1e8;
/// Plain paths have an exact interval and no blind spot, which is worth this much. So is each of
/// the checks that a quantity needs plain paths for.
pub(crate) const PLAIN_WORK: f64 = 1e9;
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
/// Paths that are taken only because they are cheap: to confirm a proof, to survey a model, or for
/// payoffs that may be skewed.
pub(crate) const SPARE_WORK: f64 = 2e7;
