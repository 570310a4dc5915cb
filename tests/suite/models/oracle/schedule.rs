//! A clock, as pieces of time in which the rates are constant.

use super::Big;

/// Extrapolation ends when it moves the value by less than this share.
const TOLERANCE: f64 = 1e-8;
/// With fewer halvings, two values could agree by chance.
const LEAST_HALVINGS: u32 = 2;

/// When a model's event happens, and how fast its paced commands are.
pub struct Schedule {
    /// The factor on their rates at a time.
    pub pace: Box<dyn Fn(f64) -> f64>,
    /// A time in which the pace changes little, unless it is constant between its `breaks`.
    pub smooth_over: Option<f64>,
    /// The times at which the pace jumps or has a corner.
    pub breaks: Vec<f64>,
    pub event: f64,
    /// All of it repeats after this long. Otherwise the pace is constant after its last break.
    pub period: Option<f64>,
}

pub struct Piece {
    pub length: f64,
    /// The pace in its middle.
    pub pace: f64,
    pub ends_with_event: bool,
}

impl Schedule {
    /// The time from which a schedule without a period changes nothing.
    pub fn end(&self) -> f64 {
        self.breaks.iter().copied().fold(self.event, f64::max)
    }

    /// The pieces after `from` and up to `to`. Each halving doubles those of a smooth pace.
    pub fn pieces(&self, from: f64, to: f64, halvings: u32) -> Vec<Piece> {
        let repeats = |first: f64| {
            let times = std::iter::successors(Some(first), |time| Some(time + self.period?));
            times.take_while(move |&time| time <= to).filter(move |&time| time > from)
        };
        let events: Vec<f64> = repeats(self.event).collect();
        let breaks = self.breaks.iter().copied().flat_map(repeats);
        let mut cuts: Vec<f64> = breaks.chain(events.clone()).chain([from, to]).collect();
        cuts.sort_by(f64::total_cmp);
        cuts.dedup();

        let mut pieces = Vec::new();
        for (&start, &end) in cuts.iter().zip(&cuts[1..]) {
            let varies = self.smooth_over.filter(|_| self.period.is_some() || start < self.end());
            let count = varies.map_or(1, |time| (((end - start) / time).ceil() as u32) << halvings);
            let length = (end - start) / f64::from(count);
            pieces.extend((1..=count).map(|number| Piece {
                length,
                pace: (self.pace)(start + (f64::from(number) - 0.5) * length),
                ends_with_event: number == count && events.contains(&end),
            }));
        }
        pieces
    }
}

/// The limit of a positive value as its pieces are halved, by Romberg's extrapolation.
///
/// Rates taken in the middle of each piece leave an error in even powers of its length. So it is
/// with the logarithm, which suits a tiny value better.
pub fn extrapolate(first: Big, solve: impl Fn(u32) -> Option<Big>) -> Option<Big> {
    if first.is_zero() {
        return Some(first);
    }
    let mut last = vec![0.0];
    let mut halvings = 0;
    loop {
        halvings += 1;
        let ratio = (solve(halvings)? / first).to_f64();
        if !ratio.is_normal() {
            return None;
        }
        let mut row = vec![ratio.ln()];
        for (order, coarse) in last.iter().enumerate() {
            row.push(row[order] + (row[order] - coarse) / (4_f64.powi(order as i32 + 1) - 1.0));
        }
        let best = row[last.len()];
        if halvings >= LEAST_HALVINGS && (best - last[last.len() - 1]).abs() < TOLERANCE {
            return Some(first * Big::from(best.exp()));
        }
        last = row;
    }
}
