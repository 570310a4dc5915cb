//! What the compiler tells a program that the command `smcce` has built for some files.

/// What a program knows of its files, besides the model.
#[derive(Debug)]
pub struct Compiled {
    /// The compiler's warnings, which every run repeats.
    pub warnings: &'static [&'static str],
    /// The constants that must be set.
    pub undefined: &'static [UndefinedConstant],
    /// The property files and the formulas on the command line.
    pub groups: &'static [Group],
}

/// A constant without a value.
#[derive(Debug)]
pub struct UndefinedConstant {
    /// Its place among the parameters.
    pub parameter: usize,
    /// Whether the model needs it, and not only the properties that read it.
    pub in_model: bool,
}

/// A word that stands for some properties.
#[derive(Debug)]
pub struct Group {
    /// As it was typed.
    pub word: &'static str,
    /// Whether it is a property file, and not a formula.
    pub is_file: bool,
    /// Their indices among the model's properties.
    pub properties: &'static [usize],
}
