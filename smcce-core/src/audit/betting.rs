//! Testing by betting (Shafer, 2021): a test of a mean that assumes nothing about the law.

/// The wealth that refutes a claim. A true one is refuted at most once in this many tests.
pub(super) const EVIDENCE: f64 = 2000.0;
/// The shares of the wealth that are staked. Small ones suit samples that are mostly zero.
const STAKES: [f64; 5] = [0.005, 0.03, 0.2, 0.6, 0.95];

/// What a bettor makes of one unit, against the claim that some independent samples, none negative,
/// have a mean of at most one. If the claim is true, the expected gain is nothing.
pub(super) fn wealth(samples: impl Iterator<Item = f64> + Clone) -> f64 {
    let at = |stake: f64| {
        libm::exp(samples.clone().map(|sample| libm::log(1.0 - stake + stake * sample)).sum())
    };
    STAKES.into_iter().map(at).sum::<f64>() / STAKES.len() as f64
}
