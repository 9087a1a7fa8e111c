//! The named types that DUECA itself provides.

use std::sync::Arc;

use crate::layout::class_layout;
use crate::model::{Class, Member, Scalar, Type, Value};
use crate::{fingerprint, magic};

pub(super) const NAMES: [&str; 12] = [
    "std::string",
    "vstring",
    "smartstring",
    "string8",
    "string16",
    "string32",
    "string40",
    "string64",
    "string128",
    "GlobalId",
    "NameSet",
    "DataTimeSpec",
];

/// `name` has no `dueca::` or `std::`.
pub(super) fn named(name: &str) -> Option<Type> {
    let scalar = Type::Scalar;
    Some(match name {
        "string" | "vstring" | "smartstring" => Type::String,
        "GlobalId" => class(
            name,
            vec![
                (
                    "uint8_t",
                    "location",
                    scalar(Scalar::U8),
                    Value::Integer(u8::MAX.into()),
                ),
                (
                    "uint16_t",
                    "object",
                    scalar(Scalar::U16),
                    Value::Integer(u16::MAX.into()),
                ),
            ],
        ),
        "NameSet" => class(
            name,
            vec![(
                "std::string",
                "name",
                Type::String,
                Value::Text("://".into()),
            )],
        ),
        "DataTimeSpec" => {
            let tick = |name| {
                (
                    "dueca::TimeTickType",
                    name,
                    scalar(Scalar::U32),
                    Value::Blank,
                )
            };
            class(name, vec![tick("validity_start"), tick("validity_end")])
        }
        _ if NAMES.contains(&name) => Type::Dstring(name.strip_prefix("string")?.parse().ok()?),
        _ => scalar(Scalar::named(name)?),
    })
}

fn class(name: &str, members: Vec<(&str, &str, Type, Value)>) -> Type {
    let member = |(written, name, ty, default): (&str, &str, _, _)| Member {
        name: name.into(),
        doc: String::new(),
        written: written.into(),
        ty,
        default,
    };
    let members: Vec<_> = members.into_iter().map(member).collect();
    Type::Class(Arc::new(Class {
        name: name.into(),
        doc: String::new(),
        builtin: true,
        parent: None,
        options: Vec::new(),
        assignments: Vec::new(),
        finishes_default: false,
        magic: magic::magic(
            name,
            None,
            members
                .iter()
                .map(|m| [m.written.as_str(), m.name.as_str()]),
        ),
        fingerprint: fingerprint::of_class(name, None, &members),
        layout: class_layout(None, &members),
        members,
    }))
}
