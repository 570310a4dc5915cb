//! The update of a dense form, cut down to what one command does.

use std::sync::OnceLock;

use smcce_description::{Command, Instruction, Operation, Source, Tape};

use super::{External, Scalar};

/// Each command's own update, for one state at a time. It is worked out when it is first needed.
#[derive(Debug)]
pub(crate) struct CommandUpdates {
    whole: Tape,
    externals: &'static [External],
    written: Vec<Vec<usize>>,
    own: Vec<OnceLock<Scalar>>,
}

impl CommandUpdates {
    pub(crate) fn new(whole: &Tape, commands: &[Command], externals: &'static [External]) -> Self {
        let written = |command: &Command| command.writes.iter().map(|write| write.0).collect();
        CommandUpdates {
            whole: whole.clone(),
            externals,
            written: commands.iter().map(written).collect(),
            own: commands.iter().map(|_| OnceLock::new()).collect(),
        }
    }

    pub(crate) fn fire(&self, constants: &[f64], state: &mut [f64], command: usize) {
        let written = &self.written[command];
        let make = || Scalar::new(&specialised(&self.whole, command, written), self.externals);
        self.own[command].get_or_init(make).overwrite(constants, state, written);
    }
}

/// The tape for some of the outputs, in which it is known which command fires.
fn specialised(whole: &Tape, command: usize, outputs: &[usize]) -> Tape {
    let mut tape = Tape::default();
    // The place of each of the whole tape's values.
    let mut places: Vec<u32> = Vec::with_capacity(whole.instructions.len());
    for instruction in &whole.instructions {
        let mut own = instruction.clone();
        match &mut own {
            Instruction::Read { source: source @ Source::Chosen(_), .. } => {
                *source = Source::Literal(f64::from(*source == Source::Chosen(command)).to_bits());
            }
            Instruction::Read { .. } => {}
            Instruction::Apply(operation, operands) => {
                let used = &mut operands[..operation.arity()];
                used.iter_mut().for_each(|operand| *operand = places[*operand as usize]);
            }
            Instruction::Call { operands, .. } => {
                operands.iter_mut().for_each(|operand| *operand = places[*operand as usize]);
            }
        }
        places.push(same_as(&tape, &own).unwrap_or_else(|| {
            tape.instructions.push(own);
            tape.instructions.len() as u32 - 1
        }));
    }
    tape.outputs = outputs.iter().map(|&output| places[whole.outputs[output] as usize]).collect();
    tape
}

/// The earlier value that an instruction gives, where a condition of it is known.
fn same_as(tape: &Tape, instruction: &Instruction) -> Option<u32> {
    let &Instruction::Apply(operation, [a, b, c]) = instruction else { return None };
    let truth = |value: u32| tape.literal(value).map(|literal| literal > 0.0);
    match operation {
        Operation::If => truth(a).map(|holds| if holds { b } else { c }),
        Operation::AddWhere => (truth(b) == Some(false)).then_some(a),
        Operation::Or => match truth(a) {
            Some(holds) => Some(if holds { a } else { b }),
            None => truth(b).map(|holds| if holds { b } else { a }),
        },
        _ => None,
    }
}
