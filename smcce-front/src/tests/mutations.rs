//! Damaged files must give a model or an error: no panic and no hang.
//!
//! `SMCCE_FUZZ_SECONDS=600 cargo test -p smcce-front mutations` goes on for that long.

use std::time::{Duration, Instant};

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::files::{GENE, PUMPS};
use super::text::{self, QUEUE};
use super::{description, prism, sbml};
use crate::driver::Checked;

const PROPERTIES: &str = "const double T = 2; label \"l\" = away <=> N > 1;\n\"a\": P=? [ !\"l\" U[1,T] \"dry\" ]\n\
    P>0.5 [ G (away => F<=T !away) ]; S=? [ away ]\nP=? [ X (away W mod(down_east, 2) = pow(N, 2) ? true : \"init\") ]";
/// Reactions, arrays, loops, functions, events and the clock.
const CLINIC: &str = "param dose = 5, k = 0.5, on = true;\nconst N = 3, R = [1.0, 2.5, 4.0];\n\
    species q = 2, S[i in 0..N] = i;\nlet load = sum(i in 0..N, R[i] * S[i]);\n\
    up: 0 -> q @ k * (1 + 0.5 * sin(time));\n2 q <-> S[0] @ (k, 1.0);\n\
    for i in 0..N { S[i] -> 0 @ propensity(if on { hill(load, 2.0, k, 2) } else { R[q % N] }); }\n\
    every 2.5: q += dose;\nat 1: S[1] = 0;\nwhen q > 9: q = min(q, 4);\n\
    property wait(n: i64) = time_to(any(i in 0..N, S[i] >= n));\nproperty level = mean[3](q);";
/// Delays, draws, a loop of updates and an array of parameters.
const RACK: &str = "param life[i in 0..2] = 50.0 + i, spare = 0.5;\nvar q = poisson(2), down[2] = false;\n\
    for i in 0..2 { !down[i] -> down[i] = true after weibull(1.5, life[i]); }\n\
    up: q < 9 -> q += geometric(2) @ 1;\ndown[0] -> for i in 0..2 { down[i] = bernoulli(spare) } after fixed(2);\n\
    every 3: q = binomial(q, 0.5);\nq > 0 -> q -= 1 after uniform(0.5, 1);";
const TREE: &str = include_str!("../../../examples/models/cooling.dft");
const TREE_WORDS: &str = "; \" = ( ) * - 0 1 -1 0.5 1e308 1e999 NaN toplevel param and or vot2 9of3 pand por-excl wsp csp seq \
    mutex fdep pdep=0.5 lambda dorm prob repair phases shape rate mean stddev Grid Switch Generator Blackout grid // /* é \n";
const OWN_WORDS: &str = "( ) [ ] { } ; , . .. ..= :: # \" ' /* */ /// // 0 1 -1 0.5 1e 1e308 1e999 0x 1. 2_ r# é ² 😀 \
    9007199254740991 99999 @ -> <-> if else for in let const var sum count pow time F G U X q N S λ true after fixed gamma poisson \n";
const PRISM_WORDS: &str = "( ) [ ] ' ; : ? - ^ / * + 0 1e308 9007199254740991 -1 0.5 true \" .. -> = & ! N away working \
    dtmc module endmodule formula global init bool int min mod log round func , F R P { é \n";
const SBML_WORDS: &str = "ci cn apply plus minus divide power root log lt xor sin piecewise piece lambda bvar csymbol \
    true false 0 -1 1e308 NaN INF 0.5 2 cell Dimer Total pairs bind binding self type id é &amp; rem factorial";

/// Splits into words and single other characters, and damages a few of them.
fn mutate(text: &str, words: &str, random: &mut Xoshiro256PlusPlus) -> Vec<u8> {
    let (words, mut pieces): (Vec<&str>, Vec<&str>) = (words.split(' ').collect(), Vec::new());
    let mut rest = text;
    while let Some(first) = rest.chars().next() {
        let word =
            rest.find(|c: char| !c.is_alphanumeric() && c != '_' && c != '.').unwrap_or(rest.len());
        let (piece, later) = rest.split_at(word.max(first.len_utf8()));
        pieces.push(piece);
        rest = later;
    }
    for _ in 0..random.random_range(1..4) {
        let [at, other] = [(); 2].map(|()| random.random_range(0..pieces.len()));
        let word = words[random.random_range(0..words.len())];
        let next_word = (at..pieces.len())
            .find(|&i| pieces[i].starts_with(char::is_alphanumeric))
            .unwrap_or(at);
        let line = |at: usize| (at..pieces.len()).find(|&i| pieces[i] == "\n").unwrap_or(at);
        let whole_line = line(at)..line((line(at) + 1).min(pieces.len() - 1));
        match random.random_range(0..16) {
            0 => pieces.truncate(at + 1),
            1 => pieces[at] = "",
            2 => pieces.swap(at, other),
            3 | 4 => pieces.insert(at, word),
            5..8 => pieces[whole_line].fill(""),
            8..10 => {
                let copy = pieces[whole_line].to_vec();
                let to = line(other);
                pieces.splice(to..to, copy);
            }
            _ => pieces[next_word] = word,
        }
    }
    pieces.concat().into()
}

/// `compile` damages a text and tells whether that was still a model, or else gives its errors.
fn fuzz(mut compile: impl FnMut(&mut Xoshiro256PlusPlus) -> Result<(), Vec<String>>) {
    let seconds = std::env::var("SMCCE_FUZZ_SECONDS").map_or(0, |text| text.parse().unwrap());
    let started = Instant::now();
    let (mut runs, mut accepted, mut slowest) = (0, 0, Duration::ZERO);
    while runs < 2000 || started.elapsed().as_secs() < seconds {
        let before = Instant::now();
        match compile(&mut Xoshiro256PlusPlus::seed_from_u64(runs)) {
            Ok(()) => accepted += 1,
            Err(errors) => assert!(!errors.is_empty(), "mutation {runs} failed with no error"),
        }
        (runs, slowest) = (runs + 1, slowest.max(before.elapsed()));
    }
    println!("{runs} mutations, of which {accepted} were models; the slowest took {slowest:?}");
    assert!(accepted > runs / 50 && accepted < runs, "the mutations do not reach both outcomes");
}

fn assembled((checked, messages): (Checked, Vec<String>)) -> Result<(), Vec<String>> {
    if checked.diagnostics.failed() {
        return Err(messages);
    }
    description(checked);
    Ok(())
}

#[test]
fn of_our_own_language() {
    const FORMULAS: [&str; 3] =
        ["G(q > 2 => F[<= 1.5](q < 2))", "long_run(q * 2 + 1)", "total[until q == 0](fired(up))"];
    let models = [QUEUE, CLINIC, RACK];
    fuzz(|random| {
        let model = models[random.random_range(0..models.len())];
        let formula = FORMULAS[random.random_range(0..FORMULAS.len())];
        let (model, formula) = match random.random_bool(0.7) {
            true => (mutate(model, OWN_WORDS, random), formula.into()),
            false => (model.into(), mutate(formula, OWN_WORDS, random)),
        };
        text::compile("m.smcce", &model, &String::from_utf8_lossy(&formula)).map(drop)
    });
}

#[test]
fn of_prism_files() {
    let model = PUMPS.replace("const int N;", "const int N = 3;");
    fuzz(|random| match random.random_bool(0.6) {
        true => {
            assembled(prism::import(&mutate(&model, PRISM_WORDS, random), PROPERTIES.as_bytes()))
        }
        false => {
            assembled(prism::import(model.as_bytes(), &mutate(PROPERTIES, PRISM_WORDS, random)))
        }
    });
}

#[test]
fn of_sbml_files() {
    let reversible = GENE.replacen("reversible=\"false\"", "", 1).replacen(
        "<times/><ci>express</ci><ci>Gene",
        "<minus/><ci>express</ci><ci>Protein",
        1,
    );
    fuzz(|random| assembled(sbml::import(&mutate(&reversible, SBML_WORDS, random))));
}

#[test]
fn of_fault_trees() {
    fuzz(|random| {
        text::compile("m.dft", &mutate(TREE, TREE_WORDS, random), "mean[1](failed)").map(drop)
    });
}
