//! An update as data, which the listed and the sparse form both read.

use smcce_description::{Update, Write};

/// In the dense form, what becomes of the variable's value.
#[inline(always)]
pub(super) fn applied(write: &Write, constants: &[f64], value: f64) -> f64 {
    match write.value {
        Update::Add(increment) => value + increment,
        Update::Set(constant) => constants[constant as usize],
    }
}

/// Whether a value is within the variable's range.
#[inline(always)]
pub(super) fn allows(write: &Write, constants: &[f64], value: f64) -> bool {
    (constants[write.range[0] as usize] <= value) & (value <= constants[write.range[1] as usize])
}
