//! A progress bar, which shows on a terminal only, and only once the work has proved long.

use std::io::{IsTerminal, stderr};
use std::sync::Once;
use std::time::Duration;

use indicatif::{HumanCount, ProgressBar, ProgressDrawTarget, ProgressStyle};
use smcce_core::__private::unoptimised;
use smcce_core::{Check, Progress};

use super::output::{aside, is_captured, is_quiet};

const DELAY: Duration = Duration::from_millis(500);
const LENGTH: u64 = 1000;

/// It is wiped when dropped.
pub struct Bar(ProgressBar);

impl Bar {
    pub fn new(name: &str) -> Bar {
        let bar = ProgressBar::with_draw_target(Some(LENGTH), ProgressDrawTarget::hidden());
        Bar(bar.with_prefix(name.to_owned()))
    }

    /// Starts again, for the next of several results.
    pub fn restart(&self, name: &str) {
        self.0.reset();
        self.0.set_prefix(name.to_owned());
    }

    pub fn wipe(&self) {
        self.0.finish_and_clear();
        self.0.set_draw_target(ProgressDrawTarget::hidden());
    }

    pub fn watch(&self, check: Check) -> Check {
        check.on_progress(self.listener())
    }

    pub fn listener(&self) -> impl Fn(&Progress) + Send + Sync + 'static {
        static ADVICE: Once = Once::new();
        let (bar, is_silent) = (self.0.clone(), is_captured());
        move |progress| {
            if is_silent {
                return;
            }
            if let Some(advice) = unoptimised(bar.elapsed().as_secs_f64()) {
                ADVICE.call_once(|| bar.suspend(|| aside(format_args!("note: {advice}"))));
            }
            if bar.elapsed() < DELAY {
                return;
            }
            if bar.is_hidden() && stderr().is_terminal() && !is_quiet() {
                let style =
                    ProgressStyle::with_template("{prefix} [{bar:24}] {elapsed} {wide_msg}");
                bar.set_style(
                    style.unwrap_or_else(|_| ProgressStyle::default_bar()).progress_chars("=> "),
                );
                bar.set_draw_target(ProgressDrawTarget::stderr());
            }
            let stage = if progress.fraction.is_some() { "sampling" } else { "searching" };
            bar.set_position((progress.fraction.unwrap_or(0.0) * LENGTH as f64) as u64);
            bar.set_message(format!("{stage}, {} paths", HumanCount(progress.paths)));
        }
    }
}

impl Drop for Bar {
    fn drop(&mut self) {
        self.wipe();
    }
}
