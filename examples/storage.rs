//! A disk array whose disks age and whose rebuilds take a fixed time.
//!
//! `cargo run --release --example storage`

use smcce::Estimate;
use smcce::prelude::*;

guarded! {
    /// A stripe with three parity disks, so that a fourth failure loses data. Time is in hours.
    pub model Stripe;
    /// The time that a rebuild takes.
    param rebuild = 72.0;
    /// The characteristic life of each disk.
    param life[DISKS] = 461_386.0;
    const DISKS = 20;
    var down[DISKS] = false;

    for i in 0..DISKS {
        fail: !down[i] -> down[i] = true after weibull(1.12, life[i]);
        mend: down[i] -> down[i] = false after fixed(rebuild);
    }

    /// The chance of losing data within some years.
    property loss(years: f64) = F[<= 8760 * years](count(i in 0..DISKS, down[i]) >= 4);
}

/// That in ten years: the integral of the rate of a failure while three others are down, with each disk's
/// chance of being down from its renewal equation.
const EXACT: f64 = 6.42e-9;

fn ask(stripe: Stripe, error: f64) -> Result<Estimate, smcce::Error> {
    stripe.check(Stripe::loss(10.0)).relative_error(error).seed(1).run()
}

fn main() -> Result<(), smcce::Error> {
    println!(
        "Twenty disks that age, of which any three may be down. Is data lost within ten years?\n"
    );
    println!(
        "As they are, where the exact value is {EXACT:e}:\n  {}",
        ask(Stripe::default(), 0.05)?
    );
    println!(
        "With rebuilds that take a day:\n  {}",
        ask(Stripe { rebuild: 24.0, ..Stripe::default() }, 0.05)?
    );
    let mut mixed = Stripe::default();
    mixed.life[..5].fill(100_000.0);
    println!("With five disks of a poor batch:\n  {}", ask(mixed, 0.05)?);
    Ok(())
}

#[test]
fn the_chance_of_a_loss_is_right() {
    let estimate = ask(Stripe::default(), 0.1).unwrap();
    let off = (estimate.value / EXACT - 1.0).abs() / estimate.relative_standard_error;
    assert!(estimate.trusted && off < 4.5, "{estimate}");
}
