//! Which declaration a name means, by the rules of C++.

use std::collections::HashSet;

use super::error::{EvalError, Result, TOO_DEEP};
use super::eval::Constant;
use super::lex::Token;
use super::scope::{Declaration, GLOBAL, Place, Scope, Symbol};
use super::types::Type;
use super::unqualified;

const AMBIGUOUS: EvalError = EvalError::Unsupported(
    "this needs a name that has two different definitions",
    "remove one of them, or write the name with its namespace",
);

/// A search for one part of a qualified name.
#[derive(Clone, Copy)]
struct Search<'a> {
    name: &'a str,
    place: Place,
    only_types: bool,
}

impl Scope {
    /// `space` itself, the one around it, and so on.
    pub(super) fn ancestors(&self, space: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(space), |&space| self.spaces[space].parent)
    }

    pub(super) fn symbol(&self, name: &Token, place: Place) -> Result<Option<&Symbol>> {
        choose(self.find(&name.text, name.global, place, false), place)
    }

    /// The namespace, class or enum of that name.
    pub(super) fn space(&self, name: &str, global: bool, place: Place) -> Option<usize> {
        space_of(self.find(name, global, place, true), place)
    }

    /// A member's type may also be declared later, or in a namespace that its name leaves out,
    /// if no other type has that name.
    pub(super) fn type_symbol(&self, name: &Token, place: Place) -> Result<Option<&Symbol>> {
        let mut found = self.find(&name.text, name.global, place, true);
        if found.is_empty() {
            let all = self.types.get(unqualified(&name.text));
            found = self.declared(all.map_or(&[], Vec::as_slice));
            found.retain(|other| match &other.symbol {
                _ if self.spaces[other.space].is_generated => false,
                // `typedef struct X X` and `using X = lab::X` would find themselves.
                Symbol::Alias(alias) => {
                    (alias.target.last()).is_none_or(|last| unqualified(&last.text) != other.name)
                }
                Symbol::Space(space) => self.spaces[*space].enumeration.is_some(),
                _ => false,
            });
        }
        if !self.work.spend(0) {
            return Err(TOO_DEEP.clone());
        }
        choose(found, place)
    }

    fn find(&self, name: &str, global: bool, place: Place, only_types: bool) -> Vec<&Declaration> {
        let mut parts = name.split("::").peekable();
        let mut space = global.then_some(GLOBAL);
        while let Some(name) = parts.next() {
            let is_last = parts.peek().is_none();
            let search = Search {
                name,
                place,
                only_types: only_types || !is_last,
            };
            let mut found = match space {
                Some(space) => self.inside(space, search),
                None => self.around(search),
            };
            // The texts of a file's forms may be meant inside its `Namespace` or outside it.
            if let Some(&own) = self
                .namespaces
                .get(&place.file)
                .filter(|_| found.is_empty())
            {
                match space {
                    None => found = self.inside(own, search),
                    Some(space) if space == own => found = self.inside(GLOBAL, search),
                    Some(_) => {}
                }
            }
            if is_last {
                return found;
            }
            space = space_of(found, place);
            if space.is_none() {
                break;
            }
        }
        Vec::new()
    }

    fn declared(&self, indices: &[usize]) -> Vec<&Declaration> {
        if !self.work.spend(1 + indices.len()) {
            return Vec::new();
        }
        (indices.iter().map(|&index| &self.declarations[index])).collect()
    }

    fn own(&self, space: usize, search: Search<'_>) -> Vec<&Declaration> {
        let all = self.spaces[space].names.get(search.name);
        let all = all.map_or(&[][..], Vec::as_slice);
        let mut found = self.declared(&all[..all.partition_point(|&i| i < search.place.order)]);
        found.retain(|found| {
            !search.only_types || matches!(found.symbol, Symbol::Space(_) | Symbol::Alias(_))
        });
        found
    }

    fn links(&self, space: usize, place: Place) -> impl Iterator<Item = usize> {
        let links = self.spaces[space].links.iter();
        (links.take_while(move |(order, _)| *order <= place.order && self.work.spend(1)))
            .map(|(_, linked)| *linked)
    }

    /// What `space::name` means. A space's own names hide those of its bases.
    fn inside(&self, space: usize, search: Search<'_>) -> Vec<&Declaration> {
        let (mut found, mut pending, mut seen) = (Vec::new(), vec![space], HashSet::new());
        while let Some(space) = pending.pop() {
            let own = self.own(space, search);
            if own.is_empty() {
                pending.extend(self.links(space, search.place).filter(|&s| seen.insert(s)));
            }
            found.extend(own);
        }
        found
    }

    /// What a name without a qualifier means. After `using namespace`, the names count as those
    /// of the nearest namespace that holds both the directive and the namespace that it names.
    fn around(&self, search: Search<'_>) -> Vec<&Declaration> {
        let (mut used, mut seen) = (Vec::new(), HashSet::new());
        for space in self.ancestors(search.place.space) {
            let found = if self.spaces[space].is_class {
                self.inside(space, search)
            } else {
                let mut pending = vec![space];
                while let Some(next) = pending.pop() {
                    pending.extend(self.links(next, search.place).filter(|&s| seen.insert(s)));
                    used.push(next);
                }
                let is_within = |used: &mut usize| {
                    (self.ancestors(*used)).any(|outer| self.work.spend(1) && outer == space)
                };
                let here = used.extract_if(.., is_within);
                here.flat_map(|used| self.own(used, search)).collect()
            };
            if !found.is_empty() {
                return found;
            }
        }
        Vec::new()
    }
}

fn space_of(found: Vec<&Declaration>, place: Place) -> Option<usize> {
    match choose(found, place).ok()?? {
        Symbol::Space(space) => Some(*space),
        Symbol::Alias(alias) => alias.space,
        _ => None,
    }
}

/// A definition counts before a mere declaration, and one of the same `.dco` file before those of
/// the files that it includes. What remains has to agree.
fn choose(found: Vec<&Declaration>, place: Place) -> Result<Option<&Symbol>> {
    let rank = |declaration: &&Declaration| {
        let kind = match declaration.symbol {
            Symbol::Constant(_) => 0,
            Symbol::Alias(_) | Symbol::Space(_) => 1,
            Symbol::Variable => 2,
        };
        (kind, declaration.file != place.file)
    };
    let Some(first) = found.iter().copied().min_by_key(rank) else {
        return Ok(None);
    };
    let mut rivals = (found.iter().filter(|other| rank(other) == rank(&first))).skip(1);
    if rivals.all(|other| agree(&first.symbol, &other.symbol)) {
        Ok(Some(&first.symbol))
    } else {
        Err(AMBIGUOUS)
    }
}

fn agree(first: &Symbol, other: &Symbol) -> bool {
    match (first, other) {
        (Symbol::Constant(Ok(a)), Symbol::Constant(Ok(b))) => match (a, b) {
            (Constant::Text(a), Constant::Text(b)) => a == b,
            _ => (a.number().zip(b.number())).is_some_and(|(a, b)| a.is_same(b)),
        },
        (Symbol::Constant(first), _) => first.is_err(),
        // Aliases may spell one type differently. If it is no number, only a compiler can tell,
        // and it refuses two that differ unless they lie in different namespaces or `#if` parts.
        (Symbol::Alias(a), Symbol::Alias(b)) => {
            let texts = [a, b].map(|alias| alias.target.iter().map(|token| &token.text));
            let [these, those] = texts;
            let is_decided = a.target.iter().all(|token| token.fault.is_none());
            match a.ty {
                Some(Type::Number(_)) => a.ty == b.ty,
                _ => (is_decided && a.place.space == b.place.space) || these.eq(those),
            }
        }
        _ => true,
    }
}
