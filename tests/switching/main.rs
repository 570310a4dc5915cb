//! The tests of the random problems of switching, with only the models that they need.

#[path = "../suite/models"]
#[allow(dead_code, reason = "the suite uses the rest")]
mod models {
    mod case;
    pub mod switching;

    mod random {
        mod draw;
        pub use draw::Draw;
    }

    pub use case::Case;
}

mod switching;
