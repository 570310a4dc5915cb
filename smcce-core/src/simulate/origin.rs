//! Where a path's time is counted from. At a time of 1e9 an `f64` cannot tell 1e-9 from nothing, so
//! the count starts again whenever something that may be short begins.

/// The last moment at which a window opened or closed, and the time from there.
#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Origin {
    moment: f64,
    offset: f64,
}

impl Origin {
    pub(super) fn at(moment: f64) -> Origin {
        Origin { moment, offset: 0.0 }
    }

    /// The moment, and the time from there.
    pub(super) fn parts(self) -> [f64; 2] {
        [self.moment, self.offset]
    }

    /// Whether it has yet to be moved to this moment.
    pub(super) fn precedes(self, moment: f64) -> bool {
        self.moment < moment
    }

    pub(super) fn advance(&mut self, time: f64) {
        self.offset += time;
    }

    /// The time from here to a moment.
    #[inline]
    pub(crate) fn until(self, moment: f64) -> f64 {
        (moment - self.moment - self.offset).max(0.0)
    }

    /// The time since the path began.
    #[inline]
    pub(crate) fn absolute(self, time: f64) -> f64 {
        self.moment + (self.offset + time)
    }

    /// A time from `now` on at which [`Origin::absolute`] has reached a moment, in spite of rounding.
    #[inline]
    pub(super) fn reaching(self, moment: f64, now: f64) -> f64 {
        let time = self.until(moment).max(now);
        if self.absolute(time) < moment {
            self.until(moment * (1.0 + 4.0 * f64::EPSILON))
        } else {
            time
        }
    }
}
