//! The aliases, constants and enums in a file's C++ text and in the headers beside it.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use super::lex::{Token, lex, split};
use super::unqualified;
use crate::syntax::ast::File;
use crate::text::TextFile;

/// A constant is `base + offset`; an enum value without `=` counts on from the last with one.
#[derive(Clone, Default)]
pub(crate) struct Definition {
    pub(crate) base: std::rc::Rc<[Token]>,
    pub(crate) offset: i128,
}

/// Names are unqualified, and the first definition of each counts.
#[derive(Default)]
pub(crate) struct Scope {
    pub(crate) aliases: HashMap<String, Vec<Token>>,
    pub(crate) constants: HashMap<String, Definition>,
    pub(crate) enums: HashMap<String, Vec<(String, Definition)>>,
    /// The headers that were read.
    pub(crate) headers: Vec<PathBuf>,
    /// The `.dco` files whose generated header is included.
    pub(crate) dco_files: Vec<PathBuf>,
}

impl Scope {
    pub(crate) fn of(file: &File) -> Self {
        let mut scope = Self::default();
        let mut includes = Vec::new();
        for text in &file.cpp {
            scope.scan(text, file.source.folder(), &mut includes);
        }
        let mut seen = HashSet::new();
        while let Some(path) = includes.pop() {
            let dco = path.with_extension("dco");
            if dco.is_file() {
                scope.dco_files.push(dco);
            } else if path.canonicalize().is_ok_and(|real| seen.insert(real))
                && let Ok(header) = TextFile::read(&path)
            {
                scope.scan(&header.text, path.parent().unwrap_or(&path), &mut includes);
                scope.headers.push(path);
            }
        }
        scope
    }

    /// Takes over the names that this scope lacks.
    pub(crate) fn inherit(&mut self, other: &Self) {
        fn merge<T: Clone>(own: &mut HashMap<String, T>, other: &HashMap<String, T>) {
            for (name, value) in other {
                own.entry(name.clone()).or_insert_with(|| value.clone());
            }
        }
        merge(&mut self.aliases, &other.aliases);
        merge(&mut self.constants, &other.constants);
        merge(&mut self.enums, &other.enums);
    }

    fn scan(&mut self, text: &str, folder: &Path, includes: &mut Vec<PathBuf>) {
        let (directives, tokens): (Vec<_>, Vec<_>) =
            lex(text).into_iter().partition(|t| t.text.starts_with('#'));
        for directive in directives {
            let line = directive.text[1..].trim_start();
            if let Some(target) = line.strip_prefix("include") {
                includes.extend(header_name(target).map(|name| folder.join(name)));
            } else if let Some(definition) = line.strip_prefix("define")
                && let [name, value @ ..] = &lex(definition)[..]
            {
                self.define(name, value);
            }
        }
        for statement in tokens.split(|token| token.is(";")) {
            self.enumeration(statement);
            // What precedes a brace opens or closes a namespace or a class.
            self.declaration(
                statement
                    .rsplit(|t| t.is("{") || t.is("}"))
                    .next()
                    .unwrap_or_default(),
            );
        }
    }

    fn define(&mut self, name: &Token, value: &[Token]) {
        if !value.is_empty() {
            let definition = Definition {
                base: value.into(),
                offset: 0,
            };
            self.constants
                .entry(unqualified(&name.text).to_owned())
                .or_insert(definition);
        }
    }

    fn declaration(&mut self, tokens: &[Token]) {
        let from = |word| {
            tokens
                .iter()
                .position(|t| t.is(word))
                .map(|at| &tokens[at + 1..])
        };
        let mut alias = |name: &Token, target: &[Token]| {
            // `typedef struct X X` and `using X = lab::X` say nothing new.
            if !matches!(target, [.., last] if unqualified(&last.text) == name.text) {
                self.aliases
                    .entry(name.text.clone())
                    .or_insert_with(|| target.to_vec());
            }
        };
        if let Some([target @ .., name]) = from("typedef") {
            alias(name, target);
        } else if let Some([name, equals, target @ ..]) = from("using") {
            if equals.is("=") && !tokens[0].is("template") {
                alias(name, target);
            }
        } else if let Some(rest) = from("const").or_else(|| from("constexpr")) {
            for declarator in split(rest, ",") {
                if let Some(at @ 1..) = declarator.iter().position(|t| t.is("=") || t.is("(")) {
                    self.define(
                        &declarator[at - 1],
                        &declarator[at + usize::from(declarator[at].is("="))..],
                    );
                }
            }
        }
    }

    fn enumeration(&mut self, tokens: &[Token]) -> Option<()> {
        let rest = &tokens[tokens.iter().position(|t| t.is("enum"))? + 1..];
        let (head, rest) = rest.split_at(rest.iter().position(|t| t.is("{"))?);
        let (body, tail) = rest[1..].split_at(rest.iter().position(|t| t.is("}"))? - 1);
        let mut values = Vec::new();
        let mut next = Definition::default();
        for item in split(body, ",") {
            let [name, value @ ..] = item else { continue };
            if let [_, value @ ..] = value {
                next = Definition {
                    base: value.into(),
                    offset: 0,
                };
            }
            self.constants
                .entry(name.text.clone())
                .or_insert_with(|| next.clone());
            values.push((name.text.clone(), next.clone()));
            next.offset += 1;
        }
        let tag = head.iter().find(|t| !t.is("class") && !t.is("struct"));
        let name = tail.get(1).or(tag).filter(|name| name.is_name())?;
        self.enums.entry(name.text.clone()).or_insert(values);
        Some(())
    }
}

fn header_name(target: &str) -> Option<&Path> {
    let name = Path::new(
        target
            .trim_start()
            .strip_prefix(['"', '<'])?
            .split(['"', '>'])
            .next()?,
    );
    let is_header = ["h", "hh", "hxx", "hpp"].contains(&name.extension()?.to_str()?);
    (is_header && name.is_relative()).then_some(name)
}
