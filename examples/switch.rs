//! The genetic toggle switch of Gardner, Cantor and Collins, and how long it holds.
//!
//! `cargo run --release --example switch`

use smcce::Estimate;
use smcce::prelude::*;

guarded! {
    /// Two proteins, each of which represses the other's gene. Time is in protein lifetimes.
    pub model Switch;
    /// The mean count of a protein whose gene is free.
    param level = 30;
    /// The count of a protein that halves the other's production.
    param half = 8.0;
    /// It is so far above the counts of either mode that it changes none of seven digits.
    const CAP = 90;
    var a = level in 0..=CAP, b = 0 in 0..=CAP;

    make_a: a < CAP -> a += 1 @ level / (1 + pow(b / half, 4));
    make_b: b < CAP -> b += 1 @ level / (1 + pow(a / half, 4));
    lose_a: a > 0 -> a -= 1 @ a;
    lose_b: b > 0 -> b -= 1 @ b;

    /// The mean time until B leads by as much as A did at the start.
    property flip = time_to(b - a >= level);
}

/// Levels, with their mean times. Those solve `Q t = -1` on the states short of the goal, where `Q`
/// is the generator; they are from SciPy's sparse LU, and the same with a cap of 130.
const FLIPS: [(i64, f64); 4] = [(20, 487.8788), (25, 8440.567), (30, 221_207.0), (35, 7_498_285.0)];

fn ask(level: i64) -> Result<Estimate, smcce::Error> {
    Switch { level, ..Switch::default() }.check(Switch::flip()).seed(1).run()
}

fn main() -> Result<(), smcce::Error> {
    println!("Two genes repress each other, and A's is on. How long until noise flips the switch?");
    println!("The classic model is deterministic. Here molecules are made and lost one at a time,");
    println!("and the time is in protein lifetimes.\n");
    println!(
        "{:>5}  {:>12}  {:>12}  {:>6}  {:>7}  proved",
        "level", "mean time", "exact", "states", "seconds"
    );
    for (level, exact) in FLIPS {
        let estimate = ask(level)?;
        println!(
            "{level:>5}  {:>12.6e}  {exact:>12.6e}  {:>6}  {:>7.2}  {}",
            estimate.value,
            estimate.states,
            estimate.seconds,
            if estimate.proved { "yes" } else { "no" },
        );
        for warning in &estimate.warnings {
            eprintln!("warning: level {level}: {warning}");
        }
    }
    println!("\nEvery five molecules more make the switch 17 to 34 times as stable.");
    Ok(())
}

#[test]
fn the_switching_times_are_proved() {
    for (level, exact) in FLIPS {
        let estimate = ask(level).unwrap();
        let [low, high] = estimate.bounds;
        // The exact values have seven digits.
        assert!(estimate.proved && low <= exact * (1.0 + 1e-6) && exact * (1.0 - 1e-6) <= high);
    }
}
