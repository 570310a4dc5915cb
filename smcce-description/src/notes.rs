//! What the texts of a model that was loaded at run time say besides the model.

/// What goes with the description of a loaded model.
#[derive(Clone, Debug)]
pub struct Notes {
    /// The parameters whose given values were compiled in, since they decide what a reaction does.
    pub compiled_in: Vec<String>,
    /// The compiler's warnings.
    pub warnings: Vec<String>,
    /// The constants that must be set.
    pub undefined: Vec<UndefinedConstant>,
    /// The property files and the formulas.
    pub groups: Vec<Group>,
}

/// A constant without a value.
#[derive(Clone, Debug)]
pub struct UndefinedConstant {
    /// Its place among the parameters.
    pub parameter: usize,
    /// Whether the model needs it, and not only the properties that read it.
    pub in_model: bool,
}

/// A word that stands for some properties.
#[derive(Clone, Debug)]
pub struct Group {
    /// A file's name, or a formula.
    pub word: String,
    /// Whether it is a property file, and not a formula.
    pub is_file: bool,
    /// Their indices among the model's properties.
    pub properties: Vec<usize>,
}
