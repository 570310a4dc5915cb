//! The long functions of [`math`], compiled once and called, for code that has many of them.

use smcce_description::Elementary;

use super::{Vector, math};

macro_rules! called {
    ($($name:ident($($operand:ident),*);)*) => {$(
        #[doc = concat!("As [`math::", stringify!($name), "`].")]
        #[inline(never)]
        pub fn $name<V: Vector>(token: V::Token, $($operand: V),*) -> V {
            V::with_unit(token, #[inline(always)] || math::$name(token, $($operand),*))
        }
    )*};
}

called! {
    ln(x);
    exp(x);
    pow(base, exponent);
    remainder(a, b);
}

/// A function that has no vector form, one lane at a time.
#[inline(never)]
pub fn elementary<V: Vector>(token: V::Token, function: Elementary, x: V) -> V {
    V::with_unit(
        token,
        #[inline(always)]
        || V::call(token, V::splat_mask(token, true), [x], |[x]| function.apply(x)),
    )
}
