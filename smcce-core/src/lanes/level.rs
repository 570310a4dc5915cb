//! Which vector unit runs the paths.

use std::fmt;
use std::mem::MaybeUninit;

/// A vector unit. Every level gives the same bits; a wider one gives them sooner.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum VectorLevel {
    /// One path at a time, on any machine.
    Scalar,
    /// Two paths an instruction, on 64-bit Arm.
    Neon,
    /// Four paths an instruction, on x86-64.
    Avx2,
    /// Eight paths an instruction, on x86-64.
    Avx512,
}

impl VectorLevel {
    /// The levels that this machine has, from the narrowest to the widest.
    pub fn available() -> Vec<VectorLevel> {
        let all = [Self::Scalar, Self::Neon, Self::Avx2, Self::Avx512];
        all.into_iter().filter(|level| level.is_available()).collect()
    }

    /// The widest level that this machine has, which is the default.
    pub fn best() -> VectorLevel {
        Self::available().pop().unwrap_or(Self::Scalar)
    }

    pub(crate) fn is_available(self) -> bool {
        match self {
            Self::Scalar => true,
            #[cfg(target_arch = "aarch64")]
            Self::Neon => fearless_simd::Level::new().as_neon().is_some(),
            #[cfg(all(target_arch = "x86_64", not(smcce_without = "avx2")))]
            Self::Avx2 => fearless_simd::Level::new().as_avx2().is_some(),
            #[cfg(all(target_arch = "x86_64", not(smcce_without = "avx512")))]
            Self::Avx512 => fearless_simd::Level::new().as_avx512().is_some(),
            _ => false,
        }
    }
}

impl fmt::Display for VectorLevel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Scalar => "scalar",
            Self::Neon => "NEON",
            Self::Avx2 => "AVX2",
            Self::Avx512 => "AVX-512",
        })
    }
}

/// Makes the compiler align the stack of the caller for vectors. Without an aligned local it spills
/// them across lines and pages of memory, which can double the time of a step.
#[inline(always)]
pub(crate) fn align_stack() {
    #[repr(align(64))]
    struct Line {
        _byte: MaybeUninit<u8>,
    }
    std::hint::black_box(&mut Line { _byte: MaybeUninit::uninit() });
}

/// Evaluates `$body` for a vector unit, with `$V` its vector type and `$W` a wider one.
///
/// A build for one machine may leave a unit out, with `--cfg smcce_without="avx512"`.
///
/// All that the body calls must be `#[inline(always)]`, or it is compiled without that unit.
macro_rules! at_level {
    ($level:expr, |$token:ident: $V:ident, $W:ident| $body:expr) => {
        'done: {
            #[cfg(all(target_arch = "x86_64", not(smcce_without = "avx512")))]
            at_level!(@try 'done, $level, Avx512, as_avx512, f64x8, Twin<$V>, |$token: $V, $W| $body);
            #[cfg(all(target_arch = "x86_64", not(smcce_without = "avx2")))]
            at_level!(@try 'done, $level, Avx2, as_avx2, f64x4, Twin<Twin<$V>>, |$token: $V, $W| $body);
            #[cfg(target_arch = "aarch64")]
            at_level!(@try 'done, $level, Neon, as_neon, f64x2, Twin<Twin<$V>>, |$token: $V, $W| $body);
            type $V = f64;
            type $W = f64;
            let $token = ();
            $body
        }
    };
    (@try $done:lifetime, $level:expr, $unit:ident, $proof:ident, $vector:ident, $wide:ty,
     |$token:ident: $V:ident, $W:ident| $body:expr) => {
        if $level == VectorLevel::$unit
            && let Some($token) = fearless_simd::Level::new().$proof()
        {
            type $V = fearless_simd::$vector<fearless_simd::$unit>;
            type $W = $wide;
            break $done fearless_simd::Simd::vectorize($token, #[inline(always)] || {
                $crate::lanes::align_stack();
                $body
            });
        }
    };
}
pub(crate) use at_level;
