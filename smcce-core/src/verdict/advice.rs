//! What may help, by what was asked and how the run went.

use super::Method;

/// What decides which advice can help.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Situation {
    /// The method that was asked for.
    pub(crate) method: Method,
    pub(crate) bound: Bound,
    pub(crate) has_distance: bool,
    /// Whether the caller fixed the number of paths.
    pub(crate) counts_paths: bool,
    /// See [`Conclusion::could_explore_more`](crate::plan::Conclusion::could_explore_more).
    pub(crate) could_explore_more: bool,
    /// Whether the time limit or an interrupt ended the run, so that nothing else is to blame yet.
    pub(crate) was_cut_short: bool,
}

/// The property's bound on time or on steps.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Bound {
    Given,
    #[default]
    Lacking,
    /// It is a long run or a total until a goal, which takes none.
    Impossible,
}

impl Situation {
    /// What to try where the method has not found an answer that can be believed.
    pub(crate) fn remedies(self) -> String {
        if self.was_cut_short {
            return "allow more time (--max-time)".to_owned();
        }
        let mut remedies = Vec::new();
        remedies.extend(self.counts_paths.then_some("allow more paths"));
        match self.method {
            Method::CrossEntropy => {
                remedies.push("try the method auto, whose tilt follows the state")
            }
            Method::MonteCarlo => remedies.push("try the method auto, which finds rarer events"),
            Method::Split => remedies.push("try the method auto"),
            Method::Auto => {
                remedies
                    .extend(self.could_explore_more.then_some("allow more states (--max-states)"));
                remedies.push(match self.has_distance {
                    true => "try another `distance` or none",
                    false => "give the property a `distance`",
                });
            }
        }
        remedies.join(", or ")
    }

    /// The same for paths that the step limit cut off.
    pub(super) fn for_long_paths(self) -> &'static str {
        match self.bound {
            Bound::Given => "shorten the property's bound, or raise the step limit (--max-steps)",
            Bound::Lacking => {
                "give the property a time bound or a step bound, as in `F[<= t]`, or raise the step limit (--max-steps)"
            }
            Bound::Impossible => "raise the step limit (--max-steps)",
        }
    }

    /// The same where only the states can tell.
    pub(super) fn for_states(self) -> Option<&'static str> {
        match self.method {
            Method::Auto => self.could_explore_more.then_some("allow more states (--max-states)"),
            _ => Some("try the method auto, which solves the states"),
        }
    }
}
