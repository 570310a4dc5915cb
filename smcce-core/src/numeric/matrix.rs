//! A sparse matrix that is laid out for multiplying many vectors by it.
//!
//! A few rows of about the same length are summed side by side, so that no addition waits for the
//! last one, and the end of a row is seldom a surprise to the processor.

use super::number::Number;

/// The rows that are summed side by side.
const ABREAST: usize = 4;
/// Rows are sorted by length only among this many neighbours, whose columns are near in memory.
const NEIGHBOURS: usize = 512;

/// The rows that a thread multiplies at a time.
pub(super) const PIECE: usize = 4 * NEIGHBOURS;

/// Gets a row, a column and a value.
pub(super) type Entry<'k, T> = &'k mut dyn FnMut(usize, usize, T);

#[derive(Debug)]
pub(super) struct Matrix<T> {
    /// The rows in the order that they are summed in.
    order: Vec<u32>,
    /// For each slice of that order, the entries of its longest row.
    lengths: Vec<u32>,
    /// The next column and value of each row of a slice. A shorter row is filled up with zeros.
    entries: Vec<([u32; ABREAST], [T; ABREAST])>,
    /// Where those of each piece begin.
    pieces: Vec<usize>,
}

impl<T: Number> Matrix<T> {
    /// `list` must give the same entries each time that it is called.
    pub fn new(rows: usize, list: impl Fn(Entry<'_, T>)) -> Matrix<T> {
        let mut counts = vec![0_u32; rows];
        list(&mut |row, _, _| counts[row] += 1);
        let mut order: Vec<u32> = (0..rows as u32).collect();
        for neighbours in order.chunks_mut(NEIGHBOURS) {
            neighbours.sort_by_key(|&row| std::cmp::Reverse(counts[row as usize]));
        }
        let lengths: Vec<u32> =
            order.chunks(ABREAST).map(|slice| counts[slice[0] as usize]).collect();
        // For each row, where its next entry goes and its place in the slice.
        let mut places = vec![(0, 0); rows];
        let mut end = 0;
        for (slice, length) in order.chunks(ABREAST).zip(&lengths) {
            (0_u8..).zip(slice).for_each(|(side, &row)| places[row as usize] = (end, side));
            end += length;
        }
        let mut entries = vec![([0; ABREAST], [T::from(0.0); ABREAST]); end as usize];
        list(&mut |row, column, value| {
            let (next, side) = &mut places[row];
            let (columns, values) = &mut entries[*next as usize];
            columns[usize::from(*side)] = column as u32;
            values[usize::from(*side)] = value;
            *next += 1;
        });
        let sizes = lengths.chunks(PIECE / ABREAST).map(|own| own.iter().sum::<u32>() as usize);
        let pieces = sizes.scan(0, |end, size| Some(std::mem::replace(end, *end + size))).collect();
        Matrix { order, lengths, entries, pieces }
    }

    pub fn rows(&self) -> usize {
        self.order.len()
    }

    /// The most entries that a row has.
    pub fn longest_row(&self) -> u32 {
        self.lengths.iter().copied().max().unwrap_or(0)
    }

    pub fn times(&self, vector: &[T]) -> Vec<T> {
        let mut product = vec![T::from(0.0); self.rows()];
        for (piece, own) in product.chunks_mut(PIECE).enumerate() {
            self.multiply(piece, vector, own);
        }
        product
    }

    /// The same for the rows of one piece, into room that the caller has.
    pub fn multiply(&self, piece: usize, vector: &[T], product: &mut [T]) {
        let (first, mut entries) = (piece * PIECE, &self.entries[self.pieces[piece]..]);
        let (slices, rest) = self.order[first..][..product.len()].as_chunks::<ABREAST>();
        let lengths = &self.lengths[first / ABREAST..];
        let mut sum = |length: u32| {
            let own;
            (own, entries) = entries.split_at(length as usize);
            own.iter().fold([T::from(0.0); ABREAST], |sums, (columns, values)| {
                std::array::from_fn(|i| sums[i] + values[i] * vector[columns[i] as usize])
            })
        };
        for (rows, &length) in slices.iter().zip(lengths) {
            rows.iter()
                .zip(sum(length))
                .for_each(|(&row, sum)| product[row as usize - first] = sum);
        }
        if !rest.is_empty() {
            rest.iter()
                .zip(sum(lengths[slices.len()]))
                .for_each(|(&row, sum)| product[row as usize - first] = sum);
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;

    #[test]
    fn a_product_is_that_of_the_listed_entries() {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
        for rows in [1, 3, ABREAST, 7, NEIGHBOURS + 1, 2 * PIECE + 2] {
            let vector: Vec<f64> = (0..50).map(|_| random.random()).collect();
            // The first rows get far more entries than the last, some of which get none.
            let mut entry = |_| {
                let row = (random.random::<f64>().powi(3) * rows as f64) as usize;
                (row, random.random_range(0..vector.len()), random.random::<f64>())
            };
            let entries: Vec<_> = (0..3 * rows).map(&mut entry).collect();
            let mut wanted = vec![0.0; rows];
            entries.iter().for_each(|&(row, column, value)| wanted[row] += value * vector[column]);
            let matrix =
                Matrix::new(rows, |keep| entries.iter().for_each(|&(i, j, x)| keep(i, j, x)));
            assert_eq!(matrix.times(&vector), wanted, "{rows} rows");
        }
    }
}
