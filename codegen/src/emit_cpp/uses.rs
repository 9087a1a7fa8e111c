//! What the C++ form of a file depends on, and what would keep it from being compiled.

use std::collections::BTreeSet;

use crate::model::{Model, Type, Unit};

const KEYWORDS: &str = "alignas alignof and and_eq asm auto bitand bitor bool break case catch char class compl const \
    const_cast constexpr continue decltype default delete do double dynamic_cast else enum explicit export extern \
    false float for friend goto if inline int long mutable namespace new noexcept not not_eq nullptr operator or or_eq \
    private protected public register reinterpret_cast return short signed sizeof static static_assert static_cast \
    struct switch template this thread_local throw true try typedef typeid typename union unsigned using virtual void \
    volatile wchar_t while xor xor_eq classname magic_check_number packData unPackData print";

#[derive(Default)]
pub(super) struct Uses {
    pub(super) units: BTreeSet<usize>,
    pub(super) has_foreign_type: bool,
}

impl Uses {
    fn add(&mut self, ty: &Type, model: &Model) {
        let mut add_unit = |defines: &dyn Fn(&Unit) -> bool| {
            self.units.extend(model.units.iter().position(defines))
        };
        let has_class =
            |unit: &Unit, name: &str| unit.classes.iter().any(|class| class.name == name);
        match ty {
            Type::Class(class) if !class.builtin => add_unit(&|unit| has_class(unit, &class.name)),
            Type::Enum(own) if !own.builtin => add_unit(&|unit| {
                let mut enums = unit.enums.iter();
                enums.any(|other| (&other.name, &other.owner) == (&own.name, &own.owner))
            }),
            Type::Foreign(_) => self.has_foreign_type = true,
            Type::Array(inner, ..)
            | Type::Vector(inner)
            | Type::LimVector(inner, _)
            | Type::List(inner)
            | Type::Optional(inner) => self.add(inner, model),
            Type::Map(first, second) | Type::Pair(first, second) => {
                self.add(first, model);
                self.add(second, model);
            }
            _ => {}
        }
    }
}

pub(super) fn of(unit: &Unit, model: &Model) -> Uses {
    let mut uses = Uses::default();
    for class in &unit.classes {
        if let Some(parent) = &class.parent {
            uses.add(&Type::Class(parent.clone()), model);
        }
        for member in &class.members {
            uses.add(&member.ty, model);
        }
    }
    uses
}

/// Finds a name that Rust can escape, and that C++ or the generated class has a use for.
pub(super) fn keyword_in(unit: &Unit) -> Option<String> {
    let members = unit.classes.iter().flat_map(|class| &class.members);
    let variants = unit.enums.iter().flat_map(|own| &own.variants);
    let mut names = (unit.classes.iter().map(|class| &class.name))
        .chain(members.map(|member| &member.name))
        .chain(variants.map(|variant| &variant.name));
    names
        .find(|name| KEYWORDS.split_whitespace().any(|word| word == *name))
        .cloned()
}
