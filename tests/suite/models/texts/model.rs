//! A random model: guarded commands or reactions, in continuous or discrete time, with an event.

use super::super::random::Draw;
use super::term::{B, CELLS, DECLARATIONS, Place, State, Term, Terms, Y};

/// The most that a cell holds, and the ends of `y`.
const CAP: i64 = 2;
const Y_RANGE: [i64; 2] = [-1, 1];
/// The time of the event on the clock, at which paced rates also change.
pub const MOMENT: f64 = 0.5;
/// What multiplies a paced rate from then on.
const LATE_PACE: f64 = 3.0;

/// The place of a variable in the state, and its new value.
struct Update {
    variable: Term,
    value: Term,
}

struct Command {
    guard: Term,
    rate: Term,
    updates: Vec<Update>,
    /// The turns of its loop, whose index is `i0`, and how often the whole is repeated.
    turns: i64,
    copies: i64,
    is_paced: bool,
}

pub struct Jump {
    pub rate: f64,
    pub next: State,
    /// Whether it belongs to the command `first`.
    pub is_first: bool,
}

pub struct Model {
    pub text: String,
    pub discrete: bool,
    pub initial: State,
    commands: Vec<Command>,
    /// The condition of a `when` and its update, or the update of an `at`.
    when: Option<(Term, Update)>,
    at: Option<Update>,
}

impl Model {
    pub fn draw(draw: &mut Draw) -> Model {
        let (discrete, has_reactions) = (draw.chance(0.2), draw.chance(0.3));
        let is_clocked = !discrete && draw.chance(0.15);
        let (fill, y, b) = (draw.int(0..=1), draw.int(-1..=1), draw.chance(0.5));
        let mut text =
            format!("model M: {};\n{DECLARATIONS}", if discrete { "dtmc" } else { "ctmc" });
        text += &match has_reactions {
            true => format!("species x[i in 0..3] = {fill} + i % 2;\n"),
            false => format!("var x[i in 0..3] = {fill} + i % 2 in 0..=n;\n"),
        };
        text += &format!("var y = {y} in -1..2, b = {b};\n");

        // Enough copies make the form a listed or a sparse one.
        let copies = draw.one_of(&[1, 1, 1, 1, 12, 70]);
        let mut commands = Vec::new();
        for place in 0..draw.int(2..=5) {
            let turns = draw.one_of(&[1, CELLS]);
            let terms = &mut Terms { draw, loops: 1 };
            let is_paced = is_clocked && terms.draw.chance(0.5);
            let pace = if is_paced { " * if time < 0.5 { 1 } else { 3 }" } else { "" };
            let rate = terms.amount(2);
            let rate = match copies {
                1 => rate,
                _ => rate.map(&format!("# / {copies}"), move |x| x / copies as f64),
            };
            let (line, command) = match has_reactions {
                true => reaction(terms, rate, pace),
                false => guarded(terms, rate, pace, copies > 1),
            };
            let label = if place == 0 { "first: " } else { "" };
            text +=
                &format!("for j in 0..{copies} {{ for i0 in 0..{turns} {{ {label}{line}; }} }}\n");
            commands.push(Command { turns, copies, is_paced, ..command });
        }

        let terms = &mut Terms { draw, loops: 0 };
        let (mut when, mut at) = (None, None);
        let (line, update) = assign_y(terms);
        if is_clocked {
            text += &format!("at {MOMENT}: {line};\n");
            at = Some(update);
        } else if terms.draw.chance(0.25) {
            let condition = terms.condition(1);
            text += &format!("when {}: {line};\n", condition.text);
            when = Some((condition, update));
        }
        Model { text, discrete, initial: [fill, fill + 1, fill, y, b.into()], commands, when, at }
    }

    pub fn is_clocked(&self) -> bool {
        self.at.is_some()
    }

    /// Those with a positive rate, before [`MOMENT`] or after it.
    pub fn jumps(&self, state: State, is_late: bool) -> Vec<Jump> {
        let mut jumps = Vec::new();
        for (number, command) in self.commands.iter().enumerate() {
            let pace = if is_late && command.is_paced { LATE_PACE } else { 1.0 };
            for place in (0..command.turns).map(|turn| Place::at(state).with(0, turn)) {
                let rate = command.rate.at(place) * pace * command.copies as f64;
                if !command.guard.holds(place) || rate == 0.0 {
                    continue;
                }
                let mut next = updated(place, &command.updates);
                if let Some((condition, update)) = &self.when
                    && !condition.holds(place)
                    && condition.holds(Place::at(next))
                {
                    next = updated(Place::at(next), std::slice::from_ref(update));
                }
                jumps.push(Jump { rate, next, is_first: number == 0 });
            }
        }
        jumps
    }

    pub fn after_moment(&self, state: State) -> State {
        updated(Place::at(state), self.at.as_slice())
    }
}

fn updated(place: Place, updates: &[Update]) -> State {
    let mut next = place.state;
    for Update { variable, value } in updates {
        next[variable.at(place) as usize] = value.at(place) as i64;
    }
    next
}

fn fixed(value: usize) -> Term {
    Term::new("", move |_| value as f64)
}

/// The index of the cell so many after that of the loop.
fn cell(offset: i64) -> Term {
    Term::new(format!("x[(i0 + {offset}) % 3]"), move |place| {
        ((place.indices[0] + offset) % CELLS) as f64
    })
}

fn count(cell: &Term) -> Term {
    let cell = cell.clone();
    Term::new(cell.text.clone(), move |place| place.state[cell.at(place) as usize] as f64)
}

fn add(cell: &Term, step: f64) -> Update {
    Update { variable: cell.clone(), value: count(cell).map("", move |x| x + step) }
}

fn assign_y(terms: &mut Terms<'_>) -> (String, Update) {
    let [low, high] = Y_RANGE.map(|end| end as f64);
    let value = terms.integer(1).map("max(-1, min(#, 1))", move |x| x.clamp(low, high));
    (format!("y = {}", value.text), Update { variable: fixed(Y), value })
}

/// With `is_simple`, it only adds and sets constants.
fn guarded(terms: &mut Terms<'_>, rate: Term, pace: &str, is_simple: bool) -> (String, Command) {
    let mut guard =
        if terms.draw.chance(0.5) { terms.condition(1) } else { Term::new("true", |_| 1.0) };
    let (mut lines, mut updates) = (Vec::new(), Vec::new());
    for offset in 0..2 {
        let cell = cell(offset);
        let (sign, step, room) = match terms.draw.int(0..=4) {
            0 | 1 => ('+', 1.0, count(&cell).map("# < n", |x| f64::from(x < CAP as f64))),
            2 | 3 => ('-', -1.0, count(&cell).map("# > 0", |x| f64::from(x > 0.0))),
            _ => continue,
        };
        guard = guard.join(room, "# && $", f64::min);
        lines.push(format!("{} {sign}= 1", cell.text));
        updates.push(add(&cell, step));
    }
    if terms.draw.chance(0.3) && (!is_simple || terms.draw.chance(0.3)) {
        let (line, update) = assign_y(terms);
        lines.push(line);
        updates.push(update);
    }
    if terms.draw.chance(0.3) {
        let value = if is_simple { Term::new("on", |_| 1.0) } else { terms.condition(1) };
        lines.push(format!("b = {}", value.text));
        updates.push(Update { variable: fixed(B), value });
    }
    let lines = if lines.is_empty() { "skip".to_owned() } else { lines.join(", ") };
    let line = format!("{} -> {lines} @ {}{pace}", guard.text, rate.text);
    (line, Command { guard, rate, updates, turns: 1, copies: 1, is_paced: false })
}

/// None makes more molecules than it takes, but for one that fills a cell to its cap.
fn reaction(terms: &mut Terms<'_>, rate: Term, pace: &str) -> (String, Command) {
    let [first, second, third] = [0, 1, 2].map(cell);
    let [a, b, c] = [&first.text, &second.text, &third.text];
    let (law, has) = (format!("{}{pace}", rate.text), count(&first));
    let (line, ways, updates) = match terms.draw.int(0..=4) {
        0 => (format!("{a} -> {b} @ {law}"), has, vec![add(&first, -1.0), add(&second, 1.0)]),
        1 => (
            format!("2 {a} -> {c} @ {law}"),
            has.map("", |x| x * (x - 1.0) / 2.0),
            vec![add(&first, -2.0), add(&third, 1.0)],
        ),
        2 => (
            format!("{a} + {b} -> {b} + {c} @ {law}"),
            has.join(count(&second), "", |x, y| x * y),
            vec![add(&first, -1.0), add(&third, 1.0)],
        ),
        3 => (
            format!("{a} -> 0 @ propensity({law})"),
            has.map("", |x| x.min(1.0)),
            vec![add(&first, -1.0)],
        ),
        _ => (
            format!("0 -> {a} @ propensity(if load < 4 {{ {law} }} else {{ 0 }})"),
            Term::new("", |place| f64::from(place.state[..Y].iter().sum::<i64>() < 4)),
            vec![add(&first, 1.0)],
        ),
    };
    let (guard, rate) = (ways.clone(), rate.join(ways, "", |law, ways| law * ways));
    (line, Command { guard, rate, updates, turns: 1, copies: 1, is_paced: false })
}
