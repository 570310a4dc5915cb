//! The sizes past which a model is refused, so that the compiler neither hangs nor overflows.

pub use smcce_description::LARGEST_COUNT;

/// Commands, after loops and reversible pairs are unrolled.
pub const COMMANDS: usize = 10_000;
/// Events, after loops are unrolled. Every condition is looked at after each of them.
pub const EVENTS: usize = 1000;
/// Variables, after arrays are unrolled.
pub const VARIABLES: usize = 10_000;
/// Turns of one loop or aggregate, and elements of one array.
pub const ITERATIONS: usize = 100_000;
/// Terms and loop turns in the whole model, after unrolling.
pub const WORK: usize = 500_000;
/// Brackets and operators inside one another.
pub const NESTING: usize = 100;
/// The same, counting through the names that an expression uses.
pub const EXPANSION: usize = 400;
/// Terms that the commands depend on, counted once for each command.
pub const DEPENDENCIES: usize = 4_000_000;
/// Molecules of one species that a mass-action reaction consumes.
pub const ORDER: usize = 16;
/// Bytes of a model file.
pub const FILE_BYTES: usize = 16 << 20;
/// XML elements inside one another, with the model's own functions expanded.
pub const ELEMENTS: usize = 150;
/// The draws of a model, each of which is a command to a tilt.
pub const DRAWS: usize = COMMANDS;
/// The firings of one delayed reaction that may be pending on a path, at 32 bytes each.
pub const PENDING: f64 = 1e6;
/// The parts, gates, dependencies and restrictions of a fault tree.
pub const TREE_ELEMENTS: usize = 10_000;
/// Its gates above one another.
pub const TREE_DEPTH: usize = 100;
