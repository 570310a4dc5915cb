//! Nothing is allocated in a step or a path, and memory does not grow with the number of paths.
//!
//! The allocator counts for the whole process, so these tests have a binary to themselves and
//! take turns.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};

use smcce::prelude::*;
use smcce::{Check, CrossEntropy, Estimate, Start};

static CALLS: AtomicUsize = AtomicUsize::new(0);
static LIVE: AtomicUsize = AtomicUsize::new(0);
static PEAK: AtomicUsize = AtomicUsize::new(0);

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

// SAFETY: every call goes on to the system's allocator unchanged.
#[allow(unsafe_code)]
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        CALLS.fetch_add(1, Relaxed);
        PEAK.fetch_max(LIVE.fetch_add(layout.size(), Relaxed) + layout.size(), Relaxed);
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        LIVE.fetch_sub(layout.size(), Relaxed);
        unsafe { System.dealloc(pointer, layout) }
    }
}

guarded! {
    /// Every path is a hit, after about twice `n` steps.
    pub model Counter;
    var x = 0, y = 0;

    left: true -> x += 1 @ 1;
    right: true -> y += 1 @ 1;

    property reaches(n: i64) = F(x >= n);
    property hurries(n: i64) = F[<= 5](x >= n);
    property reaches_in_time(n: i64) = F[<= 1e9](x >= n);
    property cost(n: i64) = total[until x >= n](y + fired(left));
}

struct Usage {
    calls: usize,
    peak_bytes: usize,
    estimate: Estimate,
}

fn take_turn() -> MutexGuard<'static, ()> {
    static TURN: Mutex<()> = Mutex::new(());
    TURN.lock().unwrap_or_else(PoisonError::into_inner)
}

fn measure(check: Check) -> Usage {
    let (calls, live) = (CALLS.load(Relaxed), LIVE.load(Relaxed));
    PEAK.store(live, Relaxed);
    let estimate = check.seed(1).run().unwrap();
    let peak_bytes = PEAK.load(Relaxed).saturating_sub(live);
    Usage { calls: CALLS.load(Relaxed) - calls, peak_bytes, estimate }
}

/// Each use of the step loop, on `paths` paths that count to `n`.
fn workloads(n: i64, paths: u64) -> Vec<(String, Check)> {
    let tilt = || CrossEntropy::default().start(Start::Lambdas(vec![1.01, 1.0]));
    let mut all = Vec::new();
    for (clock, property) in [("no", Counter::reaches(n)), ("with", Counter::reaches_in_time(n))] {
        let check = || Counter::default().check(property.clone()).threads(1);
        let uses = [
            ("plain", check().method(Method::MonteCarlo).paths(paths)),
            ("weighted", check().cross_entropy(tilt().rounds(0)).paths(paths)),
            ("update", check().cross_entropy(tilt().rounds(2).round_paths(paths)).paths(1000)),
        ];
        all.extend(uses.map(|(name, check)| (format!("{name}, {clock} time"), check)));
    }
    let cost = Counter::default().check(Counter::cost(n)).method(Method::MonteCarlo);
    all.push(("a reward".to_owned(), cost.threads(1).paths(paths)));
    let timers = "var x = 0, y = 0; true -> x += 1 after uniform(0, 1); true -> y += bernoulli(0.5) after fixed(2);";
    let timers = smcce::parse(timers).unwrap().check(&format!("F(x >= {n})")).unwrap();
    all.push(("delays".to_owned(), timers.method(Method::MonteCarlo).threads(1).paths(paths)));
    let interpreted =
        all.iter().map(|(name, check)| (format!("{name}, interpreted"), check.__interpreted()));
    let interpreted: Vec<_> = interpreted.collect();
    [all, interpreted].concat()
}

fn compare(small: (i64, u64), large: (i64, u64), judge: impl Fn(&str, Usage, Usage)) {
    let _turn = take_turn();
    let pairs = workloads(small.0, small.1).into_iter().zip(workloads(large.0, large.1));
    for ((name, small), (_, large)) in pairs {
        let (small, large) = (measure(small), measure(large));
        assert!(small.calls > 0, "the allocator is not counting");
        assert!(large.estimate.steps > 5 * small.estimate.steps, "{name}: no more work was done");
        judge(&name, small, large);
    }
}

#[test]
fn a_step_allocates_nothing() {
    // Millions more steps. Longer paths come in more blocks, and a block may allocate.
    compare((5, 10_000), (500, 10_000), |name, short, long| {
        let slack = (long.estimate.steps / 10_000) as usize;
        assert!(long.calls <= short.calls + slack, "{name}: {} to {}", short.calls, long.calls);
    });
}

#[test]
fn a_path_allocates_nothing() {
    // A block of paths may allocate, so the bound is one call in twenty paths.
    compare((5, 50_000), (5, 550_000), |name, few, many| {
        let paths = |usage: &Usage| usage.estimate.paths + usage.estimate.training_paths;
        let (calls, paths) = (many.calls.saturating_sub(few.calls), paths(&many) - paths(&few));
        assert!(calls as u64 <= paths / 20, "{name}: {calls} more calls for {paths} more paths");
    });
}

#[test]
fn memory_does_not_grow_with_the_paths() {
    // One byte kept for each further path would break this bound.
    compare((2, 400_000), (2, 3_400_000), |name, few, many| {
        let (few, many) = (few.peak_bytes, many.peak_bytes);
        assert!(many < few + 2_000_000 && many < 50_000_000, "{name}: {few} to {many} bytes");
    });
}

#[test]
fn a_guided_path_allocates_nothing_and_is_not_kept() {
    let _turn = take_turn();
    let check = Counter::default().check(Counter::hurries(30)).max_states(0).threads(1);
    let [few, many] = [5000, 105_000].map(|paths| measure(check.clone().paths(paths)));
    assert!(many.estimate.steps > few.estimate.steps + 2_500_000, "{}", many.estimate);
    // A block of paths may allocate, and it holds thousands of steps.
    assert!(many.calls < few.calls + 30_000, "{} to {}", few.calls, many.calls);
    assert!(
        many.peak_bytes < few.peak_bytes + 100_000,
        "{} to {}",
        few.peak_bytes,
        many.peak_bytes
    );
}

#[test]
fn a_loaded_model_is_freed_with_its_answers() {
    let _turn = take_turn();
    let answer = |number: usize| {
        let text = format!("var x{number} = 0; up{number}: x{number} < 5 -> x{number} += 1 @ 1;");
        let model = smcce::parse(&text).unwrap();
        let check = model.check(&format!("F[<= 1](x{number} == 5)")).unwrap();
        assert!(check.seed(1).threads(1).run().unwrap().proved);
    };
    answer(0);
    let live = LIVE.load(Relaxed);
    (1..=1000).for_each(answer);
    // The harness may print meanwhile. Any name that was kept would take more than this.
    assert!(LIVE.load(Relaxed) < live + 4000, "{live} to {} bytes", LIVE.load(Relaxed));
}
