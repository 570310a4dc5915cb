//! Jackson and Gordon-Newell networks with feedback: long-run tails, from their product forms by
//! Buzen's convolution.
//!
//! A coloured network has many stations, or like classes of jobs that share each station's servers.

use std::ops::Range;

use super::lattice::add_scaled;
use super::{Draw, Drawn, RARE, Style, rate, rounded};

/// The highest level that is asked about in an open network.
const HIGHEST_LEVEL: usize = 150;
/// The jobs beyond that level at which an open network's sums stop. At the highest load, what is
/// left out is under 1e-12 of any tail.
const SPARE_JOBS: usize = 350;
const HIGHEST_LOAD: f64 = 0.8;
/// Sweeps of the traffic equations. A job leaves within ten stations at least once in 100 times,
/// so these leave no error.
const SWEEPS: usize = 10_000;
/// The fewest states of a closed network that is coloured.
const UNEXPLORABLE: f64 = 1e8;

/// How the number of jobs is limited.
#[derive(Clone, Copy)]
enum Jobs {
    /// They arrive at rate one.
    Unlimited,
    /// The same, but for those that would exceed this number, which are lost.
    AtMost(usize),
    /// The network is closed: what leaves the last station joins the first.
    Exactly(usize),
}

struct Station {
    servers: usize,
    /// The rate of one server.
    serve: f64,
    /// The chance that a job goes to `detour`, and not to the next station.
    stray: f64,
    detour: usize,
    /// The mean number of visits by a job on its way from the first station to beyond the last.
    visits: f64,
}

struct Network {
    stations: Vec<Station>,
    jobs: Jobs,
    classes: usize,
}

/// Whose length is asked about.
#[derive(Clone)]
enum Tail {
    One(usize),
    Total(Range<usize>),
    Any(Range<usize>),
}

pub fn open(draw: &mut Draw, style: Style) -> Option<Drawn> {
    let jobs =
        if style.is_small() { Jobs::AtMost(draw.int(4..=6) as usize) } else { Jobs::Unlimited };
    let network = Network::draw(draw, style, jobs);
    network.ask(draw, style, 0)
}

pub fn closed(draw: &mut Draw, style: Style) -> Option<Drawn> {
    let jobs = style.int(draw, 4..=6, 20..=80) as usize;
    let network = Network::draw(draw, style, Jobs::Exactly(jobs));
    let placings = |jobs: usize| -> f64 {
        (1..network.stations.len()).map(|i| (jobs + i) as f64 / i as f64).product()
    };
    let states = placings(jobs / network.classes).powi(network.classes as i32);
    if style.coloured && !style.is_small() && states < UNEXPLORABLE {
        return None;
    }
    // The first station is the bottleneck, where a long queue is the rule.
    network.ask(draw, style, 1)
}

impl Network {
    fn draw(draw: &mut Draw, style: Style, jobs: Jobs) -> Network {
        let is_closed = matches!(jobs, Jobs::Exactly(_));
        let by_class = style.coloured && (style.is_small() || draw.chance(0.5));
        let classes = if by_class { style.int(draw, 2..=2, 3..=5) as usize } else { 1 };
        let counts = if style.coloured && !by_class { 6..=9 } else { 2..=4 };
        let count = style.int(draw, 2..=3, counts) as usize + usize::from(is_closed);

        let route = |own: usize| {
            let detour = (own + draw.int(1..=count as i64 - 1) as usize) % count;
            let next = if is_closed { (own + 1) % count } else { own + 1 };
            let stray = if detour == next { 0.0 } else { rate(draw, 0.05, 0.4) };
            Station {
                servers: draw.one_of(&[1, 1, 1, 2, 3]),
                serve: 0.0,
                stray,
                detour,
                visits: 0.0,
            }
        };
        let mut network = Network { stations: (0..count).map(route).collect(), jobs, classes };
        network.solve_traffic();
        for (own, station) in network.stations.iter_mut().enumerate() {
            let load = if is_closed && own == 0 { 1.0 } else { draw.scale(0.25, HIGHEST_LOAD) };
            station.serve = rounded(station.visits / (load * station.servers as f64));
        }
        network
    }

    fn solve_traffic(&mut self) {
        for _ in 0..SWEEPS {
            let mut arriving = vec![0.0; self.stations.len() + 1];
            arriving[0] = 1.0;
            for (own, station) in self.stations.iter().enumerate() {
                arriving[own + 1] += station.visits * (1.0 - station.stray);
                arriving[station.detour] += station.visits * station.stray;
            }
            for (station, visits) in self.stations.iter_mut().zip(arriving) {
                station.visits = visits;
            }
        }
    }

    /// Asks about stations from `first` on, at the lowest level whose tail is under a drawn size.
    fn ask(&self, draw: &mut Draw, style: Style, first: usize) -> Option<Drawn> {
        let asked = first..self.stations.len();
        let tail = match draw.int(0..=2) {
            0 => Tail::One(draw.int(first as i64..=asked.end as i64 - 1) as usize),
            1 => Tail::Total(asked),
            _ => Tail::Any(asked),
        };
        let digits = if style.is_small() { draw.scale(0.5, 2.0) } else { draw.scale(3.0, 30.0) };
        let levels: Vec<usize> = (1..=HIGHEST_LEVEL.min(self.most_jobs())).collect();
        let common =
            levels.partition_point(|&level| self.tail(&tail, level) > 0.1_f64.powf(digits));
        let level = *levels.get(common)?;
        let exact =
            Some(self.tail(&tail, level)).filter(|own| style.answers(RARE).contains(own))?;

        let (form, condition) = match tail {
            Tail::One(own) => {
                ("one queue", format!("{} >= {level}", self.length(&own.to_string())))
            }
            Tail::Total(asked) => {
                ("total", format!("sum(i in {asked:?}, {}) >= {level}", self.length("i")))
            }
            Tail::Any(asked) => {
                ("any queue", format!("any(i in {asked:?}, {} >= {level})", self.length("i")))
            }
        };
        Some(Drawn { form, model: self.text(), question: format!("long_run({condition})"), exact })
    }

    fn most_jobs(&self) -> usize {
        match self.jobs {
            Jobs::Unlimited => HIGHEST_LEVEL + SPARE_JOBS,
            Jobs::AtMost(jobs) | Jobs::Exactly(jobs) => jobs,
        }
    }

    /// The long-run share of time for which a length is at least this level.
    fn tail(&self, tail: &Tail, level: usize) -> f64 {
        let weights: Vec<Vec<f64>> = self.stations.iter().map(|own| self.weights(own)).collect();
        let reaching = |asked: Range<usize>, weights: &[Vec<f64>]| {
            let mut together = self.convolve(&weights[asked.clone()]);
            together[..level].fill(0.0);
            self.mass(&[&weights[..asked.start], &[together], &weights[asked.end..]].concat())
        };
        let mass = match tail.clone() {
            Tail::One(own) => reaching(own..own + 1, &weights),
            Tail::Total(asked) => reaching(asked, &weights),
            // Summing over the first queue that is long needs no subtraction.
            Tail::Any(asked) => {
                let mut weights = weights.clone();
                let mut mass = 0.0;
                for own in asked {
                    mass += reaching(own..own + 1, &weights);
                    weights[own][level..].fill(0.0);
                }
                mass
            }
        };
        mass / self.mass(&weights)
    }

    /// A station's factor in the product form, for each length.
    fn weights(&self, station: &Station) -> Vec<f64> {
        let mut weights = vec![1.0];
        for length in 1..=self.most_jobs() {
            let service = station.serve * length.min(station.servers) as f64;
            weights.push(weights[length - 1] * station.visits / service);
        }
        weights
    }

    /// The weight of each total length of these stations.
    fn convolve(&self, stations: &[Vec<f64>]) -> Vec<f64> {
        let join = |sofar: Vec<f64>, station: &Vec<f64>| {
            let mut joined = vec![0.0; self.most_jobs() + 1];
            for (length, &weight) in sofar.iter().enumerate() {
                add_scaled(&mut joined[length..], weight, station);
            }
            joined
        };
        stations.iter().fold(vec![1.0], join)
    }

    /// The weight of all the states that the network can be in.
    fn mass(&self, stations: &[Vec<f64>]) -> f64 {
        let totals = self.convolve(stations);
        match self.jobs {
            Jobs::Exactly(jobs) => totals[jobs],
            _ => totals.iter().sum(),
        }
    }

    /// The text of a station's length.
    fn length(&self, station: &str) -> String {
        match self.classes {
            1 => format!("q[{station}]"),
            classes => format!("sum(k in 0..{classes}, q[{station}][k])"),
        }
    }

    fn text(&self) -> String {
        let (count, classes) = (self.stations.len(), self.classes);
        let queue = |own: usize| format!("q[{own}]{}", if classes > 1 { "[c]" } else { "" });
        let share = if classes > 1 { format!(" / {classes}") } else { String::new() };
        let arrival = format!("{} += 1 @ 1.0{share};", queue(0));
        let mut commands = match self.jobs {
            Jobs::Unlimited => vec![format!("true -> {arrival}")],
            Jobs::AtMost(jobs) => {
                vec![format!("sum(i in 0..{count}, {}) < {jobs} -> {arrival}", self.length("i"))]
            }
            Jobs::Exactly(_) => Vec::new(),
        };
        for (own, &Station { servers, serve, stray, detour, .. }) in
            self.stations.iter().enumerate()
        {
            let (here, length) = (queue(own), self.length(&own.to_string()));
            let mut service = format!("{serve:?}");
            if servers > 1 {
                service += &format!(" * min({length}, {servers})");
            }
            if classes > 1 {
                service += &format!(" * {here} / {length}");
            }
            let leave = format!("{here} > 0 -> {here} -= 1");
            let onward = match self.jobs {
                Jobs::Unlimited | Jobs::AtMost(_) if own + 1 == count => leave.clone(),
                _ => format!("{leave}, {} += 1", queue((own + 1) % count)),
            };
            if stray > 0.0 {
                commands.push(format!("{leave}, {} += 1 @ {stray:?} * {service};", queue(detour)));
                service = format!("(1 - {stray:?}) * {service}");
            }
            commands.push(format!("{onward} @ {service};"));
        }

        let start = match self.jobs {
            Jobs::Exactly(jobs) if classes > 1 => {
                format!("if i == 0 {{ floor(({jobs} + c) / {classes}) }} else {{ 0 }}")
            }
            Jobs::Exactly(jobs) => format!("if i == 0 {{ {jobs} }} else {{ 0 }}"),
            _ => "0".to_string(),
        };
        match classes {
            1 => format!("var q[i in 0..{count}] = {start};\n{}\n", commands.join("\n")),
            _ => format!(
                "var q[i in 0..{count}][c in 0..{classes}] = {start};\n\
                 for c in 0..{classes} {{\n  {}\n}}\n",
                commands.join("\n  ")
            ),
        }
    }
}
