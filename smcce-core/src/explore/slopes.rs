//! How fast the visits fall along each command, as the last solution shows.
//!
//! Where paths come back to a state again and again, the chance of one jump says little about the
//! visits beyond it: they fall far more slowly. So a truncation grows along the slopes that it had.

/// A command's slope is believed once it rests on this many jumps.
const LEAST_JUMPS: f64 = 4.0;
/// None is taken to be flatter than this share of the mean, so that no command runs off with the search.
const FLATTEST: f64 = 0.25;

/// The jump by which a node was first met.
#[derive(Clone, Copy, Debug)]
struct Origin {
    node: u32,
    from: u32,
    command: u32,
}

#[derive(Debug)]
pub(super) struct Slopes {
    /// Those of the nodes that no solution has had yet.
    origins: Vec<Origin>,
    /// For each command, the visits after it over those before. Empty until a solution has shown any.
    factors: Vec<f64>,
    commands: usize,
}

#[derive(Clone, Copy, Default)]
struct Fall {
    sum: f64,
    jumps: f64,
}

impl Slopes {
    pub fn new(commands: usize) -> Slopes {
        Slopes { origins: Vec::new(), factors: Vec::new(), commands }
    }

    /// Those that make a search breadth first.
    pub fn level(commands: usize) -> Slopes {
        Slopes { factors: vec![1.0; commands], ..Slopes::new(commands) }
    }

    pub fn note(&mut self, node: u32, from: u32, command: usize) {
        self.origins.push(Origin { node, from, command: command as u32 });
    }

    /// It is zero for a command whose slope is not known, and none before any is.
    #[inline]
    pub fn factor(&self, command: usize) -> Option<f64> {
        self.factors.get(command).copied()
    }

    /// Learns from the logarithms of a solution's visits. Gives those that it foresees for the nodes
    /// that have none.
    pub fn learn(&mut self, ln_visits: &[f64]) -> Vec<(u32, f64)> {
        if ln_visits.is_empty() {
            return Vec::new();
        }
        let (mut falls, mut all) = (vec![Fall::default(); self.commands], Fall::default());
        self.origins.retain(|origin| {
            let fall = ln_visits[origin.from as usize] - ln_visits[origin.node as usize];
            if fall.is_finite() {
                for own in [&mut falls[origin.command as usize], &mut all] {
                    own.sum += fall;
                    own.jumps += 1.0;
                }
            }
            !fall.is_finite()
        });
        let flattest = (FLATTEST * all.sum / all.jumps).max(0.0);
        let factor = |own: &Fall| match own.jumps >= LEAST_JUMPS {
            true => libm::exp(-(own.sum / own.jumps).max(flattest)),
            false => 0.0,
        };
        if all.jumps > 0.0 {
            self.factors = falls.iter().map(factor).collect();
        }
        let foreseen = |origin: &Origin| {
            let factor = self.factor(origin.command as usize)?;
            Some((origin.node, factor * libm::exp(ln_visits[origin.from as usize])))
        };
        self.origins.iter().filter_map(foreseen).collect()
    }
}
