//! Linear forecasts of a route's distance after each lag, by least squares.

use super::routes::Route;
use super::training::{LAGS, Training};
use crate::stats::solve_positive_definite;

/// A forecast whose variance is less than this share of its target's mean square is rounding error.
const CERTAIN: f64 = 1e-9;

/// One prediction, over its standard deviation.
#[derive(Debug)]
pub(super) struct Forecast {
    /// Its place among the lags.
    pub lag: usize,
    pub offset: f64,
    /// For each regressor.
    pub slopes: Vec<f64>,
}

/// The regressors are these columns of the samples. Without routes the target is the distance itself.
/// `weight` says what a state counts for.
pub(super) fn regress(
    training: &Training,
    columns: &[usize],
    routes: &[Route],
    weight: impl Fn(&[f64]) -> f64,
) -> Vec<Forecast> {
    let (size, per_lag) = (columns.len(), routes.len().max(1));
    let weighted = || training.samples().map(|sample| (sample, weight(sample.state())));
    let total: f64 = weighted().map(|(_, weight)| weight).sum();
    let sum =
        |column: usize| weighted().map(|(own, weight)| weight * own.after(0)[column]).sum::<f64>();
    let means: Vec<f64> = columns.iter().map(|&column| sum(column) / total).collect();

    let mut matrix = vec![0.0; size * size];
    let mut sides = vec![0.0; LAGS.len() * per_lag * size];
    // For each target, its sum and that of its squares.
    let mut moments = vec![[0.0; 2]; LAGS.len() * per_lag];
    let mut centred = vec![0.0; size];
    let add = |sums: &mut [f64], centred: &[f64], factor: f64| {
        sums.iter_mut().zip(centred).for_each(|(sum, value)| *sum += factor * value);
    };
    for (sample, weight) in weighted() {
        for (place, &column) in columns.iter().enumerate() {
            centred[place] = sample.after(0)[column] - means[place];
        }
        for (row, &own) in matrix.chunks_mut(size).zip(&centred) {
            add(row, &centred, weight * own);
        }
        for (target, (side, moments)) in sides.chunks_mut(size).zip(&mut moments).enumerate() {
            let later = sample.after(LAGS[target / per_lag]);
            let route = routes.get(target % per_lag);
            let distance = route.map_or(later[later.len() - 1], |route| route.distance(later));
            add(side, &centred, weight * distance);
            moments[0] += weight * distance;
            moments[1] += weight * distance * distance;
        }
    }

    let mut solutions = sides.clone();
    solve_positive_definite(matrix, &mut solutions);
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let forecast = |(target, slopes): (usize, &[f64])| {
        let [mean, square] = moments[target].map(|sum| sum / total);
        let variance = square - mean * mean - dot(slopes, &sides[target * size..][..size]) / total;
        let deviation = (variance > CERTAIN * square).then(|| variance.sqrt())?;
        Some(Forecast {
            lag: target / per_lag,
            offset: (mean - dot(slopes, &means)) / deviation,
            slopes: slopes.iter().map(|slope| slope / deviation).collect(),
        })
    };
    solutions.chunks(size).enumerate().filter_map(forecast).collect()
}
