//! The sparse chain that is left during an elimination, and the choice of the nodes to go next.

use super::front::{Front, Shape};
use super::number::Number;
use super::phase::Phase;
use super::queue::Queue;

/// The most nodes that go at once. Their rows should stay in the processor's cache.
const MOST_PIVOTS: usize = 48;
/// The column of a node that is no target of the front.
const NOWHERE: u32 = u32::MAX;

/// The jumps of a node, each with its target and its weight, in no order.
pub(super) type Row<T> = Vec<(u32, T)>;

/// Its weights are kept apart, in rows that its methods are given.
pub(super) struct Remainder {
    /// The nodes that jump to each, some of which have gone.
    sources: Vec<Vec<u32>>,
    /// The number of those that have not.
    degrees: Vec<u32>,
    queue: Queue,
    /// The entries of all rows.
    pub entries: usize,
    /// That of the front that is going.
    pub shape: Shape,
    /// Where each node is among its targets.
    columns: Vec<u32>,
    /// Whether each node is among its sources.
    is_source: Vec<bool>,
}

impl Remainder {
    /// It has no jumps until it is asked for its first rows.
    pub fn new(phase: &Phase) -> Remainder {
        Remainder {
            sources: vec![Vec::new(); phase.live],
            degrees: vec![0; phase.live],
            queue: Queue::new(Vec::new()),
            entries: 0,
            shape: Shape::default(),
            columns: vec![NOWHERE; phase.nodes.len()],
            is_source: vec![false; phase.live],
        }
    }

    /// The probabilities of the phase's jumps, with one entry for each target.
    pub fn first_rows<T: Number>(&mut self, phase: &Phase) -> Vec<Row<T>> {
        let mut rows: Vec<Row<T>> = Vec::with_capacity(phase.live);
        for from in 0..phase.live {
            let mut row: Row<T> = Vec::with_capacity(phase.jumps(from).len());
            for (to, share) in phase.shares(from) {
                if let Some(entry) = row.get_mut(self.columns[to as usize] as usize) {
                    entry.1 = entry.1 + T::from_wide(share);
                } else {
                    self.columns[to as usize] = row.len() as u32;
                    row.push((to, T::from_wide(share)));
                    self.note_entry(from as u32, to);
                }
            }
            row.iter().for_each(|entry| self.columns[entry.0 as usize] = NOWHERE);
            rows.push(row);
        }
        self.queue =
            Queue::new((0..phase.live).map(|node| fill_in(&self.degrees, &rows, node)).collect());
        rows
    }

    #[inline]
    fn note_entry(&mut self, from: u32, to: u32) {
        self.entries += 1;
        if let Some(sources) = self.sources.get_mut(to as usize) {
            sources.push(from);
            self.degrees[to as usize] += 1;
        }
    }

    /// Picks the node with the least fill-in, and with it those of its targets that have no other
    /// targets than it has. False if no node is left.
    pub fn choose_front<T>(&mut self, rows: &[Row<T>]) -> bool {
        let Remainder { shape, columns, degrees, queue, .. } = self;
        let Some(first) = queue.pop(|node| fill_in(degrees, rows, node)) else { return false };
        shape.targets.clear();
        shape.targets.push(first as u32);
        shape.targets.extend(rows[first].iter().map(|entry| entry.0));
        shape.targets.iter().for_each(|&node| columns[node as usize] = 0);
        shape.pivots = 1;
        for column in 1..shape.targets.len() {
            let node = shape.targets[column] as usize;
            let joins = shape.pivots < MOST_PIVOTS
                && node < rows.len()
                && rows[node].len() <= rows[first].len()
                && degrees[node] <= degrees[first]
                && rows[node].iter().all(|entry| columns[entry.0 as usize] != NOWHERE);
            if joins {
                queue.remove(node);
                shape.targets.swap(shape.pivots, column);
                shape.pivots += 1;
            }
        }
        shape.targets.iter().zip(0..).for_each(|(&node, column)| columns[node as usize] = column);
        let pivots = &shape.targets[..shape.pivots];
        shape.sources.clear();
        shape.sources.extend(pivots);
        for source in
            pivots.iter().flat_map(|&pivot| std::mem::take(&mut self.sources[pivot as usize]))
        {
            let is_new = !queue.has_gone(source as usize) && !self.is_source[source as usize];
            if is_new {
                self.is_source[source as usize] = true;
                shape.sources.push(source);
            }
        }
        true
    }

    /// Copies the jumps from the pivots and to them into the front. Gives the entries that it saw.
    pub fn gather<T: Number>(&self, rows: &[Row<T>], front: &mut Front<T>) -> usize {
        let shape = &self.shape;
        front.reset(shape);
        let mut seen = 0;
        for (index, &source) in shape.sources.iter().enumerate() {
            let wanted = if index < shape.pivots { shape.targets.len() } else { shape.pivots };
            let dense = &mut front.row(index)[..wanted];
            for &(to, weight) in &rows[source as usize] {
                if let Some(entry) = dense.get_mut(self.columns[to as usize] as usize) {
                    *entry = weight;
                }
            }
            seen += rows[source as usize].len();
        }
        seen
    }

    /// Drops the pivots, and gives their sources the jumps that led through them.
    pub fn scatter<T: Number>(&mut self, rows: &mut [Row<T>], front: &mut Front<T>) {
        let shape = std::mem::take(&mut self.shape);
        for &pivot in &shape.sources[..shape.pivots] {
            for (to, _) in std::mem::take(&mut rows[pivot as usize]) {
                self.entries -= 1;
                if let Some(degree) = self.degrees.get_mut(to as usize) {
                    *degree -= 1;
                }
            }
        }
        for (index, &source) in shape.sources.iter().enumerate().skip(shape.pivots) {
            let gained = front.row(index);
            let row = &mut rows[source as usize];
            self.entries -= row.len();
            row.retain_mut(|(to, weight)| {
                let column = self.columns[*to as usize] as usize;
                if let Some(gain) = gained.get_mut(column) {
                    *weight = *weight + std::mem::replace(gain, 0.0.into());
                }
                column >= shape.pivots
            });
            self.entries += row.len();
            for (&to, &gain) in shape.targets.iter().zip(&*gained).skip(shape.pivots) {
                if !gain.is_zero() && to != source {
                    row.push((to, gain));
                    self.note_entry(source, to);
                }
            }
            self.is_source[source as usize] = false;
        }
        shape.targets.iter().for_each(|&node| self.columns[node as usize] = NOWHERE);
        for &node in shape.sources.iter().chain(&shape.targets) {
            if (node as usize) < rows.len() {
                self.queue.lower(node as usize, fill_in(&self.degrees, rows, node as usize));
            }
        }
        self.shape = shape;
    }
}

/// The most jumps that taking a node out could add.
fn fill_in<T>(degrees: &[u32], rows: &[Row<T>], node: usize) -> u32 {
    degrees[node].saturating_mul(rows[node].len() as u32)
}
