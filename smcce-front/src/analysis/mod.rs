//! What can be found out about a checked model, and the cheapest expressions for its parts.

pub mod aggregates;
mod balance;
mod distance;
pub mod gates;
pub mod parameters;
pub mod rates;
pub mod readings;
pub mod sharing;
pub mod update;
