//! Paths: the kernel steps them, and this module starts, watches and ends them.

mod cells;
mod corrector;
mod course;
mod ends;
mod flight;
mod forms;
mod gauge;
mod glance;
mod job;
mod origin;
mod payoff;
mod position;
mod ramble;
mod scheduled;
mod scout;
mod steering;
mod tally;
mod timekeeper;
mod turnover;
mod underway;
mod visit;
mod walker;
mod watch;

pub(crate) use course::{Course, Sight, Times};
pub(crate) use ends::MOST_HITS;
pub(crate) use gauge::{Gauge, Score, Timing, deadline_aims};
pub(crate) use job::{Counts, Job, Observer, PathView, Verdict};
pub(crate) use payoff::{LN_PAYOFF_UNIT, Payoffs};
pub(crate) use ramble::{decisive_commands, typical_rates, without_bystanders};
pub(crate) use scout::{Home, Scouted, scout};
pub(crate) use tally::Tally;
pub(crate) use underway::Block;
pub(crate) use walker::{Until, Walker};
pub(crate) use watch::{Now, Progress, Watch, initial_verdict};
