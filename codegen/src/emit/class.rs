//! A class's struct, its default and its reflection.

use proc_macro2::{Ident, Literal, TokenStream};
use quote::quote;

use super::ident::{self, Names};
use super::types::size;
use super::{diff, docs, wire};
use crate::model::{Assignment, Class, Layout, Step, Type};

/// A field of the struct: the inherited part, or a member.
pub(super) struct Field {
    pub(super) name: Ident,
    pub(super) layout: Layout,
    pub(super) is_number_array: bool,
}

struct Emitter<'a> {
    class: &'a Class,
    names: &'a Names,
    name: &'a Ident,
    /// The field and the type of the inherited part.
    parent: Option<(Ident, TokenStream)>,
    members: Vec<Ident>,
}

pub(super) fn items(class: &Class, names: &Names) -> Vec<TokenStream> {
    let ident::Fields { base, members } = ident::fields(class);
    let inherited = class.parent.iter().map(|parent| Field {
        name: base.clone(),
        layout: parent.layout,
        is_number_array: false,
    });
    let own = members.iter().zip(&class.members);
    let own = own.map(|(name, member)| Field {
        name: name.clone(),
        layout: member.ty.layout(),
        is_number_array: matches!(&member.ty, Type::Array(element, ..) if element.is_number()),
    });
    let fields: Vec<_> = inherited.chain(own).collect();

    let parent = class
        .parent
        .as_ref()
        .map(|parent| (base, names.class_path(parent)));
    let emitter = Emitter {
        class,
        names,
        name: names.root(&class.name),
        parent,
        members,
    };
    let mut items = vec![emitter.definition(), emitter.default()];
    items.extend(emitter.clone_reusing_memory(&fields));
    items.extend(emitter.inheritance());
    items.extend(wire::items(emitter.name, class.layout, &fields));
    items.extend([emitter.dco(), emitter.object()]);
    items.extend(reflected(emitter.name, &quote!(Object)));
    items
}

impl Emitter<'_> {
    fn definition(&self) -> TokenStream {
        let Self { class, name, .. } = self;
        let doc = docs::attributes(&class.doc, || format!("The class `{}`.", class.name));
        let traits = match class.layout {
            Layout { copy: true, .. } => quote!(Clone, Copy,),
            Layout { heap: false, .. } => quote!(Clone,),
            _ => quote!(),
        };
        let parent = self.parent.iter().map(|(base, ty)| {
            quote! {
                /// The inherited part. Its members can also be used directly.
                pub #base: #ty
            }
        });
        let members = self
            .members
            .iter()
            .zip(&class.members)
            .map(|(name, member)| {
                let doc = docs::attributes(&member.doc, || format!("A `{}`.", member.ty));
                let ty = self.names.ty(&member.ty);
                quote!(#doc pub #name: #ty)
            });
        quote! {
            #doc
            #[derive(#traits Debug, PartialEq)]
            pub struct #name { #(#parent,)* #(#members,)* }
        }
    }

    fn default(&self) -> TokenStream {
        let Self {
            class,
            name,
            members,
            ..
        } = self;
        let base = self.parent.iter().map(|(base, _)| base);
        let values = class
            .members
            .iter()
            .map(|member| self.names.value(&member.ty, &member.default));
        let mut body =
            quote!(Self { #(#base: ::core::default::Default::default(),)* #(#members: #values,)* });
        if class.finishes_default || !class.assignments.is_empty() {
            let assignments = class
                .assignments
                .iter()
                .map(|assignment| self.assignment(assignment));
            let finish = class
                .finishes_default
                .then(|| quote!(Self::finish_default(&mut value);));
            body = quote!(let mut value = #body; #(#assignments)* #finish value);
        }
        quote! {
            #[automatically_derived]
            impl ::core::default::Default for #name {
                fn default() -> Self { #body }
            }
        }
    }

    fn assignment(&self, assignment: &Assignment) -> TokenStream {
        let (mut place, mut class) = (quote!(value), self.class);
        for step in &assignment.path {
            place.extend(match *step {
                Step::Element(index) => {
                    let index = size(index);
                    quote!([#index])
                }
                Step::Parent => {
                    let base = ident::fields(class).base;
                    class = class
                        .parent
                        .as_ref()
                        .expect("a checked path follows real parents");
                    quote!(.#base)
                }
                Step::Member(index) => {
                    let name = ident::fields(class).members.swap_remove(index);
                    class = class_within(&class.members[index].ty).unwrap_or(class);
                    quote!(.#name)
                }
            });
        }
        let value = self.names.value(&assignment.ty, &assignment.value);
        quote!(#place = #value;)
    }

    /// A derived `clone_from` would allocate at every write to a channel.
    fn clone_reusing_memory(&self, fields: &[Field]) -> Option<TokenStream> {
        let name = self.name;
        let fields: Vec<_> = fields.iter().map(|field| &field.name).collect();
        self.class.layout.heap.then(|| {
            quote! {
                #[automatically_derived]
                impl ::core::clone::Clone for #name {
                    fn clone(&self) -> Self {
                        Self { #(#fields: ::core::clone::Clone::clone(&self.#fields),)* }
                    }
                    fn clone_from(&mut self, source: &Self) {
                        #(::core::clone::Clone::clone_from(&mut self.#fields, &source.#fields);)*
                    }
                }
            }
        })
    }

    fn inheritance(&self) -> Vec<TokenStream> {
        let (name, Some((base, parent))) = (self.name, &self.parent) else {
            return Vec::new();
        };
        vec![
            quote! {
                impl ::core::ops::Deref for #name {
                    type Target = #parent;
                    #[inline]
                    fn deref(&self) -> &#parent { &self.#base }
                }
            },
            quote! {
                impl ::core::ops::DerefMut for #name {
                    #[inline]
                    fn deref_mut(&mut self) -> &mut #parent { &mut self.#base }
                }
            },
        ]
    }

    fn dco(&self) -> TokenStream {
        let Self { class, name, .. } = self;
        let Class {
            name: written,
            doc,
            options,
            ..
        } = class;
        let hex = |text: String| text.parse::<Literal>().expect("a number is a literal");
        let (magic, fingerprint) = (
            hex(format!("{:#010x}", class.magic)),
            hex(format!("{:#018x}", class.fingerprint)),
        );
        let doc = (!doc.is_empty()).then(|| quote!(.with_doc(#doc)));
        let parent = self
            .parent
            .iter()
            .map(|(_, ty)| quote!(.with_parent(<#ty as ::dueca_dco::Dco>::CLASS)));
        let options = (!options.is_empty()).then(|| quote!(.with_options(&[#(#options),*])));
        let members = class.members.iter().map(|member| {
            let (name, ty, doc) = (&member.name, &member.written, &member.doc);
            quote!(::dueca_dco::reflect::Member::new(#name, #ty, #doc))
        });
        let diff = diff::methods(
            class,
            self.parent.as_ref().map(|(base, _)| base),
            &self.members,
            self.names,
        );
        quote! {
            impl ::dueca_dco::Dco for #name {
                const CLASS: &'static ::dueca_dco::reflect::Class =
                    &::dueca_dco::reflect::Class::new(#written, #magic, #fingerprint)
                        #doc #(#parent)* #options
                        .with_members(&[#(#members),*])
                        .with_constructor(::dueca_dco::rt::create::<Self>);
                #diff
            }
        }
    }

    fn object(&self) -> TokenStream {
        let Self { name, members, .. } = self;
        let (option, reflect) = (quote!(::core::option::Option), quote!(::dueca_dco::reflect));
        let indices: Vec<_> = (0..members.len()).map(size).collect();
        let by_index = |reference: TokenStream| match members.len() {
            0 => (quote!(_), quote!(#option::None)),
            _ => (
                quote!(index),
                quote!(match index { #(#indices => #option::Some(#reference self.#members),)* _ => #option::None }),
            ),
        };
        let ((index, shared), (_, exclusive)) = (by_index(quote!(&)), by_index(quote!(&mut)));
        let parent = self.parent.iter().map(|(base, _)| {
            quote! {
                fn parent(&self) -> #option<&dyn #reflect::Object> { #option::Some(&self.#base) }
                fn parent_mut(&mut self) -> #option<&mut dyn #reflect::Object> { #option::Some(&mut self.#base) }
            }
        });
        quote! {
            impl #reflect::Object for #name {
                fn class(&self) -> &'static #reflect::Class { <Self as ::dueca_dco::Dco>::CLASS }
                fn own_member(&self, #index: usize) -> #option<&dyn #reflect::Reflect> { #shared }
                fn own_member_mut(&mut self, #index: usize) -> #option<&mut dyn #reflect::Reflect> { #exclusive }
                #(#parent)*
            }
        }
    }
}

fn class_within(ty: &Type) -> Option<&Class> {
    match ty {
        Type::Class(class) => Some(class),
        Type::Array(element, ..) | Type::Vector(element) | Type::LimVector(element, _) => {
            class_within(element)
        }
        _ => None,
    }
}

/// `Reflect`, and what is built on it. `kind` is the variant of `View` that the type shows as.
pub(super) fn reflected(name: &Ident, kind: &TokenStream) -> [TokenStream; 3] {
    [
        quote! {
            impl ::dueca_dco::reflect::Reflect for #name {
                fn view(&self) -> ::dueca_dco::reflect::View<'_> { ::dueca_dco::reflect::View::#kind(self) }
                fn view_mut(&mut self) -> ::dueca_dco::reflect::ViewMut<'_> {
                    ::dueca_dco::reflect::ViewMut::#kind(self)
                }
            }
        },
        quote! {
            impl ::core::fmt::Display for #name {
                fn fmt(&self, f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                    ::dueca_dco::rt::display(self, f)
                }
            }
        },
        quote!(::dueca_dco::impl_serde!(#name);),
    ]
}
