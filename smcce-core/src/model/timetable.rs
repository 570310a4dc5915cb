//! The windows of time, over each of which the terms that read it vary little.
//!
//! Any windows give exact paths. Narrow ones cost visits, and wide ones cost hidden jumps that come
//! to nothing. They depend on no state, so all paths share them, and they are found as they are needed.

use std::sync::OnceLock;

use super::{Definition, Problem, Schedule};

/// The windows of the first chunk. Each later one has twice as many.
const FIRST_CHUNK: usize = 64;
/// The numbers that all the chunks may hold: 128 MB.
const MOST_NUMBERS: usize = 1 << 24;
/// The times at which a term is looked at for its usual size.
const SAMPLES: usize = 32;
/// Next to a zero or a pole no window is tight. One may then waste the slack of this share of the span.
const SMALL_SHARE: f64 = 1.0 / 256.0;
/// A term counts as infinite from here on, which leaves room for a lambda.
const HUGE: f64 = 1e150;
/// Infinite values are passed over if they last this share of the span or these few floats, and the
/// next value would add up to no more than the last share of the term's integral meanwhile.
const INSTANT: [f64; 3] = [1e-100, 8.0, 1e-4];

#[derive(Debug, Default)]
pub(crate) struct Timetable {
    /// The time over which paths are expected to run.
    pub span: f64,
    /// The share by which a term may vary over a window.
    pub slack: f64,
    /// For each window, its end and then the ends of each term.
    chunks: [OnceLock<Vec<f64>>; 17],
}

impl Timetable {
    pub fn new(span: f64, slack: f64) -> Timetable {
        Timetable { span, slack, ..Timetable::default() }
    }

    /// A window's end and the ends of the terms. There is none past the limit on memory.
    pub fn window(&self, problem: &Problem, index: usize) -> Option<(f64, &[f64])> {
        let schedule = problem.definition.schedule()?;
        let (chunk, stride) =
            ((index / FIRST_CHUNK + 1).ilog2() as usize, 1 + 2 * schedule.switches.len());
        let (first, count) = (FIRST_CHUNK * ((1 << chunk) - 1), FIRST_CHUNK << chunk);
        let rows = self
            .chunks
            .get(chunk)
            .filter(|_| chunk == 0 || 2 * count * stride <= MOST_NUMBERS)?
            .get_or_init(|| {
                let last = first.checked_sub(1).and_then(|last| self.window(problem, last));
                Cutter::new(self, problem, schedule).cut(last.map_or(0.0, |window| window.0), count)
            });
        let (end, ends) = rows.chunks(stride).nth(index - first)?.split_first()?;
        Some((*end, ends))
    }
}

/// Times that are spread over a span, and in step with no period.
pub(super) fn samples(span: f64) -> impl Iterator<Item = f64> {
    (0..SAMPLES)
        .map(move |i| span * (i as f64 + (0.618_034 * (i + 1) as f64).fract()) / SAMPLES as f64)
}

#[derive(Clone, Copy, PartialEq)]
enum Fit {
    /// No term varies at all.
    Flat,
    Tight,
    Loose,
    /// Something changes at one moment, at which the window should end.
    Broken,
}

struct Cutter<'a> {
    definition: &'a Definition,
    schedule: &'a Schedule,
    constants: &'a [f64],
    span: f64,
    slack: f64,
    /// Each term's usual size over the span, and whether it changes sign.
    sizes: Vec<(f64, bool)>,
    /// The terms at the start of the window, at its end, and over all of it.
    first: Vec<f64>,
    last: Vec<f64>,
    ends: Vec<f64>,
}

fn is_defined(value: f64) -> bool {
    value.abs() <= HUGE
}

impl<'a> Cutter<'a> {
    fn new(timetable: &Timetable, problem: &'a Problem, schedule: &'a Schedule) -> Self {
        let Problem { definition, constants, .. } = problem;
        let ([first, last, ends], slack) =
            ([(); 3].map(|()| vec![0.0; 2 * schedule.switches.len()]), timetable.slack);
        let mut cutter = Cutter {
            definition,
            schedule,
            constants,
            span: 0.0,
            slack,
            sizes: Vec::new(),
            first,
            last,
            ends,
        };
        cutter.survey(timetable.span);
        cutter
    }

    fn survey(&mut self, span: f64) {
        let mut seen = vec![Vec::new(); self.schedule.switches.len()];
        for time in samples(span) {
            self.definition.run(self.schedule.values, self.constants, &[time], &mut self.last);
            let values = seen.iter_mut().zip(self.last.iter().step_by(2));
            values
                .filter(|(_, value)| is_defined(**value) && **value != 0.0)
                .for_each(|(seen, &value)| seen.push(value));
        }
        let size = |mut values: Vec<f64>| {
            values.sort_by(|a, b| a.abs().total_cmp(&b.abs()));
            let [median, most] =
                [values.get(values.len() / 2), values.last()].map(|x| x.map_or(0.0, |x| x.abs()));
            // The far tails of a pulse are not worth a window for each factor of two.
            (median.max(1e-6 * most), values.iter().any(|value| value * values[0] < 0.0))
        };
        (self.span, self.sizes) = (span, seen.into_iter().map(size).collect());
    }

    fn cut(mut self, mut from: f64, count: usize) -> Vec<f64> {
        let (mut rows, mut width) = (Vec::new(), self.span / 16.0);
        for _ in 0..count {
            if from >= self.span {
                self.survey((2.0 * from).min(f64::MAX));
            }
            self.definition.run(self.schedule.values, self.constants, &[from], &mut self.first);
            let to = self.reach(from, width);
            self.fit(from, to);
            self.pass_over_poles(from, to);
            rows.extend([to].iter().chain(&self.ends));
            (from, width) = (to, to - from);
            if to == f64::INFINITY {
                break;
            }
        }
        rows
    }

    /// About the latest end of a window that fits, where the last one had this width.
    fn reach(&mut self, from: f64, width: f64) -> f64 {
        let (mut good, mut bad, mut growth) = ((from.next_up(), Fit::Tight), None, 1.25_f64);
        let mut to = (from + width).max(good.0.next_up());
        loop {
            match self.fit(from, to) {
                fit @ (Fit::Flat | Fit::Tight) => good = (to, fit),
                fit => bad = Some((to, fit)),
            }
            let near = good.0 - from;
            let Some((beyond, failure)) = bad else {
                if to == f64::INFINITY {
                    return to;
                }
                (to, growth) = (from + near * growth, growth * growth);
                continue;
            };
            let far = (beyond - from).min(f64::MAX);
            if far <= 1.3 * near && failure == Fit::Loose && good.1 == Fit::Tight {
                return good.0;
            }
            growth *= growth;
            to = from
                + if far > 4.0 * near {
                    (near.sqrt() * far.sqrt()).max(far / growth)
                } else {
                    near.midpoint(far)
                };
            if to >= beyond {
                to = from + near.midpoint(far);
            }
            // The floats have run out.
            if to == f64::INFINITY {
                to = good.0.midpoint(f64::MAX);
            }
            if to <= good.0 || to >= beyond {
                to = good.0.next_up();
            }
            if to >= beyond {
                return good.0;
            }
        }
    }

    /// Finds the ends over `from..to`.
    fn fit(&mut self, from: f64, to: f64) -> Fit {
        if to == from.next_up() {
            self.ends.copy_from_slice(&self.first);
            return Fit::Flat;
        }
        let last = if to.is_finite() { to.next_down() } else { to };
        self.definition.run(self.schedule.enclose, self.constants, &[from, last], &mut self.ends);
        if !self.first.iter().copied().all(is_defined) {
            self.definition.run(self.schedule.values, self.constants, &[last], &mut self.last);
        }
        let mut fit = Fit::Flat;
        for (term, (&switch, &(usual, signed))) in
            self.schedule.switches.iter().zip(&self.sizes).enumerate()
        {
            let [low, high] = [self.ends[2 * term], self.ends[2 * term + 1]];
            let size = if signed { usual } else { low.max(-high).max(0.0) };
            let allowed = self.slack * size.max(usual * SMALL_SHARE * self.span / (to - from));
            match is_defined(self.first[2 * term]) {
                false if is_defined(self.last[2 * term]) => return Fit::Broken,
                // It may come back between the two ends, so it is looked at now and then.
                false if to - from > SMALL_SHARE * self.span => fit = Fit::Loose,
                false => {}
                true if !(is_defined(low) && is_defined(high)) || (switch && low != high) => {
                    return Fit::Broken;
                }
                true if high - low > allowed => fit = Fit::Loose,
                true if high > low && fit == Fit::Flat => fit = Fit::Tight,
                true => {}
            }
        }
        fit
    }

    /// A term that has no value stays so, and is a fault if it is used; but a pole may be harmless.
    fn pass_over_poles(&mut self, from: f64, to: f64) {
        let [share, floats, hazard] = INSTANT;
        let brief = to - from <= (share * self.span).max(floats * (from.next_up() - from));
        for end in (0..self.ends.len()).filter(|&end| !is_defined(self.first[end])) {
            self.definition.run(self.schedule.values, self.constants, &[to], &mut self.last);
            let slight =
                self.last[end].abs() * (to - from) <= hazard * self.sizes[end / 2].0 * self.span;
            self.ends[end] =
                if brief && slight { self.last[end] } else { self.first[end] * f64::INFINITY };
        }
    }
}
