//! The named types that DUECA itself provides.

use std::sync::Arc;

use crate::cpp::SIMULATION_STATES;
use crate::layout::class_layout;
use crate::model::{Class, Enum, Member, Scalar, Type, Value, Variant};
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

pub(super) const REPLACEABLE: [&str; 3] = ["LocationId", "ObjectId", "SimulationState"];
pub(super) const STATE_TYPE: &str = "SimulationState::Type";

/// Those that count only if the user has no type of that name. `name` has no `dueca::`.
pub(super) fn replaceable(name: &str) -> Option<Type> {
    Some(match name {
        "LocationId" => Type::Scalar(Scalar::U8),
        "ObjectId" => Type::Scalar(Scalar::U16),
        "SimulationState" => class(name, vec![("Type", "t", state_type(), Value::Blank)]),
        STATE_TYPE => state_type(),
        _ => return None,
    })
}

fn state_type() -> Type {
    let variants = SIMULATION_STATES.into_iter().zip(0..);
    let variants = variants.map(|(name, value)| Variant {
        name: name.into(),
        doc: String::new(),
        value,
    });
    Type::Enum(Arc::new(Enum {
        name: "Type".into(),
        doc: String::new(),
        builtin: true,
        owner: Some("SimulationState".into()),
        integer: Scalar::U8,
        variants: variants.collect(),
    }))
}

/// The enum that a `SimulationState` is made from, if `ty` is that class.
pub(super) fn state_in(ty: &Type) -> Option<&Type> {
    match ty {
        Type::Class(class) if class.builtin && class.name == "SimulationState" => {
            Some(&class.members[0].ty)
        }
        _ => None,
    }
}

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
