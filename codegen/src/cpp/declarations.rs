//! Reading declarations into a scope. What cannot be understood is passed over.

use std::rc::Rc;

use super::eval::Evaluator;
use super::lex::{Token, enclosed, group_length, joined, split};
use super::scope::{Alias, Declaration, GLOBAL, Place, Scope, Space, Symbol};
use super::statements::{self, position};
use super::unqualified;
use crate::limits::CPP_DEPTH;
use crate::model::library_name;

/// A brace that is not yet closed.
#[derive(Clone, Copy)]
pub(super) struct Open {
    space: usize,
    /// Whether the names behind the closing brace are names of the type.
    is_typedef: bool,
}

pub(super) struct Reader {
    pub(super) scope: Scope,
    pub(super) open: Vec<Open>,
    /// The number of the `.dco` file that is being read.
    pub(super) file: usize,
}

impl Reader {
    pub(super) fn new() -> Self {
        let mut reader = Self {
            scope: Scope::default(),
            open: Vec::new(),
            file: 0,
        };
        reader.scope.spaces.push(Space::default());
        // DUECA's headers say `using namespace dueca`.
        reader.open_namespace("dueca", true);
        reader.open.clear();
        reader
    }

    pub(super) fn place(&self) -> Place {
        Place {
            space: self.open.last().map_or(GLOBAL, |open| open.space),
            order: self.scope.declarations.len(),
            time: self.scope.macros.now,
            file: self.file,
        }
    }

    pub(super) fn declare(&mut self, space: usize, name: &str, symbol: Symbol) {
        let (index, scope) = (self.place().order, &mut self.scope);
        if matches!(symbol, Symbol::Space(_) | Symbol::Alias(_)) {
            scope.types.entry(name.into()).or_default().push(index);
        }
        let names = &mut scope.spaces[space].names;
        names.entry(name.into()).or_default().push(index);
        scope.declarations.push(Declaration {
            name: name.into(),
            space,
            file: self.file,
            symbol,
        });
    }

    /// Declares a namespace, class or enum in the present space. Its name may be empty.
    pub(super) fn new_space(&mut self, name: &str) -> usize {
        let (parent, name) = self.home(name).unwrap_or((self.place().space, ""));
        let space = self.scope.spaces.len();
        self.scope.spaces.push(Space {
            name: name.into(),
            parent: Some(parent),
            ..Space::default()
        });
        self.declare(parent, name, Symbol::Space(space));
        space
    }

    /// The space in which a name, which may be qualified, is declared, and its last part.
    pub(super) fn home<'a>(&self, name: &'a str) -> Option<(usize, &'a str)> {
        match name.rsplit_once("::") {
            Some((space, name)) => Some((self.scope.space(space, false, self.place())?, name)),
            None => Some((self.place().space, name)),
        }
    }

    fn enter(&mut self, space: usize, is_typedef: bool) {
        if self.scope.ancestors(space).nth(CPP_DEPTH).is_some() {
            self.scope.work.give_up();
        } else {
            self.open.push(Open { space, is_typedef });
        }
    }

    fn link(&mut self, from: usize, to: usize) {
        let order = self.place().order + 1;
        self.scope.spaces[from].links.push((order, to));
        // What was declared before the link must not see it, so it takes a number of its own.
        self.declare(from, "", Symbol::Variable);
    }

    pub(super) fn open_namespace(&mut self, name: &str, is_inline: bool) {
        let depth = self.open.len();
        for part in name.split("::").take(CPP_DEPTH + 1) {
            let outer = self.place().space;
            let earlier = self.scope.spaces[outer].names.get(part);
            let earlier = earlier.and_then(|all| match self.scope.declarations[all[0]].symbol {
                Symbol::Space(space) => Some(space),
                _ => None,
            });
            let space = earlier.unwrap_or_else(|| self.new_space(part));
            if is_inline && earlier.is_none() {
                self.link(outer, space);
            }
            // One brace closes all the parts.
            self.open.truncate(depth);
            self.enter(space, false);
        }
    }

    pub(super) fn open_class(&mut self, name: &str, bases: &[Token], is_typedef: bool) -> usize {
        let (place, space) = (self.place(), self.new_space(name));
        self.scope.spaces[space].is_class = true;
        for base in split(bases, ",").into_iter().filter_map(<[_]>::last) {
            if let Some(base) = self.scope.space(&base.text, base.global, place) {
                self.link(space, base);
            }
        }
        self.enter(space, is_typedef);
        space
    }

    /// Reads tokens whose macros are expanded.
    pub(super) fn read(&mut self, tokens: Vec<Token>) {
        let tokens = statements::without_attributes(joined(tokens));
        let mut rest = &tokens[..];
        while let Some(first) = rest.first().filter(|_| self.scope.work.spend(0)) {
            if first.is("}") {
                rest = &rest[1..];
                let closed = self.open.pop();
                if let Some(open) = closed.filter(|open| self.scope.spaces[open.space].is_class) {
                    self.after_body(open.space, open.is_typedef, &mut rest);
                }
            } else if statements::skip_template(&mut rest) {
                let declared = statements::declarators(statements::take(&mut rest));
                if let Some(first) = declared.first().filter(|first| !first.before.is_empty()) {
                    self.declare(self.place().space, &first.name.text, Symbol::Variable);
                }
            } else if !statements::skip_label(&mut rest) && !self.block(&mut rest) {
                self.statement(statements::take(&mut rest));
            }
        }
    }

    /// Reads the start of a namespace or class, or a whole enum.
    fn block(&mut self, rest: &mut &[Token]) -> bool {
        let tokens = *rest;
        let end = position(tokens, &["{", "}", ";", "(", "="]);
        let Some((head, body)) = end
            .filter(|&at| tokens[at].is("{"))
            .map(|at| tokens.split_at(at))
        else {
            return false;
        };
        let keywords = ["namespace", "enum", "struct", "class", "union"];
        let Some((before, [keyword, after @ ..])) =
            position(head, &keywords).map(|at| head.split_at(at))
        else {
            let is_linkage = matches!(head, [.., word, _] if word.is("extern"));
            if is_linkage {
                *rest = &body[1..];
                self.enter(self.place().space, false);
            }
            return is_linkage;
        };
        let (words, bases) = after.split_at(position(after, &[":"]).unwrap_or(after.len()));
        let bases = bases.get(1..).unwrap_or_default();
        let name = (words.iter()).rfind(|word| !word.is_any(&["class", "struct", "final"]));
        let name = name.map_or("", |name| &name.text);
        let is_typedef = position(before, &["typedef"]).is_some();
        *rest = &body[1..];
        match keyword.text.as_str() {
            "namespace" if name.is_empty() => self.enter(self.place().space, false),
            "namespace" => self.open_namespace(name, position(before, &["inline"]).is_some()),
            "enum" => {
                let (body, tail) = body.split_at(group_length(body));
                let is_scoped = position(words, &["class", "struct"]).is_some();
                let items = split(enclosed(body, "{").unwrap_or_default(), ",");
                let space = self.enumeration(name, is_scoped, bases, &items);
                *rest = tail;
                self.after_body(space, is_typedef, rest);
            }
            _ => _ = self.open_class(name, bases, is_typedef),
        }
        true
    }

    /// Reads the names between the closing brace of a class or enum and the `;`.
    fn after_body(&mut self, space: usize, is_typedef: bool, rest: &mut &[Token]) {
        if !(rest.get(1)).is_none_or(|next| next.is_any(&[";", ",", "=", "["])) {
            return;
        }
        for declarator in statements::declarators(statements::take(rest)) {
            let symbol = match is_typedef && declarator.before.is_empty() {
                true => Symbol::Space(space),
                false => Symbol::Variable,
            };
            self.declare(self.place().space, &declarator.name.text, symbol);
        }
    }

    fn statement(&mut self, tokens: &[Token]) {
        let place = self.place();
        let space_named = |name: &Token| self.scope.space(&name.text, name.global, place);
        let start = position(tokens, &["typedef", "using", "namespace", "friend", "{"]);
        match &tokens[start.filter(|&at| !tokens[at].is("{")).unwrap_or(0)..] {
            [word, ..] if word.is("friend") => {}
            [word, rest @ ..] if word.is("typedef") => self.typedef(rest),
            [using, word, name] if using.is("using") && word.is_any(&["namespace", "enum"]) => {
                if let Some(space) = space_named(name) {
                    self.link(place.space, space);
                }
            }
            [word, name, equals, target] if word.is("namespace") && equals.is("=") => {
                let symbol = space_named(target).map_or(Symbol::Variable, Symbol::Space);
                self.declare(place.space, &name.text, symbol);
            }
            [word, name, equals, target @ ..] if word.is("using") && equals.is("=") => {
                self.declare(place.space, &name.text, self.alias(target));
            }
            [word, .., name] if word.is("using") => {
                let symbol = match self.scope.symbol(name, place) {
                    Ok(Some(symbol)) => symbol.clone(),
                    // The libraries' names are known without their namespace anyway.
                    Ok(None) if library_name(&name.text) != name.text => return,
                    _ => Symbol::Variable,
                };
                self.declare(place.space, unqualified(&name.text), symbol);
            }
            _ => self.variables(tokens),
        }
    }

    fn alias(&self, target: &[Token]) -> Symbol {
        let place = self.place();
        let space = match target {
            [name] => self.scope.space(&name.text, name.global, place),
            _ => None,
        };
        Symbol::Alias(Alias {
            target: Rc::from(target),
            place,
            ty: Evaluator::new(&self.scope, place, target).whole_type(),
            space,
        })
    }

    fn typedef(&mut self, tokens: &[Token]) {
        let all = statements::declarators(tokens);
        let Some(first) = all.first().filter(|first| !first.before.is_empty()) else {
            return;
        };
        let (alias, is_pointer) = (self.alias(first.before), position(first.before, &["*"]));
        for (index, declarator) in all.iter().enumerate() {
            let is_plain = index == 0 || (declarator.before.is_empty() && is_pointer.is_none());
            let symbol = match is_plain && declarator.after.is_empty() {
                true => alias.clone(),
                false => Symbol::Variable,
            };
            self.declare(self.place().space, &declarator.name.text, symbol);
        }
    }
}
