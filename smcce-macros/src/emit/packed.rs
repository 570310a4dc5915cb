//! Tables as bytes, in the format that `smcce_core`'s module of this name reads.

use proc_macro2::{Literal, TokenStream};
use quote::quote;

use crate::ir::Command;

/// A table with fewer entries compiles quickly as it is, and is a little faster to read.
const FEWEST_ENTRIES: usize = 4096;

#[derive(Default)]
pub struct Packer(Vec<u8>);

impl Packer {
    pub fn index(&mut self, mut value: usize) {
        while value >= 0x80 {
            self.0.push(value as u8 | 0x80);
            value >>= 7;
        }
        self.0.push(value as u8);
    }

    pub fn increment(&mut self, value: Option<f64>) {
        self.index(usize::from(value.is_some()));
        if let Some(value) = value {
            self.0.extend(value.to_le_bytes());
        }
    }

    pub fn text(&mut self, text: &str) {
        self.index(text.len());
        self.0.extend(text.as_bytes());
    }

    pub fn list<T>(&mut self, items: &[T], mut pack: impl FnMut(&mut Self, &T)) {
        self.index(items.len());
        items.iter().for_each(|item| pack(self, item));
    }

    /// The `Rows` of a list of this type.
    pub fn rows(self, row: &TokenStream) -> TokenStream {
        let bytes = Literal::byte_string(&self.0);
        quote! {
            __smcce::Rows::Packed(|| {
                static __ROWS: ::std::sync::OnceLock<&'static [#row]> = ::std::sync::OnceLock::new();
                __ROWS.get_or_init(|| __smcce::unpack(#bytes))
            })
        }
    }
}

/// Whether the tables of a model's commands are worth packing.
pub fn is_large(commands: &[Command]) -> bool {
    commands.iter().map(|command| command.updates.len()).sum::<usize>() >= FEWEST_ENTRIES
}
