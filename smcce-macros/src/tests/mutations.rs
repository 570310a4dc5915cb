//! Damaged files must give a model or an error: no panic and no hang.
//!
//! `SMCCE_FUZZ_SECONDS=600 cargo test -p smcce-macros mutations` goes on for that long.

use std::time::Instant;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::files::{GENE, PUMPS};
use super::{prism, sbml};
use crate::driver::{self, Analysis};

const PROPERTIES: &str = "const double T = 2; label \"l\" = away <=> N > 1;\n\"a\": P=? [ !\"l\" U[1,T] \"dry\" ]\n\
    P>0.5 [ G (away => F<=T !away) ]; S=? [ away ]\nP=? [ X (away W mod(down_east, 2) = pow(N, 2) ? true : \"init\") ]";
const PRISM_WORDS: &str = "( ) [ ] ' ; : ? - ^ / * + 0 1e308 9007199254740991 -1 0.5 true \" .. -> = & ! N away working \
    dtmc module endmodule formula global init bool int min mod log round func , F R P { é \n";
const SBML_WORDS: &str = "ci cn apply plus minus divide power root log lt xor sin piecewise piece lambda bvar csymbol \
    true false 0 -1 1e308 NaN INF 0.5 2 cell Dimer Total pairs bind binding self type id é &amp; rem factorial";

/// Splits into words and single other characters, and damages a few of them.
pub fn mutate(text: &str, words: &str, random: &mut Xoshiro256PlusPlus) -> Vec<u8> {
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

fn fuzz(mut import: impl FnMut(&mut Xoshiro256PlusPlus) -> Analysis) {
    let seconds = std::env::var("SMCCE_FUZZ_SECONDS").map_or(0, |text| text.parse().unwrap());
    let started = Instant::now();
    let mut runs = 0;
    let mut accepted = 0;
    while runs < 2000 || started.elapsed().as_secs() < seconds {
        let analysis = import(&mut Xoshiro256PlusPlus::seed_from_u64(runs));
        runs += 1;
        accepted += u64::from(!analysis.diagnostics.failed());
        let code = driver::generate(analysis, &quote::quote!(smcce), None);
        assert!(!code.is_empty(), "mutation {runs} gave neither a model nor an error");
    }
    println!("{runs} mutations, of which {accepted} were models");
    assert!(accepted > runs / 50 && accepted < runs, "the mutations do not reach both outcomes");
}

#[test]
fn of_prism_files() {
    let model = PUMPS.replace("const int N;", "const int N = 3;");
    fuzz(|random| match random.random_bool(0.6) {
        true => prism::import(&mutate(&model, PRISM_WORDS, random), PROPERTIES.as_bytes()).0,
        false => prism::import(model.as_bytes(), &mutate(PROPERTIES, PRISM_WORDS, random)).0,
    });
}

#[test]
fn of_sbml_files() {
    let reversible = GENE.replacen("reversible=\"false\"", "", 1).replacen(
        "<times/><ci>express</ci><ci>Gene",
        "<minus/><ci>express</ci><ci>Protein",
        1,
    );
    fuzz(|random| sbml::import(&mutate(&reversible, SBML_WORDS, random)).0);
}
