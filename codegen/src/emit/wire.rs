//! Full packing of a class.

use proc_macro2::{Ident, TokenStream};
use quote::quote;

use super::class::Field;
use super::types::size;
use crate::model::Layout;

/// A longer chain of `&&` would be a tree too deep for the tools that walk it.
const LONGEST_CHAIN: usize = 64;
/// From this size on, an array is unpacked straight into its field.
const LONG_ARRAY_BYTES: usize = 256;

pub(super) fn items(name: &Ident, layout: Layout, fields: &[Field]) -> Vec<TokenStream> {
    let names: Vec<_> = fields.iter().map(|field| &field.name).collect();
    let min_size = size(layout.min);
    let fixed = layout.fixed_size().is_some();
    let inline = fixed.then(|| quote!(#[inline]));
    let result = quote!(::core::result::Result);
    // With one check for the whole class, those of its members fold away.
    let one_check =
        fixed.then(|| quote!(let input = &mut ::dueca_dco::rt::take(input, #min_size)?;));
    let (out, input, other, run, one_check) = match fields {
        [] => (quote!(_), quote!(_), quote!(_), quote!(_), None),
        _ => (
            quote!(out),
            quote!(input),
            quote!(other),
            quote!(run),
            one_check,
        ),
    };
    let (encode, same) = (encode(fields), same(&names));
    let decoded = fields.iter().map(decode);
    let wire = quote! {
        impl ::dueca_dco::Wire for #name {
            const MIN_SIZE: usize = #min_size;
            #[inline]
            fn blank() -> Self {
                ::core::default::Default::default()
            }
            #inline
            fn encode(&self, #out: &mut ::dueca_dco::rt::Vec<u8>) { #encode }
            #inline
            fn decode(#input: &mut &[u8]) -> #result<Self, ::dueca_dco::UnpackError> {
                #one_check
                #result::Ok(Self { #(#names: #decoded,)* })
            }
            #inline
            fn decode_in_place(&mut self, #input: &mut &[u8]) -> #result<(), ::dueca_dco::UnpackError> {
                #one_check
                #(::dueca_dco::Wire::decode_in_place(&mut self.#names, input)?;)*
                #result::Ok(())
            }
            fn same(&self, #other: &Self) -> bool { #same }
        }
    };
    let put = fixed.then(|| {
        quote! {
            impl ::dueca_dco::rt::Fixed for #name {
                #[inline(always)]
                fn put(&self, #run: &mut ::dueca_dco::rt::Run<'_>) {
                    #(::dueca_dco::rt::Fixed::put(&self.#names, run);)*
                }
            }
        }
    });
    [wire].into_iter().chain(put).collect()
}

fn decode(field: &Field) -> TokenStream {
    if field.is_number_array && field.layout.min >= LONG_ARRAY_BYTES {
        let bytes = size(field.layout.min);
        return quote!(::dueca_dco::rt::numbers(::dueca_dco::rt::take(input, #bytes)?));
    }
    quote!(::dueca_dco::Wire::decode(input)?)
}

/// Neighbours of a fixed size share one capacity check.
fn encode(fields: &[Field]) -> TokenStream {
    let is_fixed = |field: &Field| field.layout.fixed_size().is_some();
    let runs = fields.chunk_by(|a, b| is_fixed(a) && is_fixed(b)).map(|run| {
        let names = run.iter().map(|field| &field.name);
        if !is_fixed(&run[0]) {
            return quote!(#(::dueca_dco::Wire::encode(&self.#names, out);)*);
        }
        let bytes = size(run.iter().map(|field| field.layout.min).sum());
        quote!(::dueca_dco::rt::write_run(out, #bytes, |run| { #(::dueca_dco::rt::Fixed::put(&self.#names, run);)* });)
    });
    runs.collect()
}

fn same(names: &[&Ident]) -> TokenStream {
    let chain =
        |names: &[&Ident]| quote!(#(::dueca_dco::Wire::same(&self.#names, &other.#names))&&*);
    match names
        .chunks(LONGEST_CHAIN)
        .map(chain)
        .collect::<Vec<_>>()
        .as_slice()
    {
        [] => quote!(true),
        [only] => only.clone(),
        chains => quote!(#((#chains))&&*),
    }
}
