//! Differential packing of a class.

use proc_macro2::{Ident, TokenStream};
use quote::quote;

use super::ident::Names;
use crate::model::{Class, Type, Value};

/// `pack_diff` and `apply_diff`. `base` is the field of the inherited part.
pub(super) fn methods(
    class: &Class,
    base: Option<&Ident>,
    fields: &[Ident],
    names: &Names,
) -> TokenStream {
    let mut pack = quote!();
    let mut apply = quote!();
    if let Some(base) = base {
        pack.extend(quote!(::dueca_dco::Dco::pack_diff(&self.#base, &reference.#base, out);));
        apply.extend(quote!(::dueca_dco::Dco::apply_diff(&mut self.#base, input)?;));
    }
    if fields.is_empty() {
        apply.extend(quote!(::core::result::Result::Ok(())));
    } else {
        pack.extend(quote!(let mut slots = ::dueca_dco::rt::DiffWriter::new(out);));
        apply.extend(quote!(let mut slots = ::dueca_dco::rt::DiffReader::new(input);));
        for (field, member) in fields.iter().zip(&class.members) {
            pack.extend(write(
                &member.ty,
                &quote!(&self.#field),
                &quote!(&reference.#field),
                names,
            ));
            apply.extend(read(&member.ty, &quote!(&mut self.#field), names));
        }
        apply.extend(quote!(slots.finish()));
    }
    let (reference, out, input) = match (base, fields) {
        (None, []) => (quote!(_), quote!(_), quote!(_)),
        _ => (quote!(reference), quote!(out), quote!(input)),
    };
    quote! {
        fn pack_diff(&self, #reference: &Self, #out: &mut ::dueca_dco::rt::Vec<u8>) { #pack }
        fn apply_diff(&mut self, #input: &mut &[u8]) -> ::core::result::Result<(), ::dueca_dco::UnpackError> {
            #apply
        }
    }
}

/// The method of the diff's writer and reader for a type that is no optional.
fn method(ty: &Type) -> TokenStream {
    match ty {
        Type::Array(..) => quote!(array),
        Type::Vector(_) | Type::LimVector(..) => quote!(vector),
        _ => quote!(whole),
    }
}

fn write(ty: &Type, new: &TokenStream, old: &TokenStream, names: &Names) -> TokenStream {
    let Type::Optional(inner) = ty else {
        let method = method(ty);
        return quote!(slots.#method(#new, #old););
    };
    let against_old = write(inner, &quote!(new), &quote!(old), names);
    let against_zero = match &**inner {
        // C++ compares with a 0 that is none of the values.
        Type::Enum(enumeration) if enumeration.index_of(0).is_none() => quote!(slots.changed(new);),
        _ => {
            let (ty, zero) = (names.ty(inner), names.value(inner, &inner.zero()));
            quote!(let old: &#ty = &#zero; #against_old)
        }
    };
    quote! {
        match slots.presence(#new, #old) {
            ::dueca_dco::rt::Presence::Absent => {}
            ::dueca_dco::rt::Presence::Appeared(new) => { #against_zero }
            ::dueca_dco::rt::Presence::Kept(new, old) => { #against_old }
        }
    }
}

fn read(ty: &Type, place: &TokenStream, names: &Names) -> TokenStream {
    let Type::Optional(inner) = ty else {
        let method = method(ty);
        return quote!(slots.#method(#place)?;);
    };
    let (zero, value) = (
        names.value(inner, &inner.zero()),
        read(inner, &quote!(value), names),
    );
    let zero = if inner.zero() == Value::Blank {
        quote!(::dueca_dco::Wire::blank)
    } else {
        quote!(|| #zero)
    };
    quote!(slots.optional(#place, #zero, |slots, value| { #value ::core::result::Result::Ok(()) })?;)
}
