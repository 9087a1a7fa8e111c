//! What follows from a type: its sizes, its first value and its canonical name.

use std::fmt;

use crate::model::{Class, Layout, Member, Scalar, Type, Value};

/// A class up to this size in memory is `Copy`, if its members are.
const SMALL: usize = 256;

impl Layout {
    const fn fixed(size: usize) -> Self {
        Self {
            min: size,
            max: Some(size),
            inline: size,
            heap: false,
            copy: true,
            depth: 0,
        }
    }

    const fn on_heap(depth: usize) -> Self {
        Self {
            min: 4,
            max: None,
            inline: 24,
            heap: true,
            copy: false,
            depth,
        }
    }

    /// The size on the wire, if all values have the same.
    pub fn fixed_size(&self) -> Option<usize> {
        self.max.filter(|&max| max == self.min)
    }

    fn then(self, next: Self) -> Self {
        Self {
            min: self.min.saturating_add(next.min),
            max: self.max.zip(next.max).map(|(a, b)| a.saturating_add(b)),
            inline: self.inline.saturating_add(next.inline),
            heap: self.heap || next.heap,
            copy: self.copy && next.copy,
            depth: self.depth.max(next.depth),
        }
    }

    fn times(self, count: usize) -> Self {
        Self {
            min: self.min.saturating_mul(count),
            max: self.max.map(|max| max.saturating_mul(count)),
            inline: self.inline.saturating_mul(count),
            ..self
        }
    }
}

pub(crate) fn class_layout(parent: Option<&Class>, members: &[Member]) -> Layout {
    let inherited = parent.map_or(Layout::fixed(0), |parent| parent.layout);
    let all = members
        .iter()
        .fold(inherited, |all, member| all.then(member.ty.layout()));
    Layout {
        copy: all.copy && all.inline <= SMALL,
        depth: all.depth + 1,
        ..all
    }
}

impl Type {
    pub fn layout(&self) -> Layout {
        let inner = match self {
            Self::Scalar(scalar) => return Layout::fixed(scalar.size()),
            Self::Enum(enumeration) => return Layout::fixed(enumeration.integer.size()),
            Self::String => return Layout::on_heap(0),
            Self::Dstring(size) => {
                return Layout {
                    min: 1,
                    max: Some(*size),
                    ..Layout::fixed(size + 4)
                };
            }
            Self::Class(class) => return class.layout,
            Self::Foreign(_) => {
                return Layout {
                    min: 0,
                    ..Layout::on_heap(0)
                };
            }
            Self::Array(element, length, _) => element.layout().times(*length),
            Self::Vector(element) | Self::List(element) => Layout::on_heap(element.layout().depth),
            Self::LimVector(element, capacity) => Layout {
                min: 4,
                copy: false,
                ..Layout::fixed(4).then(element.layout().times(*capacity))
            },
            Self::Map(key, value) => Layout::on_heap(key.layout().then(value.layout()).depth),
            Self::Pair(first, second) => first.layout().then(second.layout()),
            Self::Optional(value) => Layout {
                min: 1,
                ..Layout::fixed(1).then(value.layout())
            },
        };
        Layout {
            depth: inner.depth + 1,
            ..inner
        }
    }

    pub(crate) fn is_number(&self) -> bool {
        matches!(self, Self::Scalar(scalar) if ![Scalar::Bool, Scalar::Char].contains(scalar))
    }

    /// Roughly what the vectors in `value` allocate.
    pub(crate) fn heap_bytes(&self, value: &Value) -> usize {
        let (element, own) = match self {
            Self::Vector(element) | Self::List(element) => (element, element.layout().inline),
            Self::Array(element, ..) | Self::LimVector(element, _) | Self::Optional(element) => {
                (element, 0)
            }
            _ => return 0,
        };
        let each = |value| element.heap_bytes(value).saturating_add(own);
        match value {
            Value::Present(value) => each(value),
            Value::Repeat(value, length) => each(value).saturating_mul(*length),
            Value::Elements(values) => values.iter().map(each).fold(0, usize::saturating_add),
            _ => 0,
        }
    }

    /// The value of a member with no `Default` clause.
    pub fn initial(&self) -> Value {
        self.filled(&|ty| match ty {
            Self::Array(_, length, fill) if **fill != Value::Blank => {
                Some(Value::Repeat(fill.clone(), *length))
            }
            _ => None,
        })
    }

    /// What C++ makes of `T()`. It differs from [`Self::initial`] in enums, which are 0 there.
    pub fn zero(&self) -> Value {
        self.filled(&|ty| match ty {
            Self::Enum(enumeration) => enumeration.index_of(0).map(Value::Variant),
            _ => Some(ty.initial()).filter(|value| *value != Value::Blank),
        })
    }

    fn filled(&self, special: &dyn Fn(&Self) -> Option<Value>) -> Value {
        special(self).unwrap_or_else(|| match self {
            Self::Array(element, length, _) => match element.filled(special) {
                Value::Blank => Value::Blank,
                value => Value::Repeat(value.into(), *length),
            },
            Self::Pair(first, second) => match [first.filled(special), second.filled(special)] {
                [Value::Blank, Value::Blank] => Value::Blank,
                values => Value::Elements(values.into()),
            },
            _ => Value::Blank,
        })
    }
}

/// The type in C++, with its aliases resolved.
impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Scalar(scalar) => f.write_str(scalar.name()),
            Self::String => f.write_str("string"),
            Self::Dstring(size) => write!(f, "Dstring<{size}>"),
            Self::Enum(enumeration) => f.write_str(&enumeration.name),
            Self::Class(class) => f.write_str(&class.name),
            Self::Foreign(foreign) => f.write_str(&foreign.name),
            Self::Array(element, length, _) => write!(f, "fixvector<{length},{element}>"),
            Self::Vector(element) => write!(f, "vector<{element}>"),
            Self::LimVector(element, capacity) => write!(f, "limvector<{capacity},{element}>"),
            Self::List(element) => write!(f, "list<{element}>"),
            Self::Map(key, value) => write!(f, "map<{key},{value}>"),
            Self::Pair(first, second) => write!(f, "pair<{first},{second}>"),
            Self::Optional(value) => write!(f, "fix_optional<{value}>"),
        }
    }
}
