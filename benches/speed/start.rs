//! The time from a model's text to its first step, which the command takes beyond its own start.

use std::time::Instant;

const EXAMPLES: [&str; 2] = ["pumps.sm", "gene.xml"];
const COMMANDS: [usize; 3] = [1250, 5000, 10_000];

pub fn print() {
    println!("\n| from the text to the first step | ms |\n|---|--:|");
    for name in EXAMPLES {
        let path = format!("{}/../../examples/models/{name}", env!("CARGO_MANIFEST_DIR"));
        row(name, || smcce::load(&path).map(|model| model.with("N", 4.0).unwrap_or(model)));
    }
    for commands in COMMANDS {
        let parts = commands / 2;
        let text = format!(
            "var down[i in 0..{parts}] = false;\n\
             for i in 0..{parts} {{\n\
                 !down[i] -> down[i] = true @ 1e-4 * (1 + i / {parts});\n\
                 down[i] -> down[i] = false @ 1;\n\
             }}\n\
             property lost = long_run(count(i in 0..{parts}, down[i]) >= 9);"
        );
        row(&format!("{commands} commands"), || smcce::parse(&text));
    }
}

fn row(name: &str, load: impl Fn() -> Result<smcce::LoadedModel, smcce::Error>) {
    let started = Instant::now();
    let path = load().and_then(|model| model.simulate(f64::INFINITY)?.seed(1).events());
    let first_jump = path.expect("the models have no mistake").nth(1);
    assert!(first_jump.is_some_and(|jump| jump.is_ok()));
    println!("| {name} | {:.1} |", 1e3 * started.elapsed().as_secs_f64());
}
