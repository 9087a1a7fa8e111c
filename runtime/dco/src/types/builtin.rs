//! DUECA's own classes that `.dco` files use as members.

use alloc::string::String;
use alloc::vec::Vec;
use core::fmt;

use super::simulation_state::Type;
use crate::dco::{Dco, create};
use crate::diff::{DiffReader, DiffWriter};
use crate::reflect::{Class, Member, Object, Reflect, View, ViewMut, display};
use crate::wire::{Fixed, Run, UnpackError, Wire};

/// A test holds the magic numbers and fingerprints to those that the generator computes.
macro_rules! class {
    (
        #[doc = $doc:literal] $(#[$attribute:meta])*
        $name:ident, $magic:literal, $fingerprint:literal {
            $(#[doc = $member_doc:literal] $member:ident: $type:ty = $default:expr, $cpp:literal;)*
        }
    ) => {
        #[doc = $doc]
        $(#[$attribute])*
        #[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name {
            $(#[doc = $member_doc] pub $member: $type,)*
        }

        impl Default for $name {
            fn default() -> Self {
                Self { $($member: $default,)* }
            }
        }

        impl Wire for $name {
            const MIN_SIZE: usize = 0 $(+ <$type>::MIN_SIZE)*;

            fn blank() -> Self {
                Self::default()
            }

            fn encode(&self, out: &mut Vec<u8>) {
                $(self.$member.encode(out);)*
            }

            #[inline]
            fn decode(input: &mut &[u8]) -> Result<Self, UnpackError> {
                Ok(Self { $($member: Wire::decode(input)?,)* })
            }
        }

        impl Dco for $name {
            const CLASS: &'static Class = &Class::new(stringify!($name), $magic, $fingerprint)
                .with_doc($doc.trim_ascii())
                .with_members(&[$(Member::new(stringify!($member), $cpp, $member_doc.trim_ascii())),*])
                .with_constructor(create::<Self>);

            fn pack_diff(&self, reference: &Self, out: &mut Vec<u8>) {
                let mut slots = DiffWriter::new(out);
                $(slots.whole(&self.$member, &reference.$member);)*
            }

            fn apply_diff(&mut self, input: &mut &[u8]) -> Result<(), UnpackError> {
                let mut slots = DiffReader::new(input);
                $(slots.whole(&mut self.$member)?;)*
                slots.finish()
            }
        }

        impl Object for $name {
            fn class(&self) -> &'static Class {
                Self::CLASS
            }

            fn own_member(&self, index: usize) -> Option<&dyn Reflect> {
                [$(&self.$member as &dyn Reflect),*].into_iter().nth(index)
            }

            fn own_member_mut(&mut self, index: usize) -> Option<&mut dyn Reflect> {
                [$(&mut self.$member as &mut dyn Reflect),*].into_iter().nth(index)
            }
        }

        impl Reflect for $name {
            fn view(&self) -> View<'_> {
                View::Object(self)
            }

            fn view_mut(&mut self) -> ViewMut<'_> {
                ViewMut::Object(self)
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                display(self, f)
            }
        }

        crate::impl_serde!($name);
    };
}

class! {
    /// The identity of an object among all nodes.
    #[derive(Copy)]
    GlobalId, 0xbc5dcf3b, 0xebd876eb8543418a {
        /// The number of the node.
        location: u8 = u8::MAX, "uint8_t";
        /// The number of the object on that node.
        object: u16 = u16::MAX, "uint16_t";
    }
}

class! {
    /// A name of the form `class://entity/part`.
    NameSet, 0x00d80042, 0x5b0f4feb0706a25b {
        /// The whole name.
        name: String = String::from("://"), "std::string";
    }
}

class! {
    /// A span of time in DUECA's 32-bit ticks.
    #[derive(Copy)]
    DataTimeSpec, 0xb63b6255, 0x22216e2f51836938 {
        /// The first tick of the span.
        validity_start: u32 = 0, "dueca::TimeTickType";
        /// The first tick after the span.
        validity_end: u32 = 0, "dueca::TimeTickType";
    }
}

class! {
    /// The state of the simulation, as DUECA packs it.
    #[derive(Copy)]
    SimulationState, 0x95dfa052, 0xdeb2d2d33fcfbac5 {
        /// Which state it is.
        t: Type = Type::HoldCurrent, "Type";
    }
}

impl From<Type> for SimulationState {
    fn from(t: Type) -> Self {
        Self { t }
    }
}

impl Fixed for SimulationState {
    #[inline]
    fn put(&self, run: &mut Run<'_>) {
        self.t.put(run);
    }
}

impl Fixed for GlobalId {
    #[inline]
    fn put(&self, run: &mut Run<'_>) {
        (self.location, self.object).put(run);
    }
}

impl Fixed for DataTimeSpec {
    #[inline]
    fn put(&self, run: &mut Run<'_>) {
        (self.validity_start, self.validity_end).put(run);
    }
}
