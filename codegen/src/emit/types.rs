//! Types and values as Rust, seen from inside a file's module.

use proc_macro2::{Ident, Literal, Span, TokenStream};
use quote::quote;

use super::ident::{self, Names};
use crate::model::{Class, Enum, Scalar, Type, Value};

pub(super) fn size(n: usize) -> Literal {
    Literal::usize_unsuffixed(n)
}

pub(super) fn integer(n: i128) -> TokenStream {
    let magnitude = Literal::u128_unsuffixed(n.unsigned_abs());
    if n < 0 {
        quote!(-#magnitude)
    } else {
        quote!(#magnitude)
    }
}

pub(super) fn scalar(scalar: Scalar) -> TokenStream {
    if scalar == Scalar::Char {
        return quote!(::dueca_dco::Char);
    }
    let name = Ident::new(&format!("{scalar:?}").to_lowercase(), Span::call_site());
    quote!(#name)
}

impl Names {
    pub(super) fn class_path(&self, class: &Class) -> TokenStream {
        if class.builtin {
            let name = Ident::new(&class.name, Span::call_site());
            return quote!(::dueca_dco::#name);
        }
        let name = self.root(&class.name);
        quote!(super::#name)
    }

    fn enum_path(&self, enumeration: &Enum) -> TokenStream {
        if enumeration.builtin {
            return quote!(::dueca_dco::simulation_state::Type);
        }
        let module = enumeration.owner.iter().map(|owner| self.module(owner));
        let name = self.enumeration(enumeration);
        quote!(super::#(#module::)*#name)
    }

    pub(super) fn ty(&self, ty: &Type) -> TokenStream {
        self.type_as(ty, false)
    }

    /// In the key of a map, floats need an order.
    fn type_as(&self, ty: &Type, key: bool) -> TokenStream {
        let inner = |ty| self.type_as(ty, key);
        match ty {
            Type::Scalar(float @ (Scalar::F32 | Scalar::F64)) if key => {
                let float = scalar(*float);
                quote!(::dueca_dco::Ordered<#float>)
            }
            Type::Scalar(other) => scalar(*other),
            Type::String => quote!(::dueca_dco::rt::String),
            Type::Dstring(length) => {
                let length = size(*length);
                quote!(::dueca_dco::Dstring<#length>)
            }
            Type::Enum(enumeration) => self.enum_path(enumeration),
            Type::Class(class) => self.class_path(class),
            Type::Foreign(foreign) => {
                let name = self.root(&foreign.name);
                quote!(super::#name)
            }
            Type::Array(element, length, _) => {
                let (element, length) = (inner(element), size(*length));
                quote!([#element; #length])
            }
            Type::Vector(element) | Type::List(element) => {
                let element = inner(element);
                quote!(::dueca_dco::rt::Vec<#element>)
            }
            Type::LimVector(element, capacity) => {
                let (element, capacity) = (inner(element), size(*capacity));
                quote!(::dueca_dco::LimVec<#element, #capacity>)
            }
            Type::Map(key, value) => {
                let (key, value) = (self.type_as(key, true), inner(value));
                quote!(::dueca_dco::rt::BTreeMap<#key, #value>)
            }
            Type::Pair(first, second) => {
                let (first, second) = (inner(first), inner(second));
                quote!((#first, #second))
            }
            Type::Optional(value) => {
                let value = inner(value);
                quote!(::core::option::Option<#value>)
            }
        }
    }

    pub(super) fn value(&self, ty: &Type, value: &Value) -> TokenStream {
        match (ty, value) {
            (Type::Scalar(scalar), _) => number(*scalar, value),
            (Type::String, Value::Text(text)) if !text.is_empty() => {
                quote!(::dueca_dco::rt::String::from(#text))
            }
            (Type::Dstring(_), Value::Text(text)) => quote!(::dueca_dco::Dstring::truncated(#text)),
            (Type::Enum(enumeration), Value::Variant(index)) => {
                let (path, variant) = (
                    self.enum_path(enumeration),
                    &ident::variants(enumeration)[*index],
                );
                quote!(#path::#variant)
            }
            (Type::Class(class), Value::Elements(values)) => {
                let (path, names) = (self.class_path(class), ident::fields(class).members);
                let members = class.members.iter().zip(values);
                let values = members.map(|(member, value)| self.value(&member.ty, value));
                quote!(#path { #(#names: #values),* })
            }
            (Type::Optional(inner), Value::Present(value)) => {
                let value = self.value(inner, value);
                quote!(::core::option::Option::Some(#value))
            }
            (Type::Pair(first, second), Value::Elements(values)) => {
                let (first, second) = (
                    self.value(first, &values[0]),
                    self.value(second, &values[1]),
                );
                quote!((#first, #second))
            }
            (Type::Array(element, ..), Value::Repeat(value, _)) if !element.layout().copy => {
                let value = self.value(element, value);
                quote!(::core::array::from_fn(|_| #value))
            }
            (Type::Array(element, ..), Value::Repeat(..) | Value::Elements(_)) => {
                self.elements(element, value)
            }
            (
                Type::Vector(element) | Type::List(element),
                Value::Repeat(..) | Value::Elements(_),
            ) => {
                let elements = self.elements(element, value);
                quote!(::dueca_dco::rt::vec! #elements)
            }
            (Type::LimVector(element, _), Value::Repeat(value, length)) => {
                let (value, length) = (self.value(element, value), size(*length));
                quote!(::dueca_dco::LimVec::repeat(#value, #length))
            }
            _ => quote!(::dueca_dco::Wire::blank()),
        }
    }

    fn elements(&self, element: &Type, values: &Value) -> TokenStream {
        match values {
            Value::Repeat(value, length) => {
                let (value, length) = (self.value(element, value), size(*length));
                quote!([#value; #length])
            }
            Value::Elements(values) => {
                let values = values.iter().map(|value| self.value(element, value));
                quote!([#(#values),*])
            }
            _ => quote!([]),
        }
    }
}

fn number(ty: Scalar, value: &Value) -> TokenStream {
    let n = if let Value::Integer(n) = value { *n } else { 0 };
    match ty {
        Scalar::Bool if n == 0 => quote!(false),
        Scalar::Bool => quote!(true),
        Scalar::Char => {
            let byte = Literal::byte_character(n as u8);
            quote!(::dueca_dco::Char(#byte))
        }
        Scalar::F32 | Scalar::F64 => float(
            ty,
            if let Value::Float(bits) = value {
                f64::from_bits(*bits)
            } else {
                0.0
            },
        ),
        _ => integer(n),
    }
}

fn float(ty: Scalar, x: f64) -> TokenStream {
    let name = scalar(ty);
    let magnitude = match x.abs() {
        x if x.is_nan() => quote!(#name::NAN),
        f64::INFINITY => quote!(#name::INFINITY),
        x if ty == Scalar::F32 => format!("{:?}", x as f32)
            .parse()
            .expect("a finite float is a literal"),
        x => format!("{x:?}")
            .parse()
            .expect("a finite float is a literal"),
    };
    if x.is_sign_negative() {
        quote!(-#magnitude)
    } else {
        magnitude
    }
}
