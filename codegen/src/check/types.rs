//! Resolving a member's type: through aliases and templates, down to names.

use super::files::File;
use super::{Checker, Result, defaults};
use crate::cpp::{Place, Token, TypeName, unqualified};
use crate::diagnostic::{Diagnostic, did_you_mean};
use crate::limits::{DEPTH, EXPANSION, INLINE_BYTES};
use crate::model::{Type, library_name};
use crate::syntax::ast::Word;

/// Each template, with the way to write it.
pub(super) const TEMPLATES: [(&str, &str); 10] = [
    ("Dstring", "dueca::Dstring<N>"),
    ("fixvector", "dueca::fixvector<N,T>"),
    (
        "fixvector_withdefault",
        "dueca::fixvector_withdefault<N,T,value>",
    ),
    ("varvector", "dueca::varvector<T>"),
    ("limvector", "dueca::limvector<N,T>"),
    ("fix_optional", "dueca::fix_optional<T>"),
    ("vector", "std::vector<T>"),
    ("list", "std::list<T>"),
    ("map", "std::map<K,V>"),
    ("pair", "std::pair<A,B>"),
];

/// The resolving of one written type.
pub(super) struct Site<'a> {
    pub(super) file: &'a File,
    pub(super) word: &'a Word,
    /// That of the member, or of the alias that is being expanded.
    pub(super) place: Place,
    steps: usize,
    /// The aliases that are being expanded, by where they stand.
    aliases: Vec<Place>,
}

impl Site<'_> {
    pub(super) fn error(&self, message: impl Into<String>) -> Diagnostic {
        self.file.ast.source.error(&self.word.span, message)
    }
}

impl Checker {
    pub(super) fn resolve(&mut self, file: &File, word: &Word, place: Place) -> Result<Type> {
        let mut site = Site {
            file,
            word,
            place,
            steps: 0,
            aliases: Vec::new(),
        };
        self.tokens(&mut site, &file.context(place).tokens(&word.text))
    }

    fn tokens(&mut self, site: &mut Site<'_>, tokens: &[Token]) -> Result<Type> {
        site.steps += 1;
        // One count for all classes on the stack, since their depths multiply on the call stack.
        if site.steps > EXPANSION || self.depth >= 2 * DEPTH {
            return Err(Some(too_deep(site.error("this type is nested too deeply"))));
        }
        let Some(name) = TypeName::parse(tokens) else {
            return self.foreign(site, tokens, None);
        };
        self.depth += 1;
        let ty = match *name.arguments {
            [] => self.plain(site, &name.name, tokens),
            _ => self.template(site, &name, tokens),
        };
        self.depth -= 1;
        ty
    }

    fn plain(&mut self, site: &mut Site<'_>, name: &str, tokens: &[Token]) -> Result<Type> {
        let (context, short) = (site.file.context(site.place), unqualified(name));
        let token = (tokens.iter()).find(|token| token.is(name) && !name.starts_with("std::"));
        let alias = token.map_or(Ok(None), |name| context.scope.alias(name, site.place));
        let Some(alias) = alias.map_err(|error| context.explain(&error, &site.word.span))? else {
            return self.named(site, name, tokens);
        };
        if site.aliases.contains(&alias.place) {
            let error = site.error(format!("the alias `{short}` refers to itself"));
            return Err(Some(error.help("correct its `typedef` or `using`")));
        }
        // A Rust type for the alias serves better than one for what it stands for.
        if let Some(ty) = self.mapped(site, short)? {
            return Ok(ty);
        }
        site.aliases.push(alias.place);
        site.place = alias.place;
        let ty = self.tokens(site, &alias.target);
        site.place = context.place;
        site.aliases.pop();
        ty
    }

    fn template(
        &mut self,
        site: &mut Site<'_>,
        name: &TypeName<'_>,
        tokens: &[Token],
    ) -> Result<Type> {
        let (context, span) = (site.file.context(site.place), &site.word.span);
        let length = |tokens, least| context.length(tokens, span, least).map_err(Some);
        let template = library_name(&name.name);
        Ok(match (template, &*name.arguments) {
            ("Dstring", [size]) => Type::Dstring(length(size, 2)?),
            ("fixvector", [size, element]) => array(self.tokens(site, element)?, length(size, 1)?),
            ("fixvector_withdefault", [size, element, fill, divisor @ ..]) if divisor.len() < 2 => {
                let element = self.tokens(site, element)?;
                let fill = defaults::template_fill(
                    context,
                    &element,
                    fill,
                    divisor.first().copied(),
                    span,
                )?;
                Type::Array(element.into(), length(size, 1)?, fill.into())
            }
            ("vector" | "varvector", [element]) => Type::Vector(self.counted(site, element)?),
            ("limvector", [size, element]) => {
                Type::LimVector(self.counted(site, element)?, length(size, 1)?)
            }
            ("list", [element]) => Type::List(self.counted(site, element)?),
            ("map", [key, value]) => {
                Type::Map(self.key(site, key)?, self.tokens(site, value)?.into())
            }
            ("pair", [first, second]) => Type::Pair(
                self.tokens(site, first)?.into(),
                self.tokens(site, second)?.into(),
            ),
            ("fix_optional", [value]) => {
                Type::Optional(has_bytes(site.word, site.file, self.tokens(site, value)?)?)
            }
            _ => {
                let hint = match TEMPLATES.iter().find(|(known, _)| *known == template) {
                    Some((_, usage)) => Some(format!("write it as `{usage}`")),
                    None => did_you_mean(template, TEMPLATES.map(|(known, _)| known)),
                };
                return self.foreign(site, tokens, hint);
            }
        })
    }

    fn counted(&mut self, site: &mut Site<'_>, tokens: &[Token]) -> Result<Box<Type>> {
        let element = has_bytes(site.word, site.file, self.tokens(site, tokens)?)?;
        within_limits(&element, site.word, site.file)?;
        Ok(element)
    }

    fn key(&mut self, site: &mut Site<'_>, tokens: &[Token]) -> Result<Box<Type>> {
        fn ordered(ty: &Type) -> bool {
            match ty {
                Type::Scalar(_)
                | Type::String
                | Type::Dstring(_)
                | Type::Enum(_)
                | Type::Foreign(_) => true,
                Type::Class(class) => class.builtin,
                Type::Pair(first, second) => ordered(first) && ordered(second),
                Type::Array(element, ..) | Type::Vector(element) | Type::List(element) => {
                    ordered(element)
                }
                _ => false,
            }
        }
        match self.tokens(site, tokens)? {
            key if ordered(&key) => Ok(key.into()),
            key => Err(Some(
                (site.error(format!(
                    "`{key}` has no order, so it cannot be the key of a map"
                )))
                .help("use a number, a string, an enum or a pair of those"),
            )),
        }
    }
}

pub(super) fn array(element: Type, length: usize) -> Type {
    let fill = element.initial();
    Type::Array(element.into(), length, fill.into())
}

/// A count of things without bytes could not be checked against the input.
pub(super) fn has_bytes(word: &Word, file: &File, ty: Type) -> Result<Box<Type>> {
    if ty.layout().max == Some(0) {
        let error = file.ast.source.error(
            &word.span,
            format!("`{ty}` packs to no bytes, so it cannot be counted"),
        );
        return Err(Some(error.help("give it a member")));
    }
    Ok(ty.into())
}

pub(super) fn within_limits(ty: &Type, word: &Word, file: &File) -> Result<()> {
    let (layout, source) = (ty.layout(), &file.ast.source);
    if layout.depth > DEPTH {
        return Err(Some(too_deep(
            source.error(&word.span, "this type is nested too deeply"),
        )));
    }
    if layout.inline > INLINE_BYTES {
        let error = source.error(
            &word.span,
            format!("this type takes over {} MiB", INLINE_BYTES >> 20),
        );
        return Err(Some(
            error.help("keep large data in a `std::vector`, which is on the heap"),
        ));
    }
    Ok(())
}

fn too_deep(error: Diagnostic) -> Diagnostic {
    error.help(format!(
        "the limit is {DEPTH} levels of containers, member classes and parents"
    ))
}
