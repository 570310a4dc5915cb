//! The variables and commands that can affect a property.

use super::{Clock, Definition, Event, Formula, Subformula};
use crate::kernel::LARGEST_COUNT;

/// The most moves of a monitor that are tried, to see whether it counts steps.
const MOST_MOVES: usize = 1 << 16;

/// Those from which some chain of dependencies leads to the property: its *slice* of the model.
#[derive(Debug)]
pub(crate) struct Relevance {
    pub variables: Vec<usize>,
    pub commands: Vec<usize>,
    /// For each command, whether it writes a variable that an atom reads.
    pub watched: Vec<bool>,
    slice: Slice,
    /// For each command, whether paths need it. They check every range, so they also need whatever
    /// keeps the variables that the slice writes within theirs.
    on_paths: Vec<bool>,
}

/// Whether each variable and each command is in a set that depends on nothing outside it.
#[derive(Clone, Debug)]
struct Slice {
    variables: Vec<bool>,
    commands: Vec<bool>,
}

impl Slice {
    /// Adds some variables, the commands that write them, and all that those commands `need`.
    fn extend(
        &mut self,
        mut pending: Vec<usize>,
        writers: &[Vec<usize>],
        need: impl Fn(usize) -> Vec<usize>,
    ) {
        while let Some(variable) = pending.pop() {
            if std::mem::replace(&mut self.variables[variable], true) {
                continue;
            }
            for &writer in &writers[variable] {
                if !std::mem::replace(&mut self.commands[writer], true) {
                    pending.extend(need(writer));
                }
            }
        }
    }
}

fn members(set: &[bool]) -> Vec<usize> {
    (0..set.len()).filter(|&index| set[index]).collect()
}

impl Relevance {
    /// The variables in `also` count as if the formula read them.
    pub(super) fn new(
        definition: &Definition,
        constants: &[f64],
        formula: Option<&Formula>,
        also: &[usize],
    ) -> Relevance {
        let commands = &definition.commands;
        let mut writers = vec![Vec::new(); definition.variables.len()];
        for (index, command) in commands.iter().enumerate() {
            command.writes.iter().for_each(|&(variable, _)| writers[variable].push(index));
        }
        let atoms = formula.map_or(&[][..], |formula| &formula.atoms);
        let mut roots: Vec<usize> = atoms.iter().flatten().copied().collect();
        let mut watched = vec![false; commands.len()];
        roots.iter().flat_map(|&read| &writers[read]).for_each(|&index| watched[index] = true);
        roots.extend(also);

        // What the clock does is not traced, so all that its events touch is kept.
        let clocked = definition.schedule().filter(|schedule| schedule.clocked);
        if let Some(schedule) = clocked.filter(|schedule| !schedule.events.is_empty()) {
            // The draws of the initial values read nothing but each other.
            let only_draws = schedule.starts_at_random && schedule.events.len() == 1;
            roots.extend((0..schedule.hidden).filter(|_| !only_draws));
            roots.extend(schedule.latches()..schedule.terms());
        }
        // Where steps count, so does every command, as it takes one.
        let all_count =
            definition.discrete || clocked.is_some() || formula.is_none_or(counts_steps);
        if all_count {
            roots.extend(commands.iter().flat_map(|command| &command.reads));
        }
        let mut slice = Slice {
            variables: vec![false; writers.len()],
            commands: vec![all_count; commands.len()],
        };
        slice.extend(roots, &writers, |command| commands[command].reads.to_vec());

        let may_leave_range = |&&(variable, increment): &&(usize, Option<f64>)| {
            let [low, high] = definition.variables[variable].range.map(|slot| constants[slot]);
            increment.is_none_or(|by| if by > 0.0 { high } else { -low } < LARGEST_COUNT)
        };
        let checked = |command: usize| {
            let written = commands[command].writes.iter().filter(may_leave_range);
            written.map(|write| write.0).chain(commands[command].reads.iter().copied()).collect()
        };
        let mut on_paths = slice.clone();
        on_paths.extend(
            members(&slice.commands).into_iter().flat_map(checked).collect(),
            &writers,
            checked,
        );

        if let Some(schedule) = definition.schedule() {
            slice.commands[schedule.draws.clone()].fill(true);
            on_paths.commands[schedule.draws.clone()].fill(true);
            // The clock's own variables are no part of a state.
            slice.variables[schedule.hidden..schedule.latches()].fill(false);
            slice.variables[schedule.terms()..].fill(false);
        }
        Relevance {
            variables: members(&slice.variables),
            commands: members(&slice.commands),
            watched,
            slice,
            on_paths: on_paths.commands,
        }
    }

    #[inline]
    pub(crate) fn has_variable(&self, variable: usize) -> bool {
        self.slice.variables[variable]
    }

    #[inline]
    pub(crate) fn has_command(&self, command: usize) -> bool {
        self.slice.commands[command]
    }

    /// Takes a command out of the slice, for a problem in which it never fires.
    pub(super) fn disable(&mut self, command: usize) {
        self.slice.commands[command] = false;
        self.commands.retain(|&other| other != command);
    }

    /// For each command, one if paths need it and otherwise zero. Empty if they need them all.
    pub(crate) fn kept(&self) -> Vec<f64> {
        if self.on_paths.iter().all(|&needed| needed) {
            return Vec::new();
        }
        self.on_paths.iter().map(|&needed| needed.into()).collect()
    }
}

/// Whether a jump that changes no atom may change the verdict, as under `X` or a step bound.
fn counts_steps(formula: &Formula) -> bool {
    // The monitor's moves do not show an `X` that only matters in the limit, as in `G(F(p && X(p)))`.
    if formula.syntax.iter().any(|subformula| matches!(subformula, Subformula::Next(_))) {
        return true;
    }
    let (automaton, timers) = (&formula.automaton, formula.timers.len());
    let mut clocks = formula
        .timers
        .iter()
        .flat_map(|timer| timer.hold.iter().map(|hold| hold.clock).chain([timer.clock]));
    let (states, valuations) = (automaton.states(timers), 1_u64 << formula.atoms.len());
    if clocks.any(|clock| clock == Clock::Steps) || states as u64 * valuations > MOST_MOVES as u64 {
        return true;
    }
    let enter = |state, valuation| {
        automaton.follow(automaton.diagram(timers, state, Event::Enter), valuation)
    };
    (0..states as u32).any(|state| {
        (0..valuations as u32).any(|valuation| {
            let next = enter(state, valuation);
            enter(next, valuation) != next
        })
    })
}
