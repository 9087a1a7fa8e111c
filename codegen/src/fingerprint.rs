//! A 64-bit hash of a class's whole resolved layout.
//!
//! Nodes built at different times compare it, so its definition can never change. It is FNV-1a
//! over a text of the names, types and enum values; comments, defaults and aliases are not in it.

use std::fmt::{self, Write};

use crate::model::{Class, Enum, Member, Type};

struct Fnv(u64);

impl Write for Fnv {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        for byte in text.bytes() {
            self.0 = (self.0 ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3);
        }
        Ok(())
    }
}

fn hash(describe: impl FnOnce(&mut Fnv) -> fmt::Result) -> u64 {
    let mut hash = Fnv(0xcbf2_9ce4_8422_2325);
    describe(&mut hash).expect("hashing cannot fail");
    hash.0
}

pub(crate) fn of_class(name: &str, parent: Option<&Class>, members: &[Member]) -> u64 {
    hash(|out| {
        write!(
            out,
            "{name}:{:016x}",
            parent.map_or(0, |parent| parent.fingerprint)
        )?;
        for member in members {
            write!(out, ";{} {}", member.name, member.ty)?;
            parts(&member.ty, out)?;
        }
        Ok(())
    })
}

pub(crate) fn of_enum(enumeration: &Enum) -> u64 {
    hash(|out| {
        out.write_str(enumeration.integer.name())?;
        enumeration
            .variants
            .iter()
            .try_for_each(|v| write!(out, ";{}={}", v.name, v.value))
    })
}

/// The fingerprints of the classes and enums that a type names.
fn parts(ty: &Type, out: &mut Fnv) -> fmt::Result {
    match ty {
        Type::Scalar(_) | Type::String | Type::Dstring(_) | Type::Foreign(_) => Ok(()),
        Type::Enum(enumeration) => write!(out, " {:016x}", of_enum(enumeration)),
        Type::Class(class) => write!(out, " {:016x}", class.fingerprint),
        Type::Array(inner, ..)
        | Type::Vector(inner)
        | Type::LimVector(inner, _)
        | Type::List(inner)
        | Type::Optional(inner) => parts(inner, out),
        Type::Map(first, second) | Type::Pair(first, second) => {
            parts(first, out).and_then(|()| parts(second, out))
        }
    }
}
