//! The model macros. They pass `$crate` on, so that the dependency may be renamed.

/// Compiles a reaction network and its properties to a struct that can be checked.
///
/// ```
/// smcce::reactions! {
///     /// Dimerisation followed by a decay.
///     pub model Dimers;
///     param bind = 0.01, part = 1.0, n = 100;
///     species A = n, D = 0;
///
///     2 A <-> D @ (bind, part);
///     decay: D -> 0 @ 0.1;
///
///     property crowded(d: i64) = F[<= 10](D >= d);
/// }
///
/// assert_eq!(Dimers::default().n, 100);
/// assert_eq!(Dimers::crowded(45).to_string(), "crowded(45)");
/// ```
///
/// A reaction is `name: A + 2 B -> C @ k;`, where the name is optional and `0` is nothing. Rates
/// follow mass action as Gillespie has it: `2 B` and `B + B` both give `k B (B - 1) / 2`.
/// `@ propensity(e)` gives the whole propensity instead. Either way a reaction is off while it
/// lacks reactants. `<->` takes `@ (forward, back)`.
///
/// The other items are those of [`guarded!`](crate::guarded).
#[macro_export]
macro_rules! reactions {
    ($($model:tt)*) => {
        $crate::__private::reactions! { $crate; $($model)* }
    };
}

/// Compiles guarded commands and their properties to a struct that can be checked.
///
/// ```
/// smcce::guarded! {
///     /// A queue with one server.
///     pub model Queue;
///     param arrival = 0.3, service = 1.0;
///     var q = 1;
///
///     arrive: true -> q += 1 @ arrival;
///     serve: q > 0 -> q -= 1 @ service;
///
///     property overflow(n: i64) = q > 0 U q >= n;
/// }
///
/// let busy = Queue { arrival: 0.9, ..Queue::default() };
/// assert_eq!(busy.service, 1.0);
/// assert_eq!(Queue::overflow(25).to_string(), "overflow(25)");
/// ```
///
/// | Item | Meaning |
/// |---|---|
/// | `pub model M;` | The struct to generate: a CTMC, or with `: dtmc` a DTMC. |
/// | `param k = 0.5, n = 10;` | Public fields (`f64`, `i64` or `bool`) and their defaults. |
/// | `const N = 3, R = [1.0, 2.5];` | Values fixed at compile time. |
/// | `species A = 10;` | A count, never negative. |
/// | `var x[i in 0..N] = 0 in 0..=n;` | Integers or Booleans; index and range are optional. |
/// | `let total = x[0] + x[1];` | A named expression. |
/// | `name: guard -> x += 1, y = 0 @ rate;` | A command. All its updates read the old state. |
/// | `for i in 0..N { ... }` | Commands, unrolled. |
/// | `property p(t: f64) = F[<= t](x > 3);` | The function `M::p(t)`. |
#[macro_export]
macro_rules! guarded {
    ($($model:tt)*) => {
        $crate::__private::guarded! { $crate; $($model)* }
    };
}

/// Compiles a DTMC or a CTMC in the PRISM language, with its property files, unchanged.
///
/// ```
/// smcce::prism! {
///     pub model Pumps from "examples/models/pumps.sm";
///     param N = 4, T = 100.0; // the files' open constants
///     properties from "examples/models/pumps.csl";
///     property dry_by(t: f64) = F[<= t](dry);
/// }
///
/// assert_eq!(Pumps::default().N, 4);
/// assert_eq!(Pumps::outage().to_string(), "outage");
/// ```
///
/// A path is absolute, or relative to the folder of `Cargo.toml`. A file's properties keep their
/// names, or else are `p1`, `p2`, ... by their place. The macro's own `let`s and properties may use
/// the files' variables, constants, formulas and labels.
#[macro_export]
macro_rules! prism {
    ($($model:tt)*) => {
        $crate::__private::prism! { $crate; $($model)* }
    };
}

/// Compiles a reaction network in SBML Level 2 or 3, unchanged.
///
/// ```
/// smcce::sbml! {
///     pub model Gene from "examples/models/gene.xml";
///     param degrade = 0.2; // instead of the file's value
///     property burst = F[<= 50](Dimer >= 45);
/// }
///
/// assert_eq!(Gene::default().degrade, 0.2);
/// ```
///
/// A path is absolute, or relative to the folder of `Cargo.toml`. A kinetic law is the whole
/// propensity. Global parameters become fields, and in a property a species means its count.
#[macro_export]
macro_rules! sbml {
    ($($model:tt)*) => {
        $crate::__private::sbml! { $crate; $($model)* }
    };
}

/// Compiles a dynamic fault tree in the Galileo format, unchanged.
///
/// ```
/// smcce::galileo! {
///     pub model Cooling from "examples/models/cooling.dft";
///     property no_pump(t: f64) = F[<= t]("Pump A" && "Pump B");
/// }
///
/// let estimate = Cooling::default().check(Cooling::unreliability(24.0)).run()?;
/// assert!(estimate.proved);
/// # Ok::<(), smcce::Error>(())
/// ```
///
/// A path is absolute, or relative to the folder of `Cargo.toml`. The tree has the properties
/// `unreliability(t)`, `mttf` and `unavailability`, and its `param`s become fields. In a property,
/// `failed` is the top event and a name in quotes is any element.
#[macro_export]
macro_rules! galileo {
    ($($model:tt)*) => {
        $crate::__private::galileo! { $crate; $($model)* }
    };
}
