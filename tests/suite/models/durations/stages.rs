//! Erlang delays in models of several timers, against the proof of their expansion in stages.

use super::law::short;
use super::{Draw, Problem};

/// A command whose delay has some exponential stages.
struct Timed {
    guard: &'static str,
    updates: &'static str,
    stages: i64,
    rate: f64,
}

pub fn against_stages(draw: &mut Draw) -> Problem {
    let (room, arrival) = (draw.int(4..=9), short(draw.scale(0.1, 0.6)));
    let mut timed = |guard, updates, [least, most]: [f64; 2]| {
        let stages = draw.int(1..=4);
        Timed { guard, updates, stages, rate: short(stages as f64 / draw.scale(least, most)) }
    };
    // Two queues in a row. A breakdown drops the second one's service, which then starts anew.
    let commands = [
        timed("a > 0 && b < ROOM", "a -= 1, b += 1", [0.3, 1.0]),
        timed("b > 0 && up", "b -= 1", [0.3, 1.0]),
        timed("up", "up = false", [10.0, 200.0]),
        timed("!up", "up = true", [0.3, 2.0]),
    ];
    let mut text = format!(
        "const ROOM = {room}; var a = 0 in 0..=ROOM, b = 0 in 0..=ROOM, up = true; a < ROOM -> a += 1 @ {arrival};"
    );
    let mut expanded = text.clone();
    for (place, Timed { guard, updates, stages, rate }) in commands.iter().enumerate() {
        text += &format!(" {guard} -> {updates} after gamma({stages}, 1 / {rate});");
        expanded += &format!(
            "var s{place} = 0 in 0..{stages}; {guard} && s{place} < {stages} - 1 -> s{place} += 1 @ {rate};
             {guard} && s{place} == {stages} - 1 -> {updates}, s{place} = 0 @ {rate}; when !({guard}): s{place} = 0;"
        );
    }
    let (time, goal) =
        (short(draw.scale(5.0, 50.0)), draw.one_of(&["a + b >= ROOM", "b == ROOM", "a == ROOM"]));
    let question = match draw.int(0..=4) {
        0 => format!("F[<= {time}]({goal})"),
        1 => format!("F[{time}, {time}]({goal})"),
        2 => format!("total[<= {time}](a + b)"),
        3 => format!("long_run({goal})"),
        _ => format!("time_to({goal})"),
    };
    let proof = smcce::parse(&expanded)
        .unwrap()
        .check(&question)
        .unwrap()
        .relative_error(1e-5)
        .threads(1)
        .run()
        .unwrap();
    assert!(proof.proved, "{expanded}: {proof}");
    Problem { margin: 1e-5, ..Problem::new(text, question, proof.value) }
}
