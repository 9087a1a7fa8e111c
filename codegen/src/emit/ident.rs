//! Every Rust identifier is decided here.
//!
//! A name keeps its spelling. A keyword becomes a raw identifier; what cannot be one, or is taken,
//! gets underscores behind it.

use std::collections::{HashMap, HashSet};

use heck::ToSnakeCase;
use proc_macro2::{Ident, Span};

use crate::model::{Class, Enum, Model, Unit};

/// Of every edition, reserved ones included.
const KEYWORDS: &str = "abstract as async await become box break const continue do dyn else enum extern false \
    final fn for gen if impl in let loop macro match mod move mut override priv pub ref return static struct \
    trait true try type typeof unsafe unsized use virtual where while yield";
const NEVER_RAW: [&str; 5] = ["_", "crate", "self", "Self", "super"];
/// Rust's own derive macros name some of these without a path.
const PRIMITIVES: [&str; 17] = [
    "bool", "char", "str", "f32", "f64", "i8", "i16", "i32", "i64", "i128", "isize", "u8", "u16",
    "u32", "u64", "u128", "usize",
];

pub fn is_keyword(name: &str) -> bool {
    NEVER_RAW.contains(&name) || KEYWORDS.split(' ').any(|keyword| keyword == name)
}

/// Hands out distinct identifiers.
struct Namespace {
    taken: HashSet<String>,
    reserved: Vec<&'static str>,
}

impl Namespace {
    /// `names` are those that will be asked for, and that nothing else may take.
    fn new<'a>(names: impl IntoIterator<Item = &'a str>, reserved: &[&'static str]) -> Self {
        Self {
            taken: names.into_iter().map(str::to_owned).collect(),
            reserved: [&NEVER_RAW, reserved].concat(),
        }
    }

    fn own(&mut self, name: &str) -> Ident {
        if self.reserved.contains(&name) {
            self.fresh(name)
        } else {
            ident(name)
        }
    }

    fn fresh(&mut self, name: &str) -> Ident {
        let mut name = name.to_owned();
        while self.reserved.contains(&name.as_str()) || !self.taken.insert(name.clone()) {
            name.push('_');
        }
        ident(&name)
    }
}

fn ident(name: &str) -> Ident {
    match is_keyword(name) {
        true => Ident::new_raw(name, Span::call_site()),
        false => Ident::new(name, Span::call_site()),
    }
}

/// The types of a file that the root exports.
pub(super) fn exported(unit: &Unit) -> impl Iterator<Item = &str> {
    let enums = unit
        .enums
        .iter()
        .filter(|e| e.owner.is_none())
        .map(|e| e.name.as_str());
    unit.classes
        .iter()
        .map(|class| class.name.as_str())
        .chain(enums)
}

/// The type that a file's module is named after, and that owns its local enums.
pub(super) fn title(unit: &Unit) -> &str {
    let owner = unit.enums.iter().find_map(|e| e.owner.as_deref());
    owner
        .or_else(|| exported(unit).next())
        .expect("a checked file defines a type")
}

/// The identifiers of types and modules.
pub(super) struct Names {
    root: HashMap<String, Ident>,
    modules: HashMap<String, Ident>,
    /// By owner and name.
    local: HashMap<(String, String), Ident>,
}

impl Names {
    pub(super) fn new(model: &Model) -> Self {
        let foreign = || model.foreign.iter().map(|foreign| foreign.name.as_str());
        // Sorted, so that no name depends on the order of the files.
        let mut types: Vec<_> = model
            .units
            .iter()
            .flat_map(exported)
            .chain(foreign())
            .collect();
        let mut titles: Vec<_> = model.units.iter().map(title).chain(foreign()).collect();
        types.sort_unstable();
        titles.sort_unstable();

        let mut space =
            Namespace::new(types.iter().copied(), &[&PRIMITIVES[..], &["dco"]].concat());
        let root: HashMap<_, _> = types
            .iter()
            .map(|&name| (name.to_owned(), space.own(name)))
            .collect();
        let modules = titles
            .iter()
            .map(|&name| (name.to_owned(), space.fresh(&module_name(name))))
            .collect();

        let mut local = HashMap::new();
        for unit in &model.units {
            let neighbours: Vec<_> = exported(unit).map(|name| root[name].to_string()).collect();
            let names = unit.enums.iter().map(|e| e.name.as_str());
            let mut space = Namespace::new(
                names.chain(neighbours.iter().map(String::as_str)),
                &PRIMITIVES,
            );
            for enumeration in unit.enums.iter() {
                let (name, Some(owner)) = (&enumeration.name, &enumeration.owner) else {
                    continue;
                };
                let ident = if neighbours.contains(name) {
                    space.fresh(name)
                } else {
                    space.own(name)
                };
                local.insert((owner.clone(), name.clone()), ident);
            }
        }
        Self {
            root,
            modules,
            local,
        }
    }

    pub(super) fn root(&self, name: &str) -> &Ident {
        &self.root[name]
    }

    pub(super) fn module(&self, title: &str) -> &Ident {
        &self.modules[title]
    }

    pub(super) fn enumeration(&self, enumeration: &Enum) -> &Ident {
        match &enumeration.owner {
            Some(owner) => &self.local[&(owner.clone(), enumeration.name.clone())],
            None => self.root(&enumeration.name),
        }
    }
}

fn module_name(title: &str) -> String {
    let name = title.to_snake_case();
    if crate::syntax::is_identifier(&name) {
        name
    } else {
        format!(
            "_{}",
            name.replace(|c: char| !c.is_ascii_alphanumeric(), "_")
        )
    }
}

/// The fields of a class's struct.
pub(super) struct Fields {
    /// Holds the inherited part.
    pub(super) base: Ident,
    pub(super) members: Vec<Ident>,
}

pub(super) fn fields(class: &Class) -> Fields {
    // With the inherited names, since the field for the parent must not hide one of those.
    let all = class.ancestry().flat_map(|class| &class.members);
    let mut space = Namespace::new(all.map(|member| member.name.as_str()), &[]);
    let members = class
        .members
        .iter()
        .map(|member| space.own(&member.name))
        .collect();
    Fields {
        base: space.fresh("base"),
        members,
    }
}

pub(super) fn variants(enumeration: &Enum) -> Vec<Ident> {
    let names = || {
        enumeration
            .variants
            .iter()
            .map(|variant| variant.name.as_str())
    };
    let mut space = Namespace::new(names(), &[]);
    names().map(|name| space.own(name)).collect()
}
