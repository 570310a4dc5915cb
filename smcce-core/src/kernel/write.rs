//! An update as data, which the listed and the sparse form both read.

use crate::packed::Unpack;

/// One update of a command.
#[derive(Debug)]
pub struct Write {
    /// The variable.
    pub variable: u32,
    /// What is added to it, or else the term that it is set to; in the dense form, the constant.
    pub value: Result<f64, u32>,
    /// The indices of the constants that hold the ends of its range.
    pub range: [u32; 2],
}

impl Unpack for Write {
    fn take(bytes: &mut &'static [u8]) -> Write {
        let (variable, increment) = <(u32, Option<f64>)>::take(bytes);
        let value = increment.ok_or_else(|| u32::take(bytes));
        Write { variable, value, range: <(u32, u32)>::take(bytes).into() }
    }
}

impl Write {
    /// In the dense form, what becomes of the variable's value.
    #[inline(always)]
    pub(super) fn applied(&self, constants: &[f64], value: f64) -> f64 {
        match self.value {
            Ok(increment) => value + increment,
            Err(constant) => constants[constant as usize],
        }
    }

    #[inline(always)]
    pub(super) fn allows(&self, constants: &[f64], value: f64) -> bool {
        (constants[self.range[0] as usize] <= value) & (value <= constants[self.range[1] as usize])
    }
}
