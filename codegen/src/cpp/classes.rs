//! A `.dco` file as the C++ that DUECA generates from it.
//!
//! First come the texts of its forms. Then comes the class, with its enums, its members and its
//! `IncludeFile` header. The constructor follows the `.cxx` file that goes with that header.

use std::collections::HashSet;
use std::path::Path;

use super::declarations::Reader;
use super::lex::{Token, lex};
use super::preprocess::Preprocessor;
use super::scope::{ClassPlaces, Place, Scope, Symbol};
use super::sources::Sources;
use super::unqualified;
use crate::limits::DEPTH;
use crate::syntax::ast;

impl Scope {
    pub(crate) fn of(file: &ast::File, sources: &mut Sources) -> Self {
        let once = sources.identity(&file.source.path).into_iter().collect();
        let mut preprocessor = Preprocessor {
            sources,
            reader: Reader::new(),
            home: file.source.folder().to_owned(),
            groups: Vec::new(),
            pending: Vec::new(),
            reading: Vec::new(),
            once,
            seen: HashSet::new(),
            lacks_header: false,
        };
        preprocessor.dco_file(file);
        preprocessor.reader.scope
    }
}

impl Preprocessor<'_> {
    /// Reads another `.dco` file, in the place of the header that is generated from it.
    pub(super) fn included_class(&mut self, path: &Path) {
        let Some((identity, file)) = (self.sources.identity(path))
            .filter(|identity| self.reading.len() < DEPTH && self.once.insert(identity.clone()))
            .and_then(|identity| Some((identity, self.sources.dco(path)?)))
        else {
            return;
        };
        self.flush();
        let home = std::mem::replace(&mut self.home, file.source.folder().to_owned());
        let (number, groups) = (self.reader.file, self.groups.len());
        let open = self.reader.open.clone();
        self.reader.file = self.once.len();
        self.reading.push(identity);
        self.dco_file(&file);
        self.reading.pop();
        self.groups.truncate(groups);
        (self.home, self.reader.file, self.reader.open) = (home, number, open);
    }

    fn dco_file(&mut self, file: &ast::File) {
        let folder = file.source.folder();
        if let Some(namespace) = &file.namespace {
            let outside = self.reader.open.clone();
            self.reader.open_namespace(namespace, false);
            let place = self.reader.place();
            self.reader.scope.namespaces.insert(place.file, place.space);
            self.reader.open = outside;
        }
        for text in &file.cpp {
            self.text(&lex(text), folder);
            self.flush();
        }
        for parent in file.objects.iter().filter_map(|o| o.parent.as_ref()) {
            self.parent(&parent.text, folder);
        }
        if let Some(namespace) = &file.namespace {
            self.reader.open_namespace(namespace, false);
        }
        let names: HashSet<_> = file.enumerators.iter().map(|e| &e.name.text).collect();
        let (free, mut nested): (Vec<_>, Vec<_>) = (file.enums.iter())
            .filter(|form| !form.values.is_empty())
            .partition(|form| file.objects.is_empty() || names.contains(&form.name.text));
        free.into_iter().for_each(|form| self.listed_enum(form));
        for object in &file.objects {
            self.class(object, &std::mem::take(&mut nested), folder);
        }
    }

    /// A parent's names are inherited even if its header is not included, but not its macros.
    fn parent(&mut self, name: &str, folder: &Path) {
        let header = format!("{}.hxx", unqualified(name));
        let path = self.locate(Path::new(&header), folder);
        if let Some(path) = path.filter(|path| path.extension().is_some_and(|end| end == "dco"))
            && (self.sources.identity(&path)).is_some_and(|file| !self.once.contains(&file))
        {
            let macros = self.reader.scope.macros.clone();
            self.included_class(&path);
            self.reader.scope.macros = macros;
        }
    }

    fn listed_enum(&mut self, form: &ast::Enum) {
        let (scope, place) = (&self.reader.scope, self.reader.place());
        let item = |value: &ast::EnumValue| {
            let mut tokens = vec![Token::new(&value.name.text)];
            if let Some(value) = &value.value {
                tokens.push(Token::new("="));
                tokens.extend(scope.tokens(&value.text, place));
            }
            tokens
        };
        let items: Vec<_> = form.values.iter().map(item).collect();
        let items: Vec<_> = items.iter().map(Vec::as_slice).collect();
        let (name, base) = (&form.name.text, scope.tokens(&form.integer.text, place));
        let space = (self.reader).enumeration(name, form.is_scoped, &base, &items);
        if self.reader.file == 0 {
            self.reader
                .scope
                .listed
                .entry(name.clone())
                .or_insert(space);
        }
    }

    fn class(&mut self, object: &ast::Object, enums: &[&ast::Enum], folder: &Path) {
        let (outside, is_own) = (self.reader.open.clone(), self.reader.file == 0);
        let parent = object.parent.as_ref().map_or("", |parent| &parent.text);
        let bases = self.reader.scope.tokens(parent, self.reader.place());
        let space = self.reader.open_class(&object.name.text, &bases, false);
        self.reader.scope.spaces[space].is_generated = true;
        enums.iter().for_each(|form| self.listed_enum(form));
        let members = self.reader.place();
        for member in &object.members {
            (self.reader).declare(space, &member.name.text, Symbol::Variable);
        }
        // The header may close the class itself, and open something else for the last brace.
        self.include_file(object, "hxx", folder);
        self.reader.open.clone_from(&outside);
        if !is_own {
            return;
        }
        let order = self.reader.place().order;
        self.include_file(object, "cxx", folder);
        self.reader.open = outside;
        let places = ClassPlaces {
            members,
            arguments: Place { order, ..members },
            constructor: Place {
                space,
                ..self.reader.place()
            },
        };
        (self.reader.scope.classes).insert(object.name.text.clone(), places);
    }

    fn include_file(&mut self, object: &ast::Object, extension: &str, folder: &Path) {
        if let Some(name) = object
            .include
            .as_ref()
            .filter(|name| !name.text.starts_with('/'))
        {
            self.header(&folder.join(format!("{}.{extension}", name.text)));
            self.flush();
        }
    }
}
