//! Steps a second beside rebop, with smcce's checks of rates and ranges on.
//!
//! `cargo bench --bench speed` runs criterion, then prints ratios; `-- ratios` prints only those.

mod chains;
mod models;
mod peer;
mod ratios;
mod start;
mod work;

use std::time::Duration;

use criterion::{Criterion, SamplingMode, Throughput};
use smcce::VectorLevel;

/// They are many, because on a shared machine one turn can take twice as long as the next.
const TURNS: usize = 15;

fn main() {
    let has = |flag: &str| std::env::args().any(|word| word == flag);
    let mut criterion = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(300))
        .measurement_time(Duration::from_secs(2))
        .configure_from_args();
    let levels = VectorLevel::available();
    // The fallback is only worth measuring where there is nothing else.
    for &level in &levels[usize::from(levels.len() > 1)..] {
        let table = work::table(level);
        for row in table.iter().filter(|row| {
            row.other_name.starts_with("rebop")
                && !row.name.ends_with("interpreted")
                && !has("ratios")
        }) {
            let mut group =
                criterion.benchmark_group(format!("{}, {level} and {}", row.name, row.other_name));
            for (side, job) in [("smcce", &row.own), ("rebop", &row.other)] {
                // The seeds are fixed, so every run takes the same steps.
                group
                    .sampling_mode(SamplingMode::Flat)
                    .throughput(Throughput::Elements(job() as u64));
                group.bench_function(side, |bencher| bencher.iter(&**job));
            }
        }
        if !has("--list") {
            // As a test, one turn shows that everything runs.
            ratios::print(&table, level, if has("--bench") && !has("--test") { TURNS } else { 1 });
        }
    }
    criterion.final_summary();
    if !has("--list") {
        ratios::print_scaling(TURNS);
        start::print();
    }
}
