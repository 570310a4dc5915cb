//! The tests of methods whose models are all text, so that they are quick to build.

#[path = "../suite/models"]
#[allow(dead_code, reason = "the suite uses the rest")]
mod models {
    mod case;
    pub mod durations;
    pub mod switching;

    mod random {
        mod draw;
        pub use draw::Draw;
    }

    pub use case::Case;
    pub use random::Draw;
}

mod advice;
mod clocks;
mod combinations;
mod delays;
mod distributions;
mod draws;
mod files;
mod importance;
mod large_chains;
mod latches;
mod parts;
mod splitting;
mod switching;
mod trees;
