//! The long tables of a large model. As Rust they would take most of its compile time, so the macros
//! write them as bytes, which are read on first use.

use std::fmt;
use std::ops::Deref;

/// A table, or the function that unpacks it once.
pub enum Rows<T: 'static> {
    /// Written out.
    Plain(&'static [T]),
    /// Written as bytes.
    Packed(fn() -> &'static [T]),
}

impl<T> Rows<T> {
    #[inline(always)]
    fn all(self) -> &'static [T] {
        match self {
            Rows::Plain(rows) => rows,
            Rows::Packed(unpack) => unpack(),
        }
    }
}

impl<T> Deref for Rows<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        self.all()
    }
}

impl<T> IntoIterator for Rows<T> {
    type Item = &'static T;
    type IntoIter = std::slice::Iter<'static, T>;

    fn into_iter(self) -> Self::IntoIter {
        self.all().iter()
    }
}

impl<T> Clone for Rows<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Rows<T> {}

impl<T: fmt::Debug> fmt::Debug for Rows<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.deref().fmt(f)
    }
}

/// What can be read from the front of some bytes.
pub trait Unpack {
    /// Takes one. The bytes come from the macros, so they hold what is asked for.
    fn take(bytes: &mut &'static [u8]) -> Self;
}

/// A whole table, which stays for as long as the program runs.
pub fn unpack<T: Unpack>(mut bytes: &'static [u8]) -> &'static [T] {
    Unpack::take(&mut bytes)
}

/// Seven bits a byte, the least first, with the eighth set where more follow.
impl Unpack for usize {
    fn take(bytes: &mut &'static [u8]) -> usize {
        let length = bytes.iter().take_while(|&&byte| byte >= 0x80).count() + 1;
        let digits = bytes.split_off(..length).unwrap_or_default();
        digits.iter().rfold(0, |value, byte| value << 7 | usize::from(byte & 0x7f))
    }
}

impl Unpack for u32 {
    fn take(bytes: &mut &'static [u8]) -> u32 {
        usize::take(bytes) as u32
    }
}

/// A zero, or a one and then the value's eight bytes.
impl Unpack for Option<f64> {
    fn take(bytes: &mut &'static [u8]) -> Option<f64> {
        let length = 8 * usize::take(bytes);
        Some(f64::from_le_bytes(bytes.split_off(..length)?.try_into().ok()?))
    }
}

impl<A: Unpack, B: Unpack> Unpack for (A, B) {
    fn take(bytes: &mut &'static [u8]) -> (A, B) {
        (A::take(bytes), B::take(bytes))
    }
}

/// Its length, and then its bytes.
impl Unpack for &'static str {
    fn take(bytes: &mut &'static [u8]) -> &'static str {
        let length = usize::take(bytes);
        bytes.split_off(..length).and_then(|text| str::from_utf8(text).ok()).unwrap_or_default()
    }
}

/// Its length, and then its elements.
impl<T: Unpack> Unpack for &'static [T] {
    fn take(bytes: &mut &'static [u8]) -> &'static [T] {
        Vec::leak((0..usize::take(bytes)).map(|_| T::take(bytes)).collect())
    }
}
