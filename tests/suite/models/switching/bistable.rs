//! Circuits with two modes: the mean time to switch, and a mode's share of the long run.
//!
//! Each relaxes within about a unit of time.

use super::lattice::{Counts, Measure, Move};
use super::population::{Notation, Population, cap_above};
use super::{Draw, Drawn, LONG, RARE, Style, rate, rounded};

/// How often a share may be large. A path that stays in its first mode then looks settled, and is
/// wrong by a factor.
const COMMON_SHARES: f64 = 0.25;
/// The points at which a drift is searched for its zeros.
const GRID: u32 = 2000;

/// A model that starts in one mode, and a coordinate that tells the modes apart.
struct Circuit {
    text: String,
    population: Population,
    coordinate: &'static str,
    /// The coordinate's coefficient for each count.
    weights: Counts,
    /// The coordinate between the modes.
    saddle: f64,
    /// The coordinate at which the other mode counts as reached.
    other_mode: f64,
}

impl Circuit {
    fn ask_either(self, draw: &mut Draw, style: Style) -> Option<Drawn> {
        let measure = draw.one_of(&[Measure::TimeTo, Measure::Share]);
        self.ask(draw, style, measure)
    }

    fn ask(self, draw: &mut Draw, style: Style, measure: Measure) -> Option<Drawn> {
        let upward = self.other_mode > self.saddle;
        let (form, operator, level, above, answers) = match measure {
            Measure::TimeTo => ("switching time", "time_to", self.other_mode, upward, LONG),
            Measure::Share => {
                let answers = if draw.chance(COMMON_SHARES) { RARE.start..0.9 } else { RARE };
                ("share", "long_run", self.saddle, draw.chance(0.5), answers)
            }
        };
        let level = level.round() as i64;
        let set = |counts: Counts| {
            let coordinate: i64 = (0..3).map(|i| self.weights[i] * counts[i]).sum();
            if above { coordinate >= level } else { coordinate <= level }
        };
        let exact = self.population.solve(measure, &set, style.answers(answers))?;
        let relation = if above { ">=" } else { "<=" };
        let question = format!("{operator}({} {relation} {level})", self.coordinate);
        Some(Drawn { form, model: self.text, question, exact })
    }
}

/// The zeros of a drift that has three.
struct Modes {
    /// The stable one in which the model starts.
    first: f64,
    saddle: f64,
    other: f64,
}

impl Modes {
    fn of(draw: &mut Draw, most: f64, drift: impl Fn(f64) -> f64) -> Option<Modes> {
        let point = |i: u32| most * f64::from(i) / f64::from(GRID);
        let crosses = |&i: &u32| (drift(point(i)) > 0.0) != (drift(point(i + 1)) > 0.0);
        let zeros: Vec<f64> = (0..GRID).filter(crosses).map(point).collect();
        let [low, saddle, high] = zeros.try_into().ok()?;
        let (first, other) = if draw.chance(0.5) { (low, high) } else { (high, low) };
        Some(Modes { first, saddle, other })
    }

    fn start(&self) -> i64 {
        self.first.round() as i64
    }

    /// The circuit whose one count, `X`, has these modes.
    fn circuit(&self, text: String, moves: Vec<Move>, cap: i64, unbounded: usize) -> Circuit {
        let start = [self.start(), 0, 0];
        Circuit {
            text,
            population: Population { moves, start, caps: [cap, 0, 0], unbounded },
            coordinate: "X",
            weights: [1, 0, 0],
            saddle: self.saddle,
            other_mode: self.other,
        }
    }
}

/// Schloegl's autocatalysis, whose drift is a cubic.
pub fn schloegl(draw: &mut Draw, style: Style) -> Option<Drawn> {
    let notation = Notation::draw(draw, style);
    let high = style.int(draw, 12..=24, 100..=3000) as f64;
    let (low, middle) = (high * draw.scale(0.05, 0.2), high * draw.scale(0.35, 0.65));
    let cubic = 1.0 / ((middle - low) * (high - low));
    let feed = rounded(cubic * low * middle * high);
    let decay = rounded(cubic * (low * middle + middle * high + high * low));
    let (grow, shrink) = (rounded(2.0 * cubic * (low + middle + high)), rounded(6.0 * cubic));
    let birth = move |x: f64| feed + grow * x * (x - 1.0) / 2.0;
    let death = move |x: f64| decay * x + shrink * x * (x - 1.0) * (x - 2.0) / 6.0;
    let modes = Modes::of(draw, 2.0 * high, |x| birth(x) - death(x))?;
    let cap = cap_above(1.3 * modes.first.max(modes.other), style);

    let fed = notation.below("X", cap, &notation.shared("feed"));
    let grown = notation.below("X", cap, "grow");
    let autocatalysis = match notation.colours {
        1 => format!("2 X -> 3 X @ {grown}; 3 X -> 2 X @ shrink;"),
        _ => format!(
            "X# -> 2 X# @ (X - 1) / 2 * ({grown}); X# -> 0 @ shrink * (X - 1) * (X - 2) / 6;"
        ),
    };
    let text = [
        format!(
            "param feed = {feed:?}, decay = {decay:?}, grow = {grow:?}, shrink = {shrink:?};\n"
        ),
        notation.species("X", modes.start()),
        notation.each(&format!("0 -> X# @ {fed}; X# -> 0 @ decay;")),
        notation.each(&autocatalysis),
    ];
    let moves = vec![
        Move::new([1, 0, 0], move |[x, ..]| birth(x)),
        Move::new([-1, 0, 0], move |[x, ..]| death(x)),
    ];
    modes.circuit(text.concat(), moves, cap, notation.unbounded(1)).ask_either(draw, style)
}

/// A gene whose protein activates it, and is made in bursts.
pub fn activator(draw: &mut Draw, style: Style) -> Option<Drawn> {
    let notation = Notation::draw(draw, style);
    let peak = style.int(draw, 10..=20, 50..=1500) as f64;
    let (burst, order) = (draw.one_of(&[1, 1, 2, 4]), draw.one_of(&[2, 3, 4]));
    let active = rounded(peak / burst as f64);
    let basal = rounded(active * draw.scale(0.02, 0.15));
    let half = rounded(peak * draw.scale(0.4, 0.7));
    let bursts = move |x: f64| basal + active / (1.0 + (half / x).powi(order));
    let modes = Modes::of(draw, 2.0 * peak, |x| burst as f64 * bursts(x) - x)?;
    let cap = cap_above(1.2 * peak, style);

    let made = notation.shared(&format!("basal + hill(X, active, half, {order})"));
    let made = notation.below("X", cap - burst + 1, &made);
    let text = [
        format!("param basal = {basal:?}, active = {active:?}, half = {half:?};\n"),
        notation.species("X", modes.start()),
        notation.each(&format!("0 -> {burst} X# @ {made}; X# -> 0 @ 1.0;")),
    ];
    let moves = vec![
        Move::new([burst, 0, 0], move |[x, ..]| bursts(x)),
        Move::new([-1, 0, 0], |[x, ..]| x),
    ];
    modes.circuit(text.concat(), moves, cap, notation.unbounded(1)).ask_either(draw, style)
}

/// Spins that each feel the mean of all, and a field. Coloured, each is a variable.
pub fn spins(draw: &mut Draw, style: Style) -> Option<Drawn> {
    let n = style.int(draw, 6..=9, if style.coloured { 30..=120 } else { 30..=1000 });
    let (coupling, field) = (rate(draw, 1.2, 2.0), rounded(draw.optional(0.01, 0.2)));
    let all = n as f64;
    let pull = move |x: f64| coupling * (2.0 * x - all) / all + field;
    let rise = move |x: f64| (all - x) * pull(x).exp();
    let fall = move |x: f64| x * (-pull(x)).exp();
    let modes = Modes::of(draw, all, |x| rise(x) - fall(x))?;

    let start = modes.start();
    let commands = match style.coloured {
        true => format!(
            "var up[i in 0..{n}] = i < {start};\n\
             let X = count(i in 0..{n}, up[i]);\n\
             for i in 0..{n} {{\n  \
               !up[i] -> up[i] = true @ exp(pull);\n  \
               up[i] -> up[i] = false @ exp(-pull);\n\
             }}\n"
        ),
        false => format!(
            "var X = {start} in 0..={n};\n\
             X < {n} -> X += 1 @ ({n} - X) * exp(pull);\n\
             X > 0 -> X -= 1 @ X * exp(-pull);\n"
        ),
    };
    let text = format!(
        "param coupling = {coupling:?}, field = {field:?};\n\
         let pull = coupling * (2 * X - {n}) / {n} + field;\n{commands}"
    );
    let moves = vec![
        Move::new([1, 0, 0], move |[x, ..]| rise(x)),
        Move::new([-1, 0, 0], move |[x, ..]| fall(x)),
    ];
    modes.circuit(text, moves, n, 0).ask_either(draw, style)
}

/// The toggle of Gardner, Cantor and Collins: two proteins, each of which represses the other.
pub fn repressors(draw: &mut Draw, style: Style) -> Option<Drawn> {
    let notation = Notation::draw(draw, style);
    let make_a = style.int(draw, 4..=5, 25..=100) as f64;
    let make_b = rounded(make_a * draw.scale(0.6, 1.1));
    let (half, order) = (rounded(make_a / draw.scale(2.5, 6.0)), draw.one_of(&[2, 3, 4]));
    let free = move |repressor: f64| 1.0 / (1.0 + (repressor / half).powi(order));
    let b_at = |a: f64| make_b * free(a);
    let modes = Modes::of(draw, 2.0 * make_a, |a| make_a * free(b_at(a)) - a)?;
    let start = [modes.start(), b_at(modes.first).round() as i64, 0];
    let caps = [cap_above(make_a, style), cap_above(make_b, style), 0];

    let gene = |own: &str, make: &str, other: &str, cap: i64| {
        let made = notation.shared(&format!("{make} / (1 + pow({other} / half, {order}))"));
        let made = notation.below(own, cap, &made);
        notation.each(&format!("0 -> {own}# @ {made}; {own}# -> 0 @ 1.0;"))
    };
    let text = [
        format!("param make_a = {make_a:?}, make_b = {make_b:?}, half = {half:?};\n"),
        notation.species("A", start[0]),
        notation.species("B", start[1]),
        gene("A", "make_a", "B", caps[0]),
        gene("B", "make_b", "A", caps[1]),
    ];
    let moves = vec![
        Move::new([1, 0, 0], move |[_, b, _]| make_a * free(b)),
        Move::new([0, 1, 0], move |[a, ..]| make_b * free(a)),
        Move::new([-1, 0, 0], |[a, ..]| a),
        Move::new([0, -1, 0], |[_, b, _]| b),
    ];
    let circuit = Circuit {
        text: text.concat(),
        population: Population { moves, start, caps, unbounded: notation.unbounded(2) },
        coordinate: "A - B",
        weights: [1, -1, 0],
        saddle: modes.saddle - b_at(modes.saddle),
        other_mode: 0.8 * (modes.other - b_at(modes.other)),
    };
    circuit.ask_either(draw, style)
}

/// Two genes with one operator, which a pair of either protein can hold to shut the other gene off.
/// The operator is much faster than the proteins, so the chain is stiff.
pub fn exclusive(draw: &mut Draw, style: Style) -> Option<Drawn> {
    let notation = Notation::draw(draw, style);
    let make = style.int(draw, 3..=3, 12..=32) as f64;
    let release = rate(draw, 3.0, 100.0);
    let bind = rounded(release * draw.scale(0.05, 1.0));
    let cap = cap_above(make, style);

    let gene = |own: &str, other: &str| {
        let made = notation.shared(&format!("make * (1 - Held{other})"));
        let made = notation.below(own, cap, &made);
        let protein = notation.each(&format!("0 -> {own}# @ {made}; {own}# -> 0 @ 1.0;"));
        format!("{protein}Free <-> Held{own} @ (bind * {own} * ({own} - 1) / 2, release);\n")
    };
    let text = [
        format!("param make = {make:?}, bind = {bind:?}, release = {release:?};\n"),
        "species Free = 0, HeldA = 1, HeldB = 0;\n".to_string(),
        notation.species("A", make as i64),
        notation.species("B", 0),
        gene("A", "B"),
        gene("B", "A"),
    ];
    // The third count is the operator: 0 if it is free, 1 if A holds it, and 2 if B does.
    let binding = move |x: f64, holder: f64| f64::from(holder == 0.0) * bind * x * (x - 1.0) / 2.0;
    let moves = vec![
        Move::new([1, 0, 0], move |[.., holder]| f64::from(holder != 2.0) * make),
        Move::new([0, 1, 0], move |[.., holder]| f64::from(holder != 1.0) * make),
        Move::new([-1, 0, 0], |[a, ..]| a),
        Move::new([0, -1, 0], |[_, b, _]| b),
        Move::new([0, 0, 1], move |[a, _, holder]| binding(a, holder)),
        Move::new([0, 0, 2], move |[_, b, holder]| binding(b, holder)),
        Move::new([0, 0, -1], move |[.., holder]| f64::from(holder == 1.0) * release),
        Move::new([0, 0, -2], move |[.., holder]| f64::from(holder == 2.0) * release),
    ];
    let (start, caps) = ([make as i64, 0, 1], [cap, cap, 2]);
    let circuit = Circuit {
        text: text.concat(),
        population: Population { moves, start, caps, unbounded: notation.unbounded(2) },
        coordinate: "B - A",
        weights: [-1, 1, 0],
        saddle: 0.0,
        other_mode: 0.7 * make,
    };
    // By symmetry each mode has half of the long run, so only the time is worth asking.
    circuit.ask(draw, style, Measure::TimeTo)
}
