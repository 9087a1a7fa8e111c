//! What the files mean, with every name resolved and every fault ruled out.

use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::sync::Arc;

use crate::spelling::UnitSpelling;

/// Everything that one run generates.
#[derive(Debug, Default)]
pub struct Model {
    pub units: Vec<Unit>,
    pub foreign: Vec<Arc<Foreign>>,
}

/// What one `.dco` file defines.
#[derive(Debug)]
pub struct Unit {
    pub path: PathBuf,
    pub classes: Vec<Arc<Class>>,
    pub enums: Vec<Arc<Enum>>,
    /// The Rust files of its `IncludeFile` clauses.
    pub extras: Vec<RustFile>,
    pub spelling: UnitSpelling,
}

/// Hand-written Rust beside a `.dco` file.
#[derive(Clone, Debug, PartialEq)]
pub struct RustFile {
    pub path: PathBuf,
    pub text: String,
}

#[derive(Debug)]
pub struct Class {
    pub name: String,
    pub doc: String,
    /// One of DUECA's own, which `dueca-dco` provides.
    pub builtin: bool,
    pub parent: Option<Arc<Class>>,
    pub members: Vec<Member>,
    pub options: Vec<String>,
    /// From `ConstructorCode`, to apply after the members' defaults.
    pub assignments: Vec<Assignment>,
    /// Whether the included Rust file has `fn finish_default`.
    pub finishes_default: bool,
    pub magic: u32,
    pub fingerprint: u64,
    pub layout: Layout,
}

#[derive(Debug)]
pub struct Member {
    pub name: String,
    pub doc: String,
    /// The type as the magic number counts it.
    pub written: String,
    pub ty: Type,
    pub default: Value,
}

#[derive(Debug)]
pub struct Enum {
    pub name: String,
    pub doc: String,
    /// One of DUECA's own, which `dueca-dco` provides.
    pub builtin: bool,
    /// The class that it is local to.
    pub owner: Option<String>,
    pub integer: Scalar,
    /// Never empty. Two may have one value.
    pub variants: Vec<Variant>,
}

#[derive(Debug)]
pub struct Variant {
    pub name: String,
    pub doc: String,
    pub value: i128,
}

/// A C++ type for which a user wrote a Rust type.
#[derive(Debug)]
pub struct Foreign {
    pub name: String,
    pub file: RustFile,
}

#[derive(Clone, Debug)]
pub enum Type {
    Scalar(Scalar),
    String,
    /// Holds one byte less than its size.
    Dstring(usize),
    Enum(Arc<Enum>),
    Class(Arc<Class>),
    Foreign(Arc<Foreign>),
    /// With the value that its elements start with.
    Array(Box<Type>, usize, Box<Value>),
    Vector(Box<Type>),
    LimVector(Box<Type>, usize),
    /// Packs like a vector, but is one slot in a diff.
    List(Box<Type>),
    Map(Box<Type>, Box<Type>),
    Pair(Box<Type>, Box<Type>),
    Optional(Box<Type>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scalar {
    Bool,
    Char,
    I8,
    I16,
    I32,
    I64,
    U8,
    U16,
    U32,
    U64,
    F32,
    F64,
}

/// A value of a known [`Type`].
#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    /// Zero, empty, absent, an enum's first value, or a class's default.
    Blank,
    /// A bool or a character too.
    Integer(i128),
    /// The bits of an `f64`, so that NaN equals itself.
    Float(u64),
    Text(String),
    /// An index into [`Enum::variants`].
    Variant(usize),
    Repeat(Box<Value>, usize),
    /// The elements of an array, a vector or a pair, or the members of a built-in class.
    Elements(Vec<Value>),
    Present(Box<Value>),
}

#[derive(Clone, Debug)]
pub struct Assignment {
    pub path: Vec<Step>,
    pub ty: Type,
    pub value: Value,
}

#[derive(Clone, Debug)]
pub enum Step {
    /// An own member of that class, by its index.
    Member(usize),
    Parent,
    Element(usize),
}

/// Sizes and properties of a type. Sizes saturate.
#[derive(Clone, Copy, Debug)]
pub struct Layout {
    /// The fewest bytes on the wire.
    pub min: usize,
    /// The most, if there is a bound.
    pub max: Option<usize>,
    /// Roughly the bytes in memory, the heap aside.
    pub inline: usize,
    pub heap: bool,
    /// Whether Rust would allow `Copy`.
    pub copy: bool,
    pub depth: usize,
}

impl Scalar {
    pub const NAMES: [(&str, Self); 27] = [
        ("bool", Self::Bool),
        ("char", Self::Char),
        ("int8_t", Self::I8),
        ("int16_t", Self::I16),
        ("int32_t", Self::I32),
        ("int64_t", Self::I64),
        ("uint8_t", Self::U8),
        ("uint16_t", Self::U16),
        ("uint32_t", Self::U32),
        ("uint64_t", Self::U64),
        ("float", Self::F32),
        ("double", Self::F64),
        ("int", Self::I32),
        ("signed", Self::I32),
        ("signed int", Self::I32),
        ("unsigned", Self::U32),
        ("unsigned int", Self::U32),
        ("short", Self::I16),
        ("short int", Self::I16),
        ("unsigned short", Self::U16),
        ("unsigned short int", Self::U16),
        ("signed char", Self::I8),
        ("unsigned char", Self::U8),
        ("long long", Self::I64),
        ("unsigned long long", Self::U64),
        ("TimeTickType", Self::U32),
        ("entryid_type", Self::U16),
    ];

    pub fn named(name: &str) -> Option<Self> {
        let name = library_name(name);
        Self::NAMES
            .iter()
            .find(|(known, _)| *known == name)
            .map(|(_, scalar)| *scalar)
    }

    /// The name in C++ that states the width.
    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize].0
    }

    pub fn size(self) -> usize {
        match self {
            Self::Bool | Self::Char | Self::I8 | Self::U8 => 1,
            Self::I16 | Self::U16 => 2,
            Self::I32 | Self::U32 | Self::F32 => 4,
            Self::I64 | Self::U64 | Self::F64 => 8,
        }
    }

    /// `None` for a float.
    pub fn range(self) -> Option<RangeInclusive<i128>> {
        let values = 1 << (8 * self.size());
        match self {
            Self::F32 | Self::F64 => None,
            Self::Bool => Some(0..=1),
            Self::I8 | Self::I16 | Self::I32 | Self::I64 => Some(-values / 2..=values / 2 - 1),
            _ => Some(0..=values - 1),
        }
    }
}

/// A name without the optional `dueca::` or `std::`.
pub(crate) fn library_name(name: &str) -> &str {
    ["dueca::", "std::"]
        .iter()
        .find_map(|prefix| name.strip_prefix(prefix))
        .unwrap_or(name)
}

impl Class {
    /// This class, its parent, and so on.
    pub fn ancestry(&self) -> impl Iterator<Item = &Class> {
        std::iter::successors(Some(self), |class| class.parent.as_deref())
    }
}

impl Enum {
    /// The first variant with this value.
    pub fn index_of(&self, value: i128) -> Option<usize> {
        self.variants
            .iter()
            .position(|variant| variant.value == value)
    }
}
