//! What the C++ of one `.dco` file declares, and the questions that the checker asks about it.

use std::collections::HashMap;
use std::path::PathBuf;
use std::rc::Rc;

use super::enums::{Enumeration, Enumerator};
use super::error::{EvalError, Result};
use super::eval::{Constant, Evaluator};
use super::lex::{Token, joined, lex};
use super::macros::Macros;
use super::number::Number;
use super::types::Type;
use super::{library, unqualified};
use crate::diagnostic::did_you_mean;
use crate::limits::Work;

pub(super) const GLOBAL: usize = 0;

/// A point in the C++ text, which decides what the names mean.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Place {
    pub(super) space: usize,
    /// The number of declarations that precede it.
    pub(super) order: usize,
    /// The time, for [`Macros`].
    pub(super) time: usize,
    /// The `.dco` file that is being read. That of the scope itself is 0.
    pub(super) file: usize,
}

/// Where the parts of a class stand in the C++ that DUECA generates.
#[derive(Clone, Copy, Default)]
pub(crate) struct ClassPlaces {
    /// The types and sizes of members precede the `IncludeFile` header.
    pub(crate) members: Place,
    /// A default argument sees the header's constants, but not its macros.
    pub(crate) arguments: Place,
    pub(crate) constructor: Place,
}

/// A namespace, a class or an enum.
#[derive(Default)]
pub(super) struct Space {
    pub(super) name: String,
    pub(super) parent: Option<usize>,
    pub(super) is_class: bool,
    /// Whether it is the class of an `Object` form.
    pub(super) is_generated: bool,
    pub(super) enumeration: Option<Enumeration>,
    /// The numbers of the declarations of each name.
    pub(super) names: HashMap<String, Vec<usize>>,
    /// Its base classes or the namespaces that it uses, each with the order from which that holds.
    pub(super) links: Vec<(usize, usize)>,
}

pub(super) struct Declaration {
    pub(super) name: String,
    pub(super) space: usize,
    pub(super) file: usize,
    pub(super) symbol: Symbol,
}

#[derive(Clone)]
pub(super) enum Symbol {
    Space(usize),
    Alias(Alias),
    Constant(Result<Constant>),
    /// Anything else, such as a member or a function. It has no value, but hides other names.
    Variable,
}

#[derive(Clone)]
pub(crate) struct Alias {
    pub(crate) target: Rc<[Token]>,
    pub(crate) place: Place,
    /// What it means as the type of a constant.
    pub(super) ty: Option<Type>,
    /// What it means in front of `::`.
    pub(super) space: Option<usize>,
}

#[derive(Default)]
pub(crate) struct Scope {
    pub(super) macros: Macros,
    pub(super) spaces: Vec<Space>,
    pub(super) declarations: Vec<Declaration>,
    /// The numbers of the declarations of each type's name, in whatever space.
    pub(super) types: HashMap<String, Vec<usize>>,
    pub(super) work: Work,
    /// The space of each `.dco` file's `Namespace` form, by the number of the file.
    pub(super) namespaces: HashMap<usize, usize>,
    pub(super) classes: HashMap<String, ClassPlaces>,
    /// The space of each `Enum` form that lists values.
    pub(super) listed: HashMap<String, usize>,
    /// The last header in quotes that was not found.
    pub(crate) missing: Option<PathBuf>,
    /// The `.dco` files whose generated header is included.
    pub(crate) dco_files: Vec<PathBuf>,
}

impl Scope {
    pub(crate) fn class(&self, name: &str) -> ClassPlaces {
        self.classes.get(name).copied().unwrap_or_default()
    }

    /// Where the value with this index stands in an `Enum` form.
    pub(crate) fn listed_value(&self, enumeration: &str, index: usize) -> Place {
        let values = (self.listed.get(enumeration)).and_then(|&space| self.values_in(space));
        (values.and_then(|values| values.get(index))).map_or_else(Place::default, |v| v.place)
    }

    /// The tokens of `text`, with its macros expanded.
    pub(crate) fn tokens(&self, text: &str, place: Place) -> Vec<Token> {
        joined(self.macros.expand(&lex(text), place.time, &self.work))
    }

    /// A name that is not yet declared at `place` may be one that is declared later. So a size
    /// can come from a later form, or from the `IncludeFile` header.
    pub(crate) fn evaluate(&self, tokens: &[Token], place: Place) -> Result<Constant> {
        match Evaluator::new(self, place, tokens).whole() {
            Err(EvalError::UnknownName(_)) => {
                let tokens = joined(self.macros.expand(tokens, usize::MAX, &self.work));
                let order = usize::MAX;
                Evaluator::new(self, Place { order, ..place }, &tokens).whole()
            }
            result => result,
        }
    }

    /// The `typedef` or `using` that gives the type `name` its meaning.
    pub(crate) fn alias(&self, name: &Token, place: Place) -> Result<Option<&Alias>> {
        Ok(match self.type_symbol(name, place)? {
            Some(Symbol::Alias(alias)) => Some(alias),
            _ => None,
        })
    }

    pub(crate) fn alias_names(&self) -> impl Iterator<Item = &str> {
        let is_alias = |&index: &usize| matches!(self.declarations[index].symbol, Symbol::Alias(_));
        let aliases = (self.types.iter()).filter(move |(_, all)| all.iter().any(is_alias));
        aliases.map(|(name, _)| name.as_str())
    }

    /// The values of the enum that `name` means.
    pub(crate) fn enumerators(&self, name: &str, place: Place) -> Option<&[Enumerator]> {
        match *self
            .type_symbol(self.tokens(name, place).last()?, place)
            .ok()??
        {
            Symbol::Space(space) => self.values_in(space),
            Symbol::Alias(Alias {
                ty: Some(Type::Enum(space)),
                ..
            }) => self.values_in(space),
            _ => None,
        }
    }

    /// The values of the enum that is the type of `number`.
    pub(crate) fn siblings(&self, number: Number) -> Option<&[Enumerator]> {
        self.values_in(number.enumeration?)
    }

    fn values_in(&self, space: usize) -> Option<&[Enumerator]> {
        Some(&self.spaces[space].enumeration.as_ref()?.values)
    }

    /// A hint for a constant that was not found.
    pub(crate) fn similar(&self, name: &str) -> Option<String> {
        // Comparing with every name of a huge header, for every member, would take minutes.
        const MOST: usize = 1000;
        let constants = (self.declarations.iter().rev().take(MOST))
            .filter(|declaration| matches!(declaration.symbol, Symbol::Constant(_)));
        let short = unqualified(name);
        if let Some(other) = constants.clone().find(|other| other.name == short) {
            let spaces = self.ancestors(other.space).map(|s| &*self.spaces[s].name);
            let mut parts: Vec<_> = spaces.filter(|name| !name.is_empty()).collect();
            parts.reverse();
            parts.push(short);
            let full = parts.join("::");
            return Some(match full == name {
                true => format!("declare `{name}` before it is used"),
                false => format!("did you mean `{full}`?"),
            });
        }
        let macros = self.macros.names().take(MOST);
        let names = (constants.map(|declaration| declaration.name.as_str()))
            .chain(macros.filter(|name| self.macros.get(name, usize::MAX).is_some()));
        did_you_mean(short, names.chain(library::NAMES))
    }
}
