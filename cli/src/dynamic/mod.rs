//! Values of a class that was read but never compiled.
//!
//! They implement the runtime's reflection, so JSON has the same rules as for generated types.

mod reflect;
mod wire;

use std::collections::HashMap;
use std::sync::Arc;

use dueca_codegen::internal::{self as model, Scalar, Step, Type, Value};
use dueca_dco::Char;
use dueca_dco::reflect::{Class, Enum, Member, Reflect, Variant, View};

use crate::error::{Result, bail};

/// A value with all that is needed to pack it, or to make further elements for it.
#[derive(Clone)]
pub(crate) enum Dynamic {
    Bool(bool),
    Char(Char),
    I8(i8),
    I16(i16),
    I32(i32),
    I64(i64),
    U8(u8),
    U16(u16),
    U32(u32),
    U64(u64),
    F32(f32),
    F64(f64),
    Text(Text),
    Choice(Choice),
    List(Box<List>),
    Map(Box<Map>),
    Pair(Box<[Dynamic; 2]>),
    Optional(Box<Optional>),
    Object(Box<Object>),
}

#[derive(Clone)]
pub(crate) struct Text {
    text: String,
    /// Of an inline string.
    capacity: Option<usize>,
}

#[derive(Clone)]
pub(crate) struct Choice {
    enumeration: &'static Enum,
    integer: Scalar,
    index: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Shape {
    Array,
    /// With its capacity.
    Vector(usize),
    /// One slot in a diff.
    Linked,
}

#[derive(Clone)]
pub(crate) struct List {
    shape: Shape,
    items: Vec<Dynamic>,
    blank: Arc<Dynamic>,
    /// The fewest bytes of an element.
    min_size: usize,
}

#[derive(Clone)]
pub(crate) struct Map {
    /// In the order of the keys.
    items: Vec<[Dynamic; 2]>,
    blank: Arc<[Dynamic; 2]>,
    min_size: usize,
}

#[derive(Clone)]
pub(crate) struct Optional {
    value: Option<Dynamic>,
    blank: Arc<Dynamic>,
    /// What a value that appears is packed against. `None` for an enum that has no value 0.
    zero: Option<Arc<Dynamic>>,
}

#[derive(Clone)]
pub(crate) struct Object {
    class: &'static Class,
    parent: Option<Box<Object>>,
    members: Vec<Dynamic>,
}

/// Reflection describes with `'static` data. The process is short, so that is simply leaked.
fn leak(text: &str) -> &'static str {
    text.to_owned().leak()
}

/// Makes default values, and each class's only once.
#[derive(Default)]
pub(crate) struct Factory {
    /// By fingerprint too, since a user's class may have the name of a built-in one.
    defaults: HashMap<(String, u64), Object>,
}

impl Factory {
    pub(crate) fn object(&mut self, class: &model::Class) -> Result<Object> {
        let key = (class.name.clone(), class.fingerprint);
        if let Some(known) = self.defaults.get(&key) {
            return Ok(known.clone());
        }
        let parent = class
            .parent
            .as_ref()
            .map(|parent| self.object(parent).map(Box::new))
            .transpose()?;
        let members = class
            .members
            .iter()
            .map(|member| Member::new(leak(&member.name), "", ""));
        let description = Class::new(leak(&class.name), class.magic, class.fingerprint)
            .with_members(Vec::from_iter(members).leak());
        let description = parent
            .as_ref()
            .map_or(description, |parent| description.with_parent(parent.class));
        let members = class
            .members
            .iter()
            .map(|member| self.value(&member.ty, &member.default))
            .collect::<Result<_>>()?;
        let mut object = Object {
            class: Box::leak(description.into()),
            parent,
            members,
        };
        for assignment in &class.assignments {
            *object.place(&assignment.path) = self.value(&assignment.ty, &assignment.value)?;
        }
        self.defaults.insert(key, object.clone());
        Ok(object)
    }

    fn value(&mut self, ty: &Type, value: &Value) -> Result<Dynamic> {
        let text = |capacity| {
            Dynamic::Text(Text {
                text: if let Value::Text(text) = value {
                    text.clone()
                } else {
                    String::new()
                },
                capacity,
            })
        };
        Ok(match ty {
            Type::Scalar(scalar) => scalar_value(*scalar, value),
            Type::String => text(None),
            Type::Dstring(size) => text(Some(size - 1)),
            Type::Enum(enumeration) => Dynamic::Choice(choice(enumeration, value)),
            Type::Class(class) => {
                let mut object = self.object(class)?;
                if let Value::Elements(values) = value {
                    object.members = (class.members.iter().zip(values))
                        .map(|(member, value)| self.value(&member.ty, value))
                        .collect::<Result<_>>()?;
                }
                Dynamic::Object(object.into())
            }
            Type::Foreign(foreign) => bail!(
                "`{}` is packed by the Rust code in `{}`", foreign.name, foreign.file.path.display();
                "use the type from a program; `dueca codegen` makes a crate of it"
            ),
            Type::Array(element, length, _) if *value == Value::Blank => self.list(
                Shape::Array,
                element,
                &Value::Repeat(Value::Blank.into(), *length),
            )?,
            Type::Array(element, ..) => self.list(Shape::Array, element, value)?,
            Type::Vector(element) => self.list(Shape::Vector(usize::MAX), element, value)?,
            Type::LimVector(element, capacity) => {
                self.list(Shape::Vector(*capacity), element, value)?
            }
            Type::List(element) => self.list(Shape::Linked, element, value)?,
            Type::Map(key, value) => {
                let blank = [
                    self.value(key, &Value::Blank)?,
                    self.value(value, &Value::Blank)?,
                ]
                .into();
                Dynamic::Map(
                    Map {
                        items: Vec::new(),
                        blank,
                        min_size: key.layout().min + value.layout().min,
                    }
                    .into(),
                )
            }
            Type::Pair(first, second) => {
                let part = |index: usize| {
                    if let Value::Elements(values) = value {
                        &values[index]
                    } else {
                        &Value::Blank
                    }
                };
                Dynamic::Pair([self.value(first, part(0))?, self.value(second, part(1))?].into())
            }
            Type::Optional(inner) => self.optional(inner, value)?,
        })
    }

    fn list(&mut self, shape: Shape, element: &Type, value: &Value) -> Result<Dynamic> {
        let blank = Arc::new(self.value(element, &Value::Blank)?);
        let items = match value {
            Value::Repeat(value, length) if **value == Value::Blank => {
                vec![(*blank).clone(); *length]
            }
            Value::Repeat(value, length) => vec![self.value(element, value)?; *length],
            Value::Elements(values) => values
                .iter()
                .map(|value| self.value(element, value))
                .collect::<Result<_>>()?,
            _ => Vec::new(),
        };
        Ok(Dynamic::List(
            List {
                shape,
                items,
                blank,
                min_size: element.layout().min,
            }
            .into(),
        ))
    }

    fn optional(&mut self, inner: &Type, value: &Value) -> Result<Dynamic> {
        let blank = Arc::new(self.value(inner, &Value::Blank)?);
        let zero = match inner.zero() {
            _ if matches!(inner, Type::Enum(enumeration) if enumeration.index_of(0).is_none()) => {
                None
            }
            Value::Blank => Some(blank.clone()),
            zero => Some(self.value(inner, &zero)?.into()),
        };
        let value = if let Value::Present(value) = value {
            Some(self.value(inner, value)?)
        } else {
            None
        };
        Ok(Dynamic::Optional(Optional { value, blank, zero }.into()))
    }
}

fn scalar_value(scalar: Scalar, value: &Value) -> Dynamic {
    let n = if let Value::Integer(n) = value { *n } else { 0 };
    let x = if let Value::Float(bits) = value {
        f64::from_bits(*bits)
    } else {
        0.0
    };
    match scalar {
        Scalar::Bool => Dynamic::Bool(n != 0),
        Scalar::Char => Dynamic::Char(Char(n as u8)),
        Scalar::I8 => Dynamic::I8(n as i8),
        Scalar::I16 => Dynamic::I16(n as i16),
        Scalar::I32 => Dynamic::I32(n as i32),
        Scalar::I64 => Dynamic::I64(n as i64),
        Scalar::U8 => Dynamic::U8(n as u8),
        Scalar::U16 => Dynamic::U16(n as u16),
        Scalar::U32 => Dynamic::U32(n as u32),
        Scalar::U64 => Dynamic::U64(n as u64),
        Scalar::F32 => Dynamic::F32(x as f32),
        Scalar::F64 => Dynamic::F64(x),
    }
}

fn choice(enumeration: &model::Enum, value: &Value) -> Choice {
    let variants = enumeration
        .variants
        .iter()
        .map(|variant| Variant::new(leak(&variant.name), variant.value, ""));
    let description = Enum::new(leak(&enumeration.name), "", Vec::from_iter(variants).leak());
    let mut choice = Choice {
        enumeration: Box::leak(description.into()),
        integer: enumeration.integer,
        index: 0,
    };
    if let Value::Variant(index) = value {
        dueca_dco::reflect::Choice::set_index(&mut choice, *index);
    }
    choice
}

impl Object {
    fn place(&mut self, path: &[Step]) -> &mut Dynamic {
        match (path, self.parent.as_deref_mut()) {
            ([Step::Parent, rest @ ..], Some(parent)) => parent.place(rest),
            ([Step::Member(index), rest @ ..], _) => self.members[*index].place(rest),
            _ => unreachable!("a checked path starts at a member"),
        }
    }
}

impl Dynamic {
    fn place(&mut self, path: &[Step]) -> &mut Self {
        match (self, path) {
            (Self::Object(object), [_, ..]) => object.place(path),
            (Self::List(list), [Step::Element(index), rest @ ..]) => list.items[*index].place(rest),
            (place, _) => place,
        }
    }
}

/// The order of a map's keys, as Rust's types have it.
fn order(a: &dyn Reflect, b: &dyn Reflect) -> std::cmp::Ordering {
    let by_parts = |a: Vec<&dyn Reflect>, b: Vec<&dyn Reflect>| {
        let first_difference = a
            .iter()
            .zip(&b)
            .map(|(a, b)| order(*a, *b))
            .find(|order| order.is_ne());
        first_difference.unwrap_or(a.len().cmp(&b.len()))
    };
    match (a.view(), b.view()) {
        (View::Bool(a), View::Bool(b)) => a.cmp(&b),
        (View::Char(a), View::Char(b)) => a.cmp(&b),
        (View::F32(a), View::F32(b)) => a.total_cmp(&b),
        (View::F64(a), View::F64(b)) => a.total_cmp(&b),
        (View::Text(a), View::Text(b)) => a.cmp(b),
        (View::Enum(a), View::Enum(b)) => a.variant().value().cmp(&b.variant().value()),
        (View::Pair(a0, a1), View::Pair(b0, b1)) => by_parts(vec![a0, a1], vec![b0, b1]),
        (View::List(a), View::List(b)) => by_parts(a.elements().collect(), b.elements().collect()),
        (View::Object(a), View::Object(b)) => by_parts(
            a.members().map(|m| m.1).collect(),
            b.members().map(|m| m.1).collect(),
        ),
        (a, b) => a.as_integer().cmp(&b.as_integer()),
    }
}

impl Map {
    fn insert(&mut self, item: [Dynamic; 2]) {
        match self.items.binary_search_by(|[key, _]| order(key, &item[0])) {
            Ok(at) => self.items[at] = item,
            Err(at) => self.items.insert(at, item),
        }
    }
}
