//! Following a path through the cells of its grid, and giving its lane the lambdas of each.

use rustc_hash::FxHashMap;

use super::{Observer, PathView, Simulator};
use crate::kernel::LANES;
use crate::tilt::{Grid, Source};

/// The lambdas that are remembered: few enough to stay in the processor's cache.
const CACHED_LAMBDAS: usize = 12_000;

/// Working out one lambda and setting it costs about as much as copying this many.
const LAMBDA_COST: usize = 6;

/// The lambdas of the cells that a block met first, which are mostly those that it meets most.
pub(super) struct LambdaCache {
    /// What a bin of each axis adds to the number of a cell; none if the cells are too many.
    strides: Option<Vec<u64>>,
    starts: FxHashMap<u64, usize>,
    /// The first row is for the cells that find no room.
    rows: Vec<f64>,
    width: usize,
}

impl LambdaCache {
    pub fn new(grid: &Grid) -> LambdaCache {
        let mut cells = 1_u64;
        let width = grid.width();
        let stride = |bins: usize| {
            cells.checked_mul(bins as u64).map(|more| std::mem::replace(&mut cells, more))
        };
        let strides = grid.axes.iter().map(|axis| axis.bins()).map(stride).collect();
        let room = (CACHED_LAMBDAS / width.max(12)).min(cells.try_into().unwrap_or(usize::MAX));
        let mut rows = Vec::with_capacity((room + 1) * width);
        rows.resize(width, 1.0);
        LambdaCache {
            strides,
            starts: FxHashMap::with_capacity_and_hasher(room, Default::default()),
            rows,
            width,
        }
    }

    #[inline(always)]
    fn lambdas(&mut self, grid: &Grid, bins: &[usize]) -> &[f64] {
        let number = |strides: &Vec<u64>| {
            strides.iter().zip(bins).map(|(stride, &bin)| stride * bin as u64).sum()
        };
        let cell: Option<u64> = self.strides.as_ref().map(number);
        if let Some(&start) = cell.and_then(|cell| self.starts.get(&cell)) {
            return &self.rows[start..][..self.width];
        }
        let mut start = 0;
        if let Some(cell) = cell.filter(|_| self.rows.len() + self.width <= self.rows.capacity()) {
            start = self.rows.len();
            self.starts.insert(cell, start);
            self.rows.resize(start + self.width, 1.0);
        }
        grid.lambdas(bins, &mut self.rows[start..][..self.width]);
        &self.rows[start..][..self.width]
    }

    fn ones(&mut self) -> &[f64] {
        self.rows[..self.width].fill(1.0);
        &self.rows[..self.width]
    }
}

impl<O: Observer> Simulator<'_, O> {
    #[inline]
    pub(super) fn enter_first_cell(&mut self, lane: usize) {
        let bins = &mut self.paths[lane % LANES].bins;
        bins.iter_mut().zip(&self.first.bins).for_each(|(bin, first)| *bin = *first);
        for bounds in &mut self.lanes.bounds {
            let axis = &self.job.grid.axes[bounds.axis];
            let bin = bins[bounds.axis];
            bounds.low[lane] = axis.low(bin);
            bounds.high[lane] = axis.high(bin);
        }
        self.load_lambdas(lane);
    }

    /// Moves a path to the cell that it is now in.
    #[inline]
    pub(super) fn follow_cell(&mut self, lane: usize) {
        let mut moved = false;
        for (index, axis) in self.job.grid.axes.iter().enumerate() {
            let path = &self.paths[lane % LANES];
            let bin = match axis.source {
                Source::Variable(_) | Source::Distance(_) => continue,
                Source::Clock => axis.bin_from(path.bins[index], path.clock(self.lanes.mode.timed)),
                Source::Monitor => {
                    axis.bin_from(path.bins[index], path.monitor.progress.state.into())
                }
            };
            if bin != path.bins[index] {
                self.enter_bin(lane, index, bin, &mut moved);
            }
        }
        self.follow_rows(lane, moved);
    }

    /// The same for the axes that the kernel watches, where `moved` tells of the others.
    #[inline]
    pub(super) fn follow_rows(&mut self, lane: usize, mut moved: bool) {
        for place in 0..self.lanes.bounds.len() {
            let bounds = &self.lanes.bounds[place];
            let index = bounds.axis;
            let value = self.lanes.state[bounds.row][lane];
            if !bounds.hold(value, lane) {
                let axis = &self.job.grid.axes[index];
                let bin = axis.bin_from(self.paths[lane % LANES].bins[index], value);
                self.enter_bin(lane, index, bin, &mut moved);
                let bounds = &mut self.lanes.bounds[place];
                bounds.low[lane] = axis.low(bin);
                bounds.high[lane] = axis.high(bin);
            }
        }
        if moved || self.paths[lane % LANES].is_released(self.job.grid) {
            if O::SENSES && !moved {
                self.leave_cell(lane);
            }
            self.change_lambdas(lane);
        }
    }

    /// Whether the crossed lambdas are sooner worked out one by one than all are copied.
    #[inline(always)]
    fn crossed_are_few(&self) -> bool {
        LAMBDA_COST * self.crossed.len().max(1) < self.job.grid.width()
    }

    /// Gives a lane the lambdas of its new cell: if few of them differ, only those.
    #[inline(always)]
    fn change_lambdas(&mut self, lane: usize) {
        let path = &self.paths[lane % LANES];
        let grid = self.job.grid;
        if !self.crossed_are_few() || path.is_released(grid) {
            self.crossed.clear();
            return self.load_lambdas(lane);
        }
        for index in self.crossed.drain(..).map(|index| index as usize) {
            self.lanes.set_lambda(lane, index, grid.lambda(&path.bins, index));
        }
        self.tilt_hidden(lane);
    }

    pub(super) fn start_steering(&mut self, lane: usize) {
        self.paths[lane].bins[0] = self.first.bins[0];
        self.steering.iter_mut().for_each(|steering| steering.restart(lane));
        self.follow_guide(lane, false);
    }

    /// Under a guide, each jump and each bin of the clock is a cell of its own.
    #[inline]
    pub(super) fn steer(&mut self, lane: usize) {
        self.leave_cell(lane);
        let path = &mut self.paths[lane % LANES];
        let clock = path.tilt_clock(self.lanes.mode.timed);
        path.bins[0] = self.job.grid.axes[0].bin_from(path.bins[0], clock);
        self.follow_guide(lane, false);
    }

    #[inline]
    pub(super) fn follow_guide(&mut self, lane: usize, links: bool) {
        let path = &mut self.paths[lane % LANES];
        if let Some(steering) = &mut self.steering {
            let released = path.is_released(self.job.grid);
            steering.steer(&mut self.lanes, lane, path, released, links);
        }
        self.tilt_hidden(lane);
    }

    #[inline(always)]
    fn enter_bin(&mut self, lane: usize, axis: usize, bin: usize, moved: &mut bool) {
        if !std::mem::replace(moved, true) {
            self.leave_cell(lane);
        }
        let grid = self.job.grid;
        let last = std::mem::replace(&mut self.paths[lane % LANES].bins[axis], bin);
        for changed in grid.crossings(axis, last, bin) {
            if self.crossed_are_few() {
                self.crossed.extend(changed);
            }
        }
    }

    #[inline]
    pub(super) fn load_lambdas(&mut self, lane: usize) {
        let path = &self.paths[lane % LANES];
        let grid = self.job.grid;
        let lambdas = if path.is_released(grid) {
            self.cache.ones()
        } else {
            self.cache.lambdas(grid, &path.bins)
        };
        if grid.weighted {
            self.lanes.set_lambdas(lane, lambdas);
        }
        self.tilt_hidden(lane);
    }

    #[inline(always)]
    pub(super) fn leave_cell(&mut self, lane: usize) {
        if O::GATHERS {
            if !O::SENSES {
                self.credit_hidden(lane);
            }
            let path = &self.paths[lane % LANES];
            let grid = self.job.grid;
            self.blocks.latest.observer.leave_cell(&PathView {
                path,
                lanes: &self.lanes,
                grid,
                lane,
            });
            self.lanes.sums.iter_mut().flatten().for_each(|row| row[lane] = 0.0);
        }
    }
}
