//! The functions that have no vector form, under their names in MathML.

macro_rules! functions {
    ($x:ident; $($variant:ident $name:literal = $value:expr;)*) => {
        /// A function of one number that is computed one lane at a time.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Elementary {
            $(#[doc = concat!("MathML's `", $name, "`.")] $variant,)*
        }

        variants!(Elementary: $($variant),*);

        impl Elementary {
            /// The function that MathML calls so.
            pub fn named(name: &str) -> Option<Elementary> {
                match name {
                    $($name => Some(Elementary::$variant),)*
                    _ => None,
                }
            }

            /// Its name in MathML.
            pub fn name(self) -> &'static str {
                match self {
                    $(Elementary::$variant => $name,)*
                }
            }

            /// Its value, with the same bits on every machine.
            pub fn apply(self, $x: f64) -> f64 {
                match self {
                    $(Elementary::$variant => $value,)*
                }
            }
        }
    };
}

functions! {
    x;
    Sin "sin" = libm::sin(x);
    Cos "cos" = libm::cos(x);
    Tan "tan" = libm::tan(x);
    Sec "sec" = 1.0 / libm::cos(x);
    Csc "csc" = 1.0 / libm::sin(x);
    Cot "cot" = 1.0 / libm::tan(x);
    Sinh "sinh" = libm::sinh(x);
    Cosh "cosh" = libm::cosh(x);
    Tanh "tanh" = libm::tanh(x);
    Sech "sech" = 1.0 / libm::cosh(x);
    Csch "csch" = 1.0 / libm::sinh(x);
    Coth "coth" = 1.0 / libm::tanh(x);
    Arcsin "arcsin" = libm::asin(x);
    Arccos "arccos" = libm::acos(x);
    Arctan "arctan" = libm::atan(x);
    Arcsec "arcsec" = libm::acos(1.0 / x);
    Arccsc "arccsc" = libm::asin(1.0 / x);
    Arccot "arccot" = libm::atan(1.0 / x);
    Arcsinh "arcsinh" = libm::asinh(x);
    Arccosh "arccosh" = libm::acosh(x);
    Arctanh "arctanh" = libm::atanh(x);
    Arcsech "arcsech" = libm::acosh(1.0 / x);
    Arccsch "arccsch" = libm::asinh(1.0 / x);
    Arccoth "arccoth" = libm::atanh(1.0 / x);
    Factorial "factorial" =
        if x >= 0.0 && x.fract() == 0.0 { libm::tgamma(x + 1.0).round() } else { f64::NAN };
}
