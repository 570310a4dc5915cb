//! The fault tree that a model was read from.

record! {
    /// Its shape, for showing it. A simulation shows its parts in their order, and then the top event.
    pub struct FaultTree {
        /// The place of the top event.
        pub top: usize,
        /// In the order of the file.
        pub elements: Vec<TreeElement>,
    }
}

record! {
    /// A part, a gate, a dependency or a restriction.
    pub struct TreeElement {
        /// Its name, without quotes.
        pub name: String,
        /// Its type as it was written, such as `2of3`. That of a part is empty.
        pub gate: String,
        /// Their places.
        pub children: Vec<usize>,
        /// For a part, the name of the variable that is set as it fails by itself.
        pub variable: Option<String>,
    }
}
