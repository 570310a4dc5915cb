//! Populations and infections that persist for long: the mean time until none is left.

use super::lattice::{Counts, Measure, Move};
use super::population::{Notation, Population, cap_above};
use super::{Draw, Drawn, LONG, Style, rate, rounded};

/// Asks when the count of this name and place first is zero.
fn dies_out(
    model: String,
    population: &Population,
    name: &str,
    place: usize,
    style: Style,
) -> Option<Drawn> {
    let gone = |counts: Counts| counts[place] == 0;
    let exact = population.solve(Measure::TimeTo, &gone, style.answers(LONG))?;
    Some(Drawn { form: "mean time", model, question: format!("time_to({name} == 0)"), exact })
}

/// Births, deaths and competition. It starts at its capacity, or from a few founders.
pub fn logistic(draw: &mut Draw, style: Style) -> Option<Drawn> {
    let notation = Notation::draw(draw, style);
    let capacity = style.int(draw, 6..=15, 30..=600);
    let birth = rate(draw, 1.3, 4.0);
    let compete = rounded(2.0 * (birth - 1.0) / capacity as f64);
    let start = if draw.chance(0.25) { draw.int(1..=5) } else { capacity };
    let cap = cap_above(1.5 * capacity as f64, style);

    let born = notation.below("X", cap, "birth");
    let competition = match notation.colours {
        1 => "2 X -> X @ compete;",
        _ => "X# -> 0 @ compete * (X - 1) / 2;",
    };
    let text = [
        format!("param birth = {birth:?}, compete = {compete:?};\n"),
        notation.species("X", start),
        notation.each(&format!("X# -> 2 X# @ {born}; X# -> 0 @ 1.0; {competition}")),
    ];
    let population = Population {
        moves: vec![
            Move::new([1, 0, 0], move |[x, ..]| birth * x),
            Move::new([-1, 0, 0], move |[x, ..]| x + compete * x * (x - 1.0) / 2.0),
        ],
        start: [start, 0, 0],
        caps: [cap, 0, 0],
        unbounded: notation.unbounded(1),
    };
    dies_out(text.concat(), &population, "X", 0, style)
}

/// An infection that leaves no immunity. Coloured, it has a variable for each person or each group.
pub fn sis(draw: &mut Draw, style: Style) -> Option<Drawn> {
    let by_person = style.coloured && draw.chance(0.5);
    let groups = if style.coloured { style.int(draw, 2..=3, 8..=12) } else { 1 };
    let members = match (style.coloured, by_person) {
        (false, _) => style.int(draw, 10..=30, 40..=2000),
        (true, false) => style.int(draw, 3..=6, 12..=50),
        (true, true) => style.int(draw, 2..=3, 4..=12),
    };
    let n = groups * members;
    let (spread, recover) = (rate(draw, 1.3, 4.0), rate(draw, 0.8, 1.2));

    let commands = match (style.coloured, by_person) {
        (false, _) => {
            format!("species S = 0, I = {n};\nS + I -> 2 I @ spread / {n};\nI -> S @ recover;\n")
        }
        (true, false) => format!(
            "var ill[{groups}] = {members} in 0..={members};\n\
             let I = sum(i in 0..{groups}, ill[i]);\n\
             for i in 0..{groups} {{\n  \
               ill[i] < {members} -> ill[i] += 1 @ ({members} - ill[i]) * spread * I / {n};\n  \
               ill[i] > 0 -> ill[i] -= 1 @ ill[i] * recover;\n\
             }}\n"
        ),
        (true, true) => format!(
            "var ill[{n}] = true;\n\
             let I = count(i in 0..{n}, ill[i]);\n\
             for i in 0..{n} {{\n  \
               !ill[i] -> ill[i] = true @ spread * I / {n};\n  \
               ill[i] -> ill[i] = false @ recover;\n\
             }}\n"
        ),
    };
    let text = format!("param spread = {spread:?}, recover = {recover:?};\n{commands}");
    let all = n as f64;
    let population = Population {
        moves: vec![
            Move::new([1, 0, 0], move |[ill, ..]| spread * ill * (all - ill) / all),
            Move::new([-1, 0, 0], move |[ill, ..]| recover * ill),
        ],
        start: [n, 0, 0],
        caps: [n, 0, 0],
        unbounded: 0,
    };
    dies_out(text, &population, "I", 0, style)
}

/// An endemic infection with births and lasting immunity, in lifetimes. It spirals as it relaxes.
pub fn sir(draw: &mut Draw, style: Style) -> Option<Drawn> {
    let notation = Notation::draw(draw, style);
    let reproduction = draw.scale(2.0, 6.0);
    let remove = rate(draw, 2.0, 10.0);
    let infected = style.int(draw, 1..=2, 15..=60);
    let births = rounded(infected as f64 * remove / (1.0 - 1.0 / reproduction));
    let infect = rounded(reproduction * remove / births);
    let susceptible = (remove / infect).ceil();
    let caps = match style.is_small() {
        true => [susceptible as i64 + 2, infected + 3, 0],
        false => [cap_above(1.8 * susceptible, style), cap_above(2.5 * infected as f64, style), 0],
    };

    let born = notation.below("S", caps[0], &notation.shared("births"));
    let caught = notation.below("I", caps[1], "infect");
    let infection = match notation.colours {
        1 => format!("S + I -> 2 I @ {caught};"),
        _ => format!("S# -> I# @ I * ({caught});"),
    };
    let text = [
        format!("param births = {births:?}, infect = {infect:?}, remove = {remove:?};\n"),
        notation.species("S", susceptible as i64),
        notation.species("I", infected),
        notation.each(&format!("0 -> S# @ {born}; S# -> 0 @ 1.0;")),
        notation.each(&format!("{infection} I# -> 0 @ remove;")),
    ];
    let population = Population {
        moves: vec![
            Move::new([1, 0, 0], move |_| births),
            Move::new([-1, 0, 0], |[s, ..]| s),
            Move::new([-1, 1, 0], move |[s, i, _]| infect * s * i),
            Move::new([0, -1, 0], move |[_, i, _]| remove * i),
        ],
        start: [susceptible as i64, infected, 0],
        caps,
        unbounded: notation.unbounded(2),
    };
    dies_out(text.concat(), &population, "I", 1, style)
}
