//! The macros for the models that test a method, and not the compiler. They leave the tapes to the
//! interpreter, which takes no time to build. The accuracy benchmark compiles the same models, and
//! checks that the two give the same bits.

macro_rules! guarded {
    ($($model:tt)*) => { smcce::__private::guarded! { [interpreted] smcce; $($model)* } };
}

macro_rules! reactions {
    ($($model:tt)*) => { smcce::__private::reactions! { [interpreted] smcce; $($model)* } };
}

pub(crate) use {guarded, reactions};
