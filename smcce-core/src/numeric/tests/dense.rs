//! Textbook linear algebra on long numbers, which shares nothing with the solvers.

use super::big::{Big, add_product};

pub(super) type Matrix = Vec<Vec<Big>>;

/// The bits of a result. The solvers have 53.
pub(super) const PRECISION: u64 = 100;
/// A matrix is halved until its rates are below this power of two, unless they were below the next.
const HALVED_MAGNITUDE: i64 = -4;
const UNHALVED_MAGNITUDE: i64 = 4;

pub(super) fn identity(size: usize) -> Matrix {
    let row = |from: usize| (0..size).map(|to| Big::exact(f64::from(from == to))).collect();
    (0..size).map(row).collect()
}

pub(super) fn product(left: &Matrix, right: &Matrix) -> Matrix {
    let row = |weights: &Vec<Big>| {
        let mut sums = vec![Big::ZERO; right[0].len()];
        for (weight, entries) in weights.iter().zip(right) {
            sums.iter_mut().zip(entries).for_each(|(sum, entry)| add_product(sum, weight, entry));
        }
        sums
    };
    left.iter().map(row).collect()
}

pub(super) fn mapped(matrix: &Matrix, map: impl Fn(&Big) -> Big) -> Matrix {
    matrix.iter().map(|row| row.iter().map(&map).collect()).collect()
}

/// Solves a system whose right sides follow each row, by the exact method of Bareiss (1968). No
/// leading minor may be zero.
pub(super) fn solve_exactly(mut rows: Matrix) -> Matrix {
    let size = rows.len();
    let mut minor = Big::exact(1.0);
    for step in 0..size {
        let pivot = rows[step].clone();
        for (_, row) in rows.iter_mut().enumerate().filter(|&(index, _)| index != step) {
            for column in step + 1..pivot.len() {
                let crossed = &(&pivot[step] * &row[column]) - &(&row[step] * &pivot[column]);
                row[column] = crossed.divided_exactly(&minor);
            }
        }
        minor = pivot[step].clone();
    }
    let solution = |row: &Vec<Big>| row[size..].iter().map(|x| x.over(&minor, PRECISION)).collect();
    rows.iter().map(solution).collect()
}

/// `matrix^steps * values`, where the matrix has enough bits for that many steps.
pub(super) fn power_times(matrix: Matrix, mut steps: f64, mut values: Matrix) -> Matrix {
    let mut power = matrix;
    while steps > 0.0 {
        if steps % 2.0 == 1.0 {
            values = product(&power, &values);
        }
        steps = (steps / 2.0).floor();
        if steps > 0.0 {
            power = product(&power, &power);
        }
    }
    values
}

/// `exp(shifted - shift) * values`, where no entry of `shifted` is negative. Its last row is that
/// of a constant, which is one in the last column of the values.
pub(super) fn exponential_times(shifted: &Matrix, shift: &Big, values: Matrix) -> Matrix {
    if shift.is_zero() || shift.magnitude() <= UNHALVED_MAGNITUDE {
        return taylor(shifted, shift, values, PRECISION);
    }
    let halvings = shift.magnitude() - HALVED_MAGNITUDE;
    let small = mapped(shifted, |entry| entry.halved(halvings));
    let precision = PRECISION + halvings as u64;
    let mut power = taylor(&small, &shift.halved(halvings), identity(shifted.len()), precision);
    for _ in 0..halvings {
        power = product(&power, &power);
    }
    product(&power, &values)
}

fn taylor(shifted: &Matrix, shift: &Big, values: Matrix, precision: u64) -> Matrix {
    // An entry may start as many terms late as there are rows.
    let mut terms = 0;
    let mut log2_term = 0.0;
    while log2_term > -(precision as f64) {
        terms += 1;
        log2_term += libm::log2(shift.wide().float() / f64::from(terms));
    }
    let shifted = mapped(shifted, |entry| entry.cut_to(precision));
    // Horner's rule, times a factorial that the last division takes out again.
    let mut sum = values.clone();
    let mut factor = Big::exact(1.0).cut_to(precision);
    for term in (1..=terms + shifted.len() as u32).rev() {
        factor = &factor * &Big::exact(term.into());
        sum = product(&shifted, &sum);
        for (sum, value) in sum.iter_mut().flatten().zip(values.iter().flatten()) {
            add_product(sum, &factor, value);
        }
    }
    let constant = sum.last().unwrap().last().unwrap().clone();
    mapped(&sum, |entry| entry.over(&constant, precision))
}
