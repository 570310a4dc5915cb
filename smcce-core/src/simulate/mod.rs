//! Paths: the kernel steps them, and this module starts, watches and ends them.

mod branching;
mod corrector;
mod ends;
mod fast_path;
mod forms;
mod hazards;
mod importance;
mod job;
mod lambdas;
mod monitor;
mod origin;
mod path_state;
mod payoff;
mod position;
mod scheduled;
mod simulator;
mod steering;
mod strengths;
mod tally;
mod timekeeper;
mod trajectories;
mod turnover;
mod underway;
mod visit;
mod walks;

pub(crate) use branching::{Branches, Checkpoint, Ending, Heading};
pub(crate) use ends::MOST_HITS;
pub(crate) use importance::{ImportanceFunction, Score, Timing, deadline_aims};
pub(crate) use job::{Counts, Job, Observer, PathView, Verdict};
pub(crate) use monitor::{Monitor, MonitorState, Now, initial_verdict};
pub(crate) use payoff::Payoffs;
pub(crate) use simulator::{Simulator, Until};
pub(crate) use tally::Tally;
pub(crate) use trajectories::{Pause, TimeGrid, Trajectories};
pub(crate) use underway::Block;
pub(crate) use walks::{decisive_commands, typical_rates, without_bystanders};
