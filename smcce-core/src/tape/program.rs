//! Giving each value of a tape a register, and using the registers again.

use smcce_description::{Instruction, Source, Tape};

use super::External;
use super::fuse::{Code, Fused, Fusion, OPERANDS};

/// One instruction, with its registers.
#[derive(Clone, Copy, Debug)]
pub(super) struct Op {
    pub code: Code,
    pub to: u32,
    pub from: [u32; OPERANDS],
}

/// A call of a Rust function, or the reading of a Rust constant.
#[derive(Clone, Debug)]
pub(super) struct Call {
    pub function: External,
    /// As those of [`Instruction::Call`].
    pub operands: Vec<u32>,
}

/// A register that must be filled before a program runs. The program never changes it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Input {
    pub register: u32,
    pub source: Source,
}

/// A value that a program must give.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Output {
    pub value: u32,
    /// Where, if that matters.
    pub register: Option<u32>,
}

/// Which registers a program may use.
#[derive(Clone, Copy)]
pub(crate) struct Placement<'a> {
    /// The register that holds a source already, if there is one.
    pub resident: &'a dyn Fn(Source) -> Option<u32>,
    /// Those from this one on are its own.
    pub first_free: u32,
    pub externals: &'a [External],
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Program {
    pub inputs: Vec<Input>,
    pub(super) ops: Vec<Op>,
    pub(super) calls: Vec<Call>,
    /// The register of each output.
    pub outputs: Vec<u32>,
    /// It uses no register from this one on.
    pub end: u32,
}

impl Output {
    /// All those of a tape, in whatever registers.
    pub(crate) fn all(tape: &Tape) -> Vec<Output> {
        tape.outputs.iter().map(|&value| Output { value, register: None }).collect()
    }
}

impl Program {
    /// It computes only what the outputs need.
    pub(crate) fn new(tape: &Tape, outputs: &[Output], placement: Placement<'_>) -> Program {
        let Fusion { instructions, same, .. } = Fusion::new(tape);
        let value_of = |output: &Output| same[output.value as usize] as usize;
        let last_uses = last_uses(&instructions, outputs.iter().map(value_of));
        let wanted = wanted_registers(&instructions, outputs, value_of);

        let mut program = Program { end: placement.first_free, ..Program::default() };
        let mut registers = vec![0; instructions.len()];
        let mut free = Vec::new();
        for value in (0..instructions.len()).filter(|&value| last_uses[value].is_some()) {
            let Some(Fused { code, operands }) = &instructions[value] else {
                let Instruction::Read { source, .. } = tape.instructions[value] else { continue };
                registers[value] = (placement.resident)(source).unwrap_or_else(|| {
                    let register = wanted[value].unwrap_or_else(|| program.fresh());
                    program.inputs.push(Input { register, source });
                    register
                });
                continue;
            };
            let from: Vec<u32> = operands.iter().map(|&own| registers[own as usize]).collect();
            for (place, &operand) in operands.iter().enumerate() {
                let is_spent = last_uses[operand as usize] == Some(value)
                    && instructions[operand as usize].is_some()
                    && !operands[..place].contains(&operand);
                free.extend(is_spent.then_some(from[place]));
            }
            let to = wanted[value].or_else(|| free.pop()).unwrap_or_else(|| program.fresh());
            registers[value] = to;
            match tape.instructions[value] {
                Instruction::Call { function, .. } => {
                    program.push(*code, to, &[program.calls.len() as u32]);
                    let function = placement.externals[function];
                    program.calls.push(Call { function, operands: from });
                }
                _ => program.push(*code, to, &from),
            }
        }
        for output in outputs {
            let found = registers[value_of(output)];
            let to = output.register.unwrap_or(found);
            if to != found {
                program.push(Code::Copy, to, &[found]);
            }
            program.outputs.push(to);
        }
        program
    }

    fn fresh(&mut self) -> u32 {
        self.end += 1;
        self.end - 1
    }

    fn push(&mut self, code: Code, to: u32, operands: &[u32]) {
        let mut from = [0; OPERANDS];
        from[..operands.len()].copy_from_slice(operands);
        self.ops.push(Op { code, to, from });
    }
}

/// The register in which each value should be made, to save a copy.
///
/// The caller may scale an output in its register, as a slice does to a rate. An input is filled
/// only once, so it lives in such a register only if nothing else reads it.
fn wanted_registers(
    instructions: &[Option<Fused>],
    outputs: &[Output],
    value_of: impl Fn(&Output) -> usize,
) -> Vec<Option<u32>> {
    let mut readers = vec![0; instructions.len()];
    let operands = instructions.iter().flatten().flat_map(|own| &own.operands);
    for value in operands.map(|&own| own as usize).chain(outputs.iter().map(&value_of)) {
        readers[value] += 1;
    }
    let mut wanted = vec![None; instructions.len()];
    for output in outputs {
        let value = value_of(output);
        if instructions[value].is_some() || readers[value] == 1 {
            wanted[value] = wanted[value].or(output.register);
        }
    }
    wanted
}

/// For each value, the last instruction that needs it; none if it is dead.
fn last_uses(
    instructions: &[Option<Fused>],
    outputs: impl Iterator<Item = usize>,
) -> Vec<Option<usize>> {
    let mut last_uses = vec![None; instructions.len()];
    outputs.for_each(|value| last_uses[value] = Some(usize::MAX));
    for (value, instruction) in instructions.iter().enumerate().rev() {
        let is_live = last_uses[value].is_some();
        for &operand in instruction.iter().filter(|_| is_live).flat_map(|own| &own.operands) {
            last_uses[operand as usize].get_or_insert(value);
        }
    }
    last_uses
}
