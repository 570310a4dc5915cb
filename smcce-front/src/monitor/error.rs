//! Why a formula has no monitor.

use super::bdd::Exhausted;

/// A refusal, in words for the modeller.
#[derive(Clone, Debug, PartialEq)]
pub struct MonitorError {
    pub message: String,
    /// The `site` of the window at fault, if it is not the formula as a whole.
    pub site: Option<usize>,
}

impl MonitorError {
    pub(super) fn unbounded_memory(site: usize) -> Self {
        let message = "a bound in this position needs unbounded memory: a new clock would start \
            in every state\n\
            bounds are allowed on the outermost temporal operators, in any Boolean combination, \
            and inside `F(G[<= d](p))`, `F(q && G[<= d](p))` and `G(p => F[<= d](q))`, where `p` \
            and `q` are conditions on the state and the outer operator may be bounded too";
        Self { message: message.into(), site: Some(site) }
    }

    pub(super) fn too_many(what: &str, limit: usize) -> Self {
        let message = format!(
            "this formula needs more than {limit} {what}, which is the limit; \
            simplify it or split it into several properties"
        );
        Self { message, site: None }
    }
}

impl From<Exhausted> for MonitorError {
    fn from(_: Exhausted) -> Self {
        let message = "building the monitor of this formula takes more work than the limit; \
            simplify it or split it into several properties";
        Self { message: message.into(), site: None }
    }
}
