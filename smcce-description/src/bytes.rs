//! A description as bytes. A macro writes it so, since tables in Rust are slow to compile.
//!
//! The bytes are written and read by one version of this crate, and are never stored.

use std::ops::Range;

/// What can be appended to some bytes, and read back from their front.
pub(crate) trait Packed: Sized {
    fn pack(&self, bytes: &mut Vec<u8>);
    /// Gives none if the bytes are not those of `pack`.
    fn unpack(bytes: &mut &[u8]) -> Option<Self>;
}

/// Declares a struct that is packed as its fields in order.
macro_rules! record {
    ($(#[$meta:meta])* pub struct $name:ident {
        $($(#[$doc:meta])* pub $field:ident: $type:ty,)*
    }) => {
        $(#[$meta])*
        #[derive(Clone, Debug, PartialEq)]
        pub struct $name {
            $($(#[$doc])* pub $field: $type,)*
        }

        impl $crate::bytes::Packed for $name {
            fn pack(&self, bytes: &mut Vec<u8>) {
                $($crate::bytes::Packed::pack(&self.$field, bytes);)*
            }

            fn unpack(bytes: &mut &[u8]) -> Option<Self> {
                Some($name { $($field: $crate::bytes::Packed::unpack(bytes)?,)* })
            }
        }
    };
}

/// Packs an enum as the place of its variant in this list, and then that variant's fields.
macro_rules! variants {
    ($name:ident: $($variant:ident $(($($item:ident),*))? $({$($field:ident),*})?),* $(,)?) => {
        const _: () = {
            use $crate::bytes::Packed;

            enum Place {
                $($variant,)*
            }

            impl Packed for $name {
                fn pack(&self, bytes: &mut Vec<u8>) {
                    match self {
                        $($name::$variant $(($($item),*))? $({$($field),*})? => {
                            (Place::$variant as usize).pack(bytes);
                            $($($item.pack(bytes);)*)?
                            $($($field.pack(bytes);)*)?
                        })*
                    }
                }

                fn unpack(bytes: &mut &[u8]) -> Option<Self> {
                    let place = usize::unpack(bytes)?;
                    $(if place == Place::$variant as usize {
                        $($(let $item = Packed::unpack(bytes)?;)*)?
                        $($(let $field = Packed::unpack(bytes)?;)*)?
                        return Some($name::$variant $(($($item),*))? $({$($field),*})?);
                    })*
                    None
                }
            }
        };
    };
}

/// Seven bits a byte, the least first, with the eighth set where more follow.
impl Packed for usize {
    fn pack(&self, bytes: &mut Vec<u8>) {
        let mut value = *self;
        while value >= 0x80 {
            bytes.push(value as u8 | 0x80);
            value >>= 7;
        }
        bytes.push(value as u8);
    }

    fn unpack(bytes: &mut &[u8]) -> Option<usize> {
        let length = bytes.iter().position(|&byte| byte < 0x80)? + 1;
        let digits = bytes.split_off(..length)?;
        Some(digits.iter().rfold(0, |value, byte| value << 7 | usize::from(byte & 0x7f)))
    }
}

impl Packed for u32 {
    fn pack(&self, bytes: &mut Vec<u8>) {
        (*self as usize).pack(bytes);
    }

    fn unpack(bytes: &mut &[u8]) -> Option<u32> {
        usize::unpack(bytes)?.try_into().ok()
    }
}

impl Packed for bool {
    fn pack(&self, bytes: &mut Vec<u8>) {
        bytes.push(u8::from(*self));
    }

    fn unpack(bytes: &mut &[u8]) -> Option<bool> {
        Some(*bytes.split_off_first()? != 0)
    }
}

impl Packed for u64 {
    fn pack(&self, bytes: &mut Vec<u8>) {
        bytes.extend(self.to_le_bytes());
    }

    fn unpack(bytes: &mut &[u8]) -> Option<u64> {
        Some(u64::from_le_bytes(bytes.split_off(..size_of::<u64>())?.try_into().ok()?))
    }
}

impl Packed for f64 {
    fn pack(&self, bytes: &mut Vec<u8>) {
        self.to_bits().pack(bytes);
    }

    fn unpack(bytes: &mut &[u8]) -> Option<f64> {
        u64::unpack(bytes).map(f64::from_bits)
    }
}

impl Packed for String {
    fn pack(&self, bytes: &mut Vec<u8>) {
        self.len().pack(bytes);
        bytes.extend(self.as_bytes());
    }

    fn unpack(bytes: &mut &[u8]) -> Option<String> {
        let length = usize::unpack(bytes)?;
        String::from_utf8(bytes.split_off(..length)?.to_vec()).ok()
    }
}

impl<T: Packed> Packed for Option<T> {
    fn pack(&self, bytes: &mut Vec<u8>) {
        self.is_some().pack(bytes);
        self.iter().for_each(|value| value.pack(bytes));
    }

    fn unpack(bytes: &mut &[u8]) -> Option<Option<T>> {
        Some(if bool::unpack(bytes)? { Some(T::unpack(bytes)?) } else { None })
    }
}

impl<T: Packed, E: Packed> Packed for Result<T, E> {
    fn pack(&self, bytes: &mut Vec<u8>) {
        self.is_ok().pack(bytes);
        match self {
            Ok(value) => value.pack(bytes),
            Err(cause) => cause.pack(bytes),
        }
    }

    fn unpack(bytes: &mut &[u8]) -> Option<Result<T, E>> {
        Some(if bool::unpack(bytes)? { Ok(T::unpack(bytes)?) } else { Err(E::unpack(bytes)?) })
    }
}

impl<T: Packed> Packed for Vec<T> {
    fn pack(&self, bytes: &mut Vec<u8>) {
        self.len().pack(bytes);
        self.iter().for_each(|item| item.pack(bytes));
    }

    fn unpack(bytes: &mut &[u8]) -> Option<Vec<T>> {
        let length = usize::unpack(bytes)?;
        // Each item takes a byte at least.
        let mut items = Vec::with_capacity(length.min(bytes.len()));
        for _ in 0..length {
            items.push(T::unpack(bytes)?);
        }
        Some(items)
    }
}

impl<T: Packed + Copy + Default, const N: usize> Packed for [T; N] {
    fn pack(&self, bytes: &mut Vec<u8>) {
        self.iter().for_each(|item| item.pack(bytes));
    }

    fn unpack(bytes: &mut &[u8]) -> Option<[T; N]> {
        let mut items = [T::default(); N];
        for item in &mut items {
            *item = T::unpack(bytes)?;
        }
        Some(items)
    }
}

impl<A: Packed, B: Packed> Packed for (A, B) {
    fn pack(&self, bytes: &mut Vec<u8>) {
        self.0.pack(bytes);
        self.1.pack(bytes);
    }

    fn unpack(bytes: &mut &[u8]) -> Option<(A, B)> {
        Some((A::unpack(bytes)?, B::unpack(bytes)?))
    }
}

impl Packed for Range<usize> {
    fn pack(&self, bytes: &mut Vec<u8>) {
        [self.start, self.end].pack(bytes);
    }

    fn unpack(bytes: &mut &[u8]) -> Option<Range<usize>> {
        Some(usize::unpack(bytes)?..usize::unpack(bytes)?)
    }
}
