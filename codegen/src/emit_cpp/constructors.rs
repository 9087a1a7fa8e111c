//! The constructors of a class.

use super::text::{Text, line};
use crate::model::{Class, Member, Scalar, Type, Value};
use crate::spelling::{ClassSpelling, Code, MemberSpelling};

pub(super) struct Constructor<'a> {
    /// An `Extra` file defines `__CUSTOM_` and this, to supply the constructor itself.
    pub(super) switch: &'static str,
    parameters: Vec<Parameter>,
    pub(super) initializers: Vec<String>,
    pub(super) statements: Vec<String>,
    pub(super) code: &'a [Code],
}

struct Parameter {
    /// The type with its aliases resolved, which tells whether two constructors collide.
    resolved: String,
    declaration: String,
    default: Option<String>,
}

impl Parameter {
    fn of_member(member: &Member) -> Self {
        Self {
            resolved: member.ty.to_string(),
            declaration: format!("const {}& {}", member.written, member.name),
            default: None,
        }
    }
}

impl Constructor<'_> {
    pub(super) fn declare(&self, out: &mut Text, class: &str) {
        let with_default = |parameter: &Parameter| match &parameter.default {
            Some(default) => format!("{} = {default}", parameter.declaration),
            None => parameter.declaration.clone(),
        };
        line!(
            out,
            "  {class}({});",
            Vec::from_iter(self.parameters.iter().map(with_default)).join(", ")
        );
    }

    pub(super) fn parameter_list(&self) -> String {
        Vec::from_iter(
            self.parameters
                .iter()
                .map(|parameter| &*parameter.declaration),
        )
        .join(", ")
    }

    fn has_parameters_of(&self, other: &Self) -> bool {
        let types = |own: &Self| {
            Vec::from_iter(
                own.parameters
                    .iter()
                    .map(|parameter| parameter.resolved.clone()),
            )
        };
        types(self) == types(other)
    }
}

fn can_grow(ty: &Type) -> bool {
    matches!(ty, Type::Vector(_) | Type::LimVector(..) | Type::List(_))
}

/// Names the value of the enum that a member holds, since a `.dco` file may leave out its qualifier,
/// and since without a default it is the first value and not zero.
fn enum_value(ty: &Type, value: &Value, written: &str) -> Option<String> {
    let element = format!("{written}::value_type");
    match (ty, value) {
        (Type::Enum(own), Value::Variant(index)) => {
            Some(format!("{written}::{}", own.variants[*index].name))
        }
        (Type::Enum(own), Value::Blank) => Some(format!("{written}::{}", own.variants[0].name)),
        (Type::Array(inner, ..), Value::Blank) => enum_value(inner, value, &element),
        (Type::Array(inner, ..), Value::Repeat(value, _))
        | (Type::Optional(inner), Value::Present(value)) => enum_value(inner, value, &element),
        (
            Type::Vector(inner) | Type::LimVector(inner, _) | Type::List(inner),
            Value::Repeat(value, _),
        ) => enum_value(inner, value, &element),
        (Type::Class(class), Value::Elements(values)) if class.builtin && values.len() == 1 => {
            enum_value(&class.members[0].ty, &values[0], written)
        }
        _ => None,
    }
}

/// Returns what a member is constructed from. `size` stands in for its `DefaultSize`.
fn arguments(member: &Member, spelling: &MemberSpelling, size: Option<&str>) -> String {
    let value = enum_value(&member.ty, &member.default, &member.written);
    match (
        size.or(spelling.default_size.as_deref())
            .filter(|_| can_grow(&member.ty)),
        &member.default,
    ) {
        (Some(size), _) => match value.or(spelling.default.clone()) {
            Some(value) => format!("static_cast<size_t>({size}), {value}"),
            None => format!("static_cast<size_t>({size})"),
        },
        (None, Value::Repeat(_, count)) if can_grow(&member.ty) && value.is_some() => {
            format!("{count}, {}", value.unwrap_or_default())
        }
        (None, _) => value.or(spelling.default.clone()).unwrap_or_default(),
    }
}

fn default<'a>(class: &Class, spelling: &'a ClassSpelling) -> Constructor<'a> {
    let (mut parameters, mut initializers) = (Vec::new(), Vec::new());
    for (member, own) in class.members.iter().zip(&spelling.members) {
        let (name, size) = (&member.name, format!("{}_size", member.name));
        let from = if own.default_size.is_some() && can_grow(&member.ty) {
            parameters.push(Parameter {
                resolved: Type::Scalar(Scalar::U64).to_string(),
                declaration: format!("size_t {size}"),
                default: own.default_size.clone(),
            });
            arguments(member, own, Some(&size))
        } else if own.is_argument {
            parameters.push(Parameter {
                default: Some(format!(
                    "::dueca_layer::Same<{}>({})",
                    member.written,
                    arguments(member, own, None)
                )),
                ..Parameter::of_member(member)
            });
            name.clone()
        } else {
            arguments(member, own, None)
        };
        initializers.push(format!("{name}({from})"));
    }
    Constructor {
        switch: "DEFAULT_CONSTRUCTOR",
        parameters,
        initializers,
        statements: Vec::new(),
        code: &spelling.constructor,
    }
}

/// It takes the members that `is_taken` picks, and with all of them, the parent too.
fn from_members<'a>(
    class: &Class,
    spelling: &'a ClassSpelling,
    switch: &'static str,
    is_taken: fn(&Type) -> bool,
) -> Constructor<'a> {
    let (mut parameters, mut initializers) = (Vec::new(), Vec::new());
    if let Some(parent) = spelling
        .parent
        .as_ref()
        .filter(|_| switch == "FULL_CONSTRUCTOR")
    {
        parameters.push(Parameter {
            resolved: parent.clone(),
            declaration: format!("const {parent}& dueca_parent"),
            default: None,
        });
        initializers.push(format!("{parent}(dueca_parent)"));
    }
    for (member, own) in class.members.iter().zip(&spelling.members) {
        let from = match is_taken(&member.ty) {
            true => member.name.clone(),
            false => arguments(member, own, None),
        };
        parameters.extend(is_taken(&member.ty).then(|| Parameter::of_member(member)));
        initializers.push(format!("{}({from})", member.name));
    }
    Constructor {
        switch,
        parameters,
        initializers,
        statements: Vec::new(),
        code: &spelling.full_constructor,
    }
}

/// It first runs the default constructor.
fn delegating<'a>(
    class: &Class,
    switch: &'static str,
    declarations: Vec<String>,
    statements: Vec<String>,
) -> Constructor<'a> {
    let parameter = |declaration| Parameter {
        resolved: switch.into(),
        declaration,
        default: None,
    };
    Constructor {
        switch,
        parameters: declarations.into_iter().map(parameter).collect(),
        initializers: vec![format!("{}()", class.name)],
        statements,
        code: &[],
    }
}

/// Lists all but the copy constructor. One that would collide with an earlier one is left out.
pub(super) fn all_of<'a>(class: &Class, spelling: &'a ClassSpelling) -> Vec<Constructor<'a>> {
    let is_single = |ty: &Type| !can_grow(ty) && !matches!(ty, Type::Array(..) | Type::Map(..));
    let growing = || {
        class
            .members
            .iter()
            .filter(|member| can_grow(&member.ty))
            .map(|member| &member.name)
    };
    let others = [
        from_members(class, spelling, "FULL_CONSTRUCTOR", |_| true),
        from_members(class, spelling, "FULLSINGLES_CONSTRUCTOR", is_single),
        delegating(
            class,
            "AMORPHRESTORE_CONSTRUCTOR",
            vec!["::dueca::AmorphReStore& store".into()],
            vec!["this->unPackData(store);".into()],
        ),
        delegating(
            class,
            "ARRAY_SIZE_INIT_CONSTRUCTOR",
            growing()
                .map(|name| format!("const ::dueca::DataWriterArraySize& {name}_size"))
                .collect(),
            growing()
                .map(|name| format!("this->{name}.resize({name}_size.size);"))
                .collect(),
        ),
    ];
    // With this option, the `Extra` file has the constructor that takes no arguments.
    let is_omitted = class
        .options
        .iter()
        .any(|option| option == "OmitDefaultConstructor")
        && spelling.include.header.is_some();
    let mut all = Vec::from_iter((!is_omitted).then(|| default(class, spelling)));
    for constructor in others {
        if !constructor.parameters.is_empty()
            && !all
                .iter()
                .any(|other| other.has_parameters_of(&constructor))
        {
            all.push(constructor);
        }
    }
    all
}
