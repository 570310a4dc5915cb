//! The bins of the clock on which chances are kept. They narrow toward a deadline that matters.

use super::chain::Span;
use super::phase::Layout;

/// Each bin of the time that remains is this many times as long as the next, unless they are thinned.
const BIN_RATIO: f64 = 1.25;
/// The last bin before a deadline is this share of the shortest mean holding time.
const LAST_BIN: f64 = 0.1;
/// No bin is a smaller share of the time at its end, or the clock could not tell its ends apart.
const CLOCK_RESOLUTION: f64 = 1e-12;
/// The most chances that are kept, and the most bins, but every phase has one.
const MOST_CHANCES: f64 = 2e6;
const MOST_BINS: f64 = 1000.0;

/// How one phase with a deadline is cut.
#[derive(Clone, Copy, Debug)]
pub(super) struct Bins {
    pub beginning: f64,
    span: Span,
    /// The length of the last bin.
    shortest: f64,
    /// One means that each jump has a bin of its own.
    ratio: f64,
}

impl Bins {
    /// Those of every phase.
    pub fn plan(layout: &Layout<'_>) -> Vec<Bins> {
        let chain = layout.chain;
        let mut beginning = 0.0;
        let mut plan = Vec::new();
        for &span in &chain.spans {
            plan.push(Bins { beginning, span, shortest: 1.0, ratio: BIN_RATIO });
            // On a clock of jumps, the exit is one more.
            beginning += span.length() + f64::from(matches!(span, Span::Steps(_)));
        }
        // The first time, from the end of each phase on, at which exits end some paths.
        let mut deadline = f64::INFINITY;
        for (bins, members) in plan.iter_mut().zip(&layout.members).rev() {
            let end = bins.beginning + bins.span.length();
            match bins.span {
                Span::Forever => {}
                Span::Steps(length) => {
                    if length <= MOST_BINS && length * members.len() as f64 <= MOST_CHANCES {
                        bins.ratio = 1.0;
                    }
                }
                Span::Time(length) => {
                    let mut exits = members.iter().flat_map(|&node| chain.exits(node));
                    if deadline.is_infinite() || exits.any(|exit| exit.0 < chain.ends) {
                        deadline = end;
                    }
                    let outflow = |&node: &u32| {
                        let jumps = chain.edges(&chain.nodes[node as usize].jumps).iter();
                        jumps.filter(|jump| jump.0 != node).map(|jump| jump.1).sum::<f64>()
                    };
                    let fastest = members.iter().map(outflow).fold(1.0 / length, f64::max);
                    let before_deadline = (BIN_RATIO - 1.0) * (deadline - end);
                    bins.shortest =
                        (LAST_BIN / fastest).max(CLOCK_RESOLUTION * end).max(before_deadline);
                }
            }
        }
        thin(&mut plan, layout);
        plan
    }

    /// About how many bins a phase in time has besides its last.
    fn extra(&self) -> f64 {
        match self.span {
            Span::Time(length) if length > self.shortest => {
                (libm::log(length / self.shortest) / libm::log(self.ratio)).ceil()
            }
            _ => 0.0,
        }
    }

    /// How much of the phase remains at the beginning of the bin that ends when `near` remains.
    pub fn far_end(&self, near: f64) -> f64 {
        let far = match self.span {
            Span::Steps(_) => near + (near * (self.ratio - 1.0)).floor().max(1.0),
            _ => (near * self.ratio).max(self.shortest),
        };
        // A last sliver is joined to its neighbour.
        let length = self.span.length();
        if far <= near || far > length * (1.0 - CLOCK_RESOLUTION) { length } else { far }
    }
}

/// Gives every phase in time the same share of its bins, so that all fit.
fn thin(plan: &mut [Bins], layout: &Layout<'_>) {
    let nodes = layout.members.iter().map(|members| members.len() as f64);
    let extra_bins: f64 = plan.iter().map(Bins::extra).sum();
    let extra_chances: f64 =
        plan.iter().zip(nodes.clone()).map(|(bins, nodes)| bins.extra() * nodes).sum();
    let bins_share = (MOST_BINS - plan.len() as f64) / extra_bins;
    let chances_share = (MOST_CHANCES - nodes.sum::<f64>()) / extra_chances;
    let share = bins_share.min(chances_share);
    // One deadline keeps its bins: its chances are a small multiple of what the chain takes up.
    if share >= 1.0 || plan.iter().filter(|bins| bins.extra() > 0.0).count() <= 1 {
        return;
    }
    for bins in plan.iter_mut().filter(|bins| bins.extra() > 0.0) {
        let kept = (bins.extra() * share).floor();
        let length = bins.span.length();
        if kept < 1.0 {
            bins.shortest = length;
        } else {
            bins.ratio = libm::pow(length / bins.shortest, 1.0 / (kept + 1.0)).max(BIN_RATIO);
            bins.shortest = length / libm::pow(bins.ratio, kept);
        }
    }
}
