//! What the name of a type means: an enum, a built-in type, a class, or a type of the user's.

use std::sync::Arc;

use super::files::{File, Item};
use super::types::Site;
use super::{Checker, Result, builtin};
use crate::cpp::{Token, unqualified};
use crate::diagnostic::did_you_mean;
use crate::limits::DEPTH;
use crate::model::{Enum, Foreign, Scalar, Type, library_name};
use crate::syntax::is_identifier;

impl Checker {
    pub(super) fn named(&mut self, site: &Site<'_>, name: &str, tokens: &[Token]) -> Result<Type> {
        if name
            .split(' ')
            .any(|word| ["long", "size_t", "ssize_t"].contains(&library_name(word)))
            && Scalar::named(name).is_none()
        {
            let error = site.error(format!("the width of `{name}` differs between machines"));
            return Err(Some(error.help(
                "use a type that states its width, such as `int64_t` or `uint32_t`",
            )));
        }
        let Some(ty) = self.lookup(site, name)? else {
            return self.foreign(site, tokens, self.similar(site.file, name));
        };
        let declared = site.file.ast.enums.iter().find(|e| e.name.text == name);
        if let (Type::Enum(found), Some(declared)) = (&ty, declared)
            && Scalar::named(&declared.integer.text).is_some_and(|integer| integer != found.integer)
        {
            let message = format!(
                "`{name}` is packed as `{}` where it is defined",
                found.integer.name()
            );
            let error = site.file.ast.source.error(&declared.integer.span, message);
            return Err(Some(error.help("use the same integer type in both files")));
        }
        Ok(ty)
    }

    fn lookup(&mut self, site: &Site<'_>, name: &str) -> Result<Option<Type>> {
        let (file, short) = (site.file, unqualified(name));
        let qualifier = name
            .strip_suffix(short)
            .and_then(|rest| rest.strip_suffix("::"));
        let home = match qualifier {
            Some("std") => return Ok(builtin::named(short)),
            Some(class) => self.class_file(file, unqualified(class)),
            None => None,
        };
        if home.is_none() && library_name(name) == builtin::STATE_TYPE {
            return self.provided(site, name);
        }
        if let Some(found) = self.enum_in_scope(home.as_deref().unwrap_or(file), short)? {
            return Ok(Some(Type::Enum(found)));
        }
        let builtin = builtin::named(library_name(name));
        if builtin.is_some() && (qualifier.is_some() || !matches!(builtin, Some(Type::Class(_)))) {
            return Ok(builtin);
        }
        Ok(match self.files.find(file, short) {
            Some(Item::Broken) => return Err(None),
            Some(item @ Item::Object(..)) => Some(Type::Class(self.class(item, Some(site))?)),
            Some(Item::Enumerator(id, _)) => Some(Type::Enum(
                self.own_enum(&self.files.get(id), short)?.ok_or(None)?,
            )),
            None => match self.cpp_enum(site, name)?.map(Type::Enum).or(builtin) {
                None => self.provided(site, name)?,
                found => found,
            },
        })
    }

    /// A type of DUECA's that gives way to the user's own Rust type of that name.
    fn provided(&mut self, site: &Site<'_>, name: &str) -> Result<Option<Type>> {
        let Some(ty) = builtin::replaceable(library_name(name)) else {
            return Ok(None);
        };
        Ok(Some(self.mapped(site, unqualified(name))?.unwrap_or(ty)))
    }

    fn class_file(&mut self, from: &File, class: &str) -> Option<std::rc::Rc<File>> {
        match self.files.find(from, class)? {
            Item::Object(id, _) => Some(self.files.get(id)),
            _ => None,
        }
    }

    /// An enum of the file's class or, as in C++, of one of its ancestors.
    fn enum_in_scope(&mut self, file: &File, name: &str) -> Result<Option<Arc<Enum>>> {
        let mut file = self.files.get(file.id);
        for _ in 0..DEPTH {
            if let Some(found) = self.own_enum(&file, name)? {
                return Ok(Some(found));
            }
            let parent = file
                .ast
                .objects
                .first()
                .and_then(|object| object.parent.as_ref());
            match parent.and_then(|parent| self.class_file(&file, unqualified(&parent.text))) {
                Some(next) => file = next,
                None => break,
            }
        }
        Ok(None)
    }

    fn similar(&self, file: &File, name: &str) -> Option<String> {
        let declared = file
            .ast
            .types
            .iter()
            .chain(file.ast.enums.iter().map(|e| &e.name));
        let known = (declared.map(|word| word.text.as_str()))
            .chain(file.scope.alias_names())
            .chain(self.files.names())
            .chain(Scalar::NAMES.map(|(name, _)| name))
            .chain(builtin::NAMES)
            .chain(builtin::REPLACEABLE)
            .chain(["Inherits", "IncludeFile", "Option"]);
        let beside = file
            .ast
            .source
            .folder()
            .join(".")
            .read_dir()
            .into_iter()
            .flatten()
            .flatten();
        let beside =
            beside.filter_map(|e| Some(e.file_name().to_str()?.strip_suffix(".dco")?.to_owned()));
        did_you_mean(name, known.map(str::to_owned).chain(beside))
    }

    /// The type in `name.rs` beside the file, if there is one.
    pub(super) fn mapped(&mut self, site: &Site<'_>, name: &str) -> Result<Option<Type>> {
        let Some(file) = self.files.rust(site.file, name)? else {
            return Ok(None);
        };
        let new = || {
            Arc::new(Foreign {
                name: name.to_owned(),
                file: file.clone(),
            })
        };
        let foreign = self.foreign.entry(name.to_owned()).or_insert_with(new);
        if foreign.file.text != file.text {
            let [first, second] = [&foreign.file.path, &file.path].map(|path| path.display());
            let error = site.error(format!(
                "`{first}` and `{second}` both define `{name}`, differently"
            ));
            return Err(Some(error.help("make them alike")));
        }
        Ok(Some(Type::Foreign(foreign.clone())))
    }

    /// A type that only C++ knows. The user may have written a Rust type for it.
    pub(super) fn foreign(
        &mut self,
        site: &Site<'_>,
        tokens: &[Token],
        hint: Option<String>,
    ) -> Result<Type> {
        let words = tokens.iter().map(|token| unqualified(token.written()));
        let name = words
            .filter(|word| !word.is_empty() && is_identifier(&format!("_{word}")))
            .collect::<Vec<_>>()
            .join("_");
        let written: String = tokens.iter().map(|token| token.text.as_str()).collect();
        let error = site.error(format!("unknown type `{written}`"));
        if !is_identifier(&name) {
            return Err(Some(error.maybe_help(hint)));
        }
        if let Some(ty) = self.mapped(site, &name)? {
            return Ok(ty);
        }
        if site.file.ast.damaged {
            return Err(None);
        }
        let declared = site
            .file
            .ast
            .types
            .iter()
            .any(|ty| ty.text == site.word.text);
        if let Some(hint) = hint.as_ref().filter(|_| !declared) {
            return Err(Some(error.help(hint)));
        }
        let as_class = (tokens.len() == 1)
            .then(|| format!("if it is a class, put `{name}.dco` beside this file, or list it in `comm-objects.lst`"));
        let error = if hint.is_none() {
            error.awaiting_file()
        } else {
            error
        };
        Err(Some(error.maybe_help(hint).maybe_help(as_class).help(
            format!(
                "if it exists only in C++, write `{name}.rs` beside this file, with\n\
             `pub type {name} = …;` or a struct that implements `Wire` and `Reflect`"
            ),
        )))
    }
}
