//! Carrying the law of one part through its stages.

use super::chance::{Chance, Law};
use super::part::{FIRST_STATE, PartChain};
use crate::numeric::chain::{FAULT, Span, UNKNOWN};
use crate::numeric::context::Context;
use crate::numeric::errors::Errors;
use crate::numeric::number::ROUNDING;
use crate::numeric::phase::{Layout, Phase};
use crate::numeric::propagate::Carrier;
use crate::numeric::uniformise::{Accumulator, Uniformised};
use crate::numeric::wide::Wide;
use crate::team::Team;
use crate::work::Stopped;

/// The work of setting a passage up, and that for each node.
const PASSAGE_WORK: f64 = 500.0;
const NODE_WORK: f64 = 4.0;
/// More than the relative error in the chance of an initial value.
const DRAWN_ERROR: f64 = 1e-11;

/// The law of a part at one moment.
#[derive(Clone, Debug)]
pub(super) struct Position {
    /// For each node.
    pub masses: Vec<Wide>,
    pub errors: Errors,
    pub stage: usize,
}

/// What some time within a stage came to.
pub(super) struct Passage {
    /// For each accumulator.
    pub integrals: Vec<Wide>,
    /// Those of this passage alone.
    pub errors: Errors,
}

/// One generator, laid out for the solvers.
pub(super) struct Laid {
    phase: Phase,
    accumulators: Vec<Accumulator>,
    /// The longest of its stages.
    longest: f64,
}

/// A part with the solver of each of its generators, which keeps the powers that it has worked out.
pub(super) struct Course<'a> {
    pub part: &'a PartChain,
    matrices: &'a [Uniformised<'a>],
    carriers: Vec<Carrier<'a>>,
    is_closed: bool,
}

impl Laid {
    /// Those of all of a part's generators. An accumulator has a share for every state.
    pub fn all(part: &PartChain, accumulators: impl Fn(usize) -> Vec<Accumulator>) -> Vec<Laid> {
        let mut longest = vec![0.0_f64; part.generators.len()];
        let mut start = 0.0;
        for stage in &part.stages {
            longest[stage.generator] = longest[stage.generator].max(stage.end - start);
            start = stage.end;
        }
        let lay_out = |(generator, longest): (usize, f64)| {
            let (chain, accumulators) = (part.chain(generator, |_| 0.0), accumulators(generator));
            // A state that only receives would keep the live ones from being seen to settle.
            let is_live = |&node: &u32| {
                !accumulators.is_empty() || !chain.nodes[node as usize].jumps.is_empty()
            };
            let live = (FIRST_STATE..chain.nodes.len() as u32).filter(is_live).collect();
            let phase = Layout::of(&chain, |_| false).phase(Team::ALONE, live, |_, to| Some(to));
            Laid { phase, accumulators, longest }
        };
        longest.into_iter().enumerate().map(lay_out).collect()
    }

    pub fn matrix(&self) -> Uniformised<'_> {
        Uniformised::new(&self.phase, Span::Time(self.longest), &self.accumulators)
    }
}

impl Position {
    pub fn start(part: &PartChain) -> Position {
        let mut masses = vec![Wide::ZERO; FIRST_STATE as usize + part.class_of_state.len()];
        part.start.iter().for_each(|&(node, chance)| masses[node as usize] += chance.into());
        let errors = Errors::relative(if part.start.len() > 1 { DRAWN_ERROR } else { 0.0 });
        Position { masses, errors, stage: 0 }
    }

    /// The mass of each class. Its sums are not among the errors.
    pub fn by_class(&self, part: &PartChain) -> Vec<Wide> {
        let mut sums = vec![Wide::ZERO; part.classes];
        for (&class, &mass) in part.class_of_state.iter().zip(&self.masses[FIRST_STATE as usize..])
        {
            sums[class as usize] += mass;
        }
        sums
    }

    /// The relative error of any sum of its masses.
    pub fn rounding(&self) -> f64 {
        ROUNDING * self.masses.len() as f64
    }

    /// Goes on into the next stage.
    pub fn end_stage(&mut self, part: &PartChain) {
        if let Some(reset) = part.stages[self.stage].reset {
            let before = self.masses.split_off(FIRST_STATE as usize);
            self.masses.resize(self.masses.len() + before.len(), Wide::ZERO);
            for (&to, mass) in part.resets[reset].iter().zip(before) {
                self.masses[to as usize] += mass;
            }
            self.errors.ln_factor += self.rounding();
        }
        self.stage += 1;
    }
}

impl<'a> Course<'a> {
    pub fn new(
        part: &'a PartChain,
        matrices: &'a [Uniformised<'a>],
        context: &mut Context<'_>,
    ) -> Result<Self, Stopped> {
        context.spend(NODE_WORK * matrices.iter().map(Uniformised::entries).sum::<f64>())?;
        let carriers = matrices.iter().map(|matrix| Carrier::new(matrix, context)).collect();
        Ok(Course { part, matrices, carriers, is_closed: part.is_closed() })
    }

    /// Goes through some time within a stage. There is no result if the budget runs out.
    pub fn advance(
        &mut self,
        position: &mut Position,
        length: f64,
        context: &mut Context<'_>,
    ) -> Result<Option<Passage>, Stopped> {
        let generator = self.part.stages[position.stage].generator;
        let matrix = &self.matrices[generator];
        let nodes = &matrix.phase.nodes;
        context.spend(PASSAGE_WORK + NODE_WORK * position.masses.len() as f64)?;
        if context.is_spent() {
            return Ok(None);
        } else if matrix.phase.live == 0 {
            return Ok(Some(Passage { integrals: Vec::new(), errors: Errors::default() }));
        }
        let mut vector: Vec<_> = nodes.iter().map(|&node| position.masses[node as usize]).collect();
        vector.resize(matrix.columns(), Wide::ZERO);
        let Some(carried) = self.carriers[generator].carry(context, &mut vector, length)? else {
            return Ok(None);
        };
        for (&node, &mass) in nodes.iter().zip(&vector) {
            position.masses[node as usize] = mass;
        }
        position.errors.add(carried.errors);
        let integrals = vector[nodes.len()..].iter().map(|&sum| sum / matrix.rate).collect();
        Ok(Some(Passage { integrals, errors: carried.errors }))
    }

    /// The law with these chances, of a part that has got to this position.
    pub fn law(&self, position: &Position, chances: Vec<Chance>) -> Law {
        let fault = position.masses[FAULT as usize];
        let left = position.errors.enclose(position.masses[UNKNOWN as usize] + fault, Wide::ONE);
        Law { chances, outside: if self.is_closed { Wide::ZERO } else { left.high }, fault }
    }
}

/// The law once all the stages are over. There is none if the budget runs out.
pub(super) fn last_law(
    part: &PartChain,
    context: &mut Context<'_>,
) -> Result<Option<Law>, Stopped> {
    let laid = Laid::all(part, |_| Vec::new());
    let matrices: Vec<_> = laid.iter().map(Laid::matrix).collect();
    let mut course = Course::new(part, &matrices, context)?;
    let (mut position, mut start) = (Position::start(part), 0.0);
    for stage in &part.stages {
        if course.advance(&mut position, stage.end - start, context)?.is_none() {
            return Ok(None);
        }
        position.end_stage(part);
        start = stage.end;
    }
    position.errors.ln_factor += position.rounding();
    let chance = |mass| {
        let mut bounds = position.errors.enclose(mass, Wide::ONE);
        bounds.high = bounds.high.min(Wide::ONE);
        Chance::constant(bounds)
    };
    Ok(Some(course.law(&position, position.by_class(part).into_iter().map(chance).collect())))
}
