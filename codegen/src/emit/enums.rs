//! An enum and its implementations.

use std::collections::HashMap;

use proc_macro2::TokenStream;
use quote::quote;

use super::ident::{self, Names};
use super::types::{integer, scalar, size};
use super::{class, docs};
use crate::model::Enum;

pub(super) fn items(enumeration: &Enum, names: &Names) -> Vec<TokenStream> {
    let name = names.enumeration(enumeration);
    let (repr, bytes) = (
        scalar(enumeration.integer),
        size(enumeration.integer.size()),
    );
    let idents = ident::variants(enumeration);

    // Rust has one variant per number, so a second name becomes a constant.
    let mut first_with = HashMap::new();
    let (mut variants, mut aliases, mut decode, mut index) =
        (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    for (at, (variant, ident)) in enumeration.variants.iter().zip(&idents).enumerate() {
        let doc = docs::attributes(&variant.doc, || format!("Packed as {}.", variant.value));
        let (value, first) = (
            integer(variant.value),
            *first_with.entry(variant.value).or_insert(ident),
        );
        if first != ident {
            aliases.push(quote!(#doc pub const #ident: Self = Self::#first;));
            continue;
        }
        let (default, at) = ((at == 0).then(|| quote!(#[default])), size(at));
        variants.push(quote!(#doc #default #ident = #value));
        decode.push(quote!(#value => ::core::result::Result::Ok(Self::#ident)));
        index.push(quote!(Self::#ident => #at));
    }

    let Enum {
        name: written,
        doc: comment,
        ..
    } = enumeration;
    let doc = docs::attributes(comment, || format!("The enum `{written}`."));
    let exhaustive = enumeration.integer.size() == 1 && variants.len() == 256;
    let widened = if repr.to_string() == "i64" {
        quote!(value)
    } else {
        quote!(value: value as i64)
    };
    let unknown = (!exhaustive).then(|| {
        quote!(value => ::core::result::Result::Err(
            ::dueca_dco::UnpackError::UnknownEnumValue { name: #written, #widened }
        ),)
    });
    let descriptions = enumeration.variants.iter().map(|variant| {
        let (name, value, doc) = (&variant.name, integer(variant.value), &variant.doc);
        quote!(::dueca_dco::reflect::Variant::new(#name, #value, #doc))
    });

    let mut items = vec![quote! {
        #doc
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[repr(#repr)]
        pub enum #name { #(#variants),* }
    }];
    items.extend((!aliases.is_empty()).then(|| quote!(impl #name { #(#aliases)* })));
    items.push(quote! {
        impl ::dueca_dco::Wire for #name {
            const MIN_SIZE: usize = #bytes;
            #[inline]
            fn blank() -> Self {
                ::core::default::Default::default()
            }
            #[inline]
            fn encode(&self, out: &mut ::dueca_dco::rt::Vec<u8>) {
                ::dueca_dco::Wire::encode(&(*self as #repr), out);
            }
            #[inline]
            fn decode(input: &mut &[u8]) -> ::core::result::Result<Self, ::dueca_dco::UnpackError> {
                match <#repr as ::dueca_dco::Wire>::decode(input)? { #(#decode,)* #unknown }
            }
        }
    });
    items.push(quote! {
        impl ::dueca_dco::rt::Fixed for #name {
            #[inline]
            fn put(&self, run: &mut ::dueca_dco::rt::Run<'_>) {
                ::dueca_dco::rt::Fixed::put(&(*self as #repr), run);
            }
        }
    });
    items.push(quote! {
        impl ::dueca_dco::reflect::Choice for #name {
            fn enumeration(&self) -> &'static ::dueca_dco::reflect::Enum {
                const { &::dueca_dco::reflect::Enum::new(#written, #comment, &const { [#(#descriptions),*] }) }
            }
            fn index(&self) -> usize {
                match self { #(#index),* }
            }
            fn set_index(&mut self, index: usize) -> bool {
                [#(Self::#idents),*].get(index).map(|value| *self = *value).is_some()
            }
        }
    });
    items.extend(class::reflected(name, &quote!(Enum)));
    items
}
