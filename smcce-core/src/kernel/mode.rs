//! What a batch of paths asks of each step.

/// What a step does besides moving the state.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Mode {
    /// The index of the property whose atoms are watched.
    pub property: usize,
    /// Draw holding times; otherwise run the embedded chain.
    pub timed: bool,
    /// Sample under the lambdas, and keep the likelihood ratio.
    pub weighted: bool,
    /// There are bounds to watch.
    pub tabled: bool,
    /// Sum each command's firings and exposure, for training.
    pub gather: bool,
    /// Track the distance to the goal.
    pub score: bool,
    /// Track the least and greatest value of every variable.
    pub span: bool,
    /// Check the signs of rates and the size of counts, which could not be proved.
    pub careful: bool,
    /// Multiply the rates by `Lanes::kept`.
    pub sliced: bool,
    /// Without time, take the exposure over the true total rate and not the tilted one.
    pub sensing: bool,
    /// Add up the reward: over the holding times, or without time over their means.
    pub earning: bool,
    /// Each step takes one unit of time.
    pub discrete: bool,
    /// Keep the timers in `Lanes::timers`. Such paths are timed, sliced, and neither weighted nor watched.
    pub timers: bool,
}

impl Mode {
    /// The same with timers, where all that they imply is constant.
    #[inline(always)]
    pub(super) fn with_timers(self) -> Mode {
        let Mode { property, careful, earning, .. } = self;
        Mode {
            property,
            careful,
            earning,
            timed: true,
            sliced: true,
            timers: true,
            ..Mode::default()
        }
    }

    /// Whether a step only moves the state, with or without time.
    #[inline(always)]
    pub(super) fn is_plain(self) -> bool {
        !(self.weighted
            | self.tabled
            | self.gather
            | self.score
            | self.span
            | self.sliced
            | self.earning)
    }
}
