//! Finding and reading files, each once.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::Context;
use crate::cpp::{ClassPlaces, Place, Scope, Sources};
use crate::diagnostic::Diagnostic;
use crate::model::RustFile;
use crate::syntax::ast;

pub(super) struct File {
    pub(super) id: usize,
    pub(super) ast: Rc<ast::File>,
    pub(super) scope: Scope,
}

impl File {
    pub(super) fn context(&self, place: Place) -> Context<'_> {
        Context {
            source: &self.ast.source,
            scope: &self.scope,
            place,
        }
    }

    pub(super) fn places(&self, object: &ast::Object) -> ClassPlaces {
        self.scope.class(&object.name.text)
    }
}

/// A type that other files can name: by the number of its file and its place there.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Item {
    Object(usize, usize),
    Enumerator(usize, usize),
    /// Presumably in a file that could not be read.
    Broken,
}

#[derive(Default)]
pub(super) struct Files {
    folders: Vec<PathBuf>,
    all: Vec<Rc<File>>,
    by_path: HashMap<PathBuf, Option<usize>>,
    /// The files to generate code for, in the order in which they were asked for.
    pub(super) wanted: Vec<usize>,
    is_wanted: HashSet<usize>,
    items: HashMap<String, Item>,
    pub(super) sources: Sources,
}

impl Files {
    pub(super) fn new(inputs: &[PathBuf], folders: &[PathBuf]) -> Self {
        let mut files = Self {
            folders: folders.to_vec(),
            ..Self::default()
        };
        let mut seen = HashSet::new();
        let all = inputs.iter().filter_map(|path| path.parent());
        let all = all.chain(folders.iter().map(PathBuf::as_path));
        files.sources.folders =
            (all.filter(|folder| seen.insert(*folder)).map(Into::into)).collect();
        files
    }

    pub(super) fn get(&self, id: usize) -> Rc<File> {
        self.all[id].clone()
    }

    pub(super) fn names(&self) -> impl Iterator<Item = &str> {
        self.items.keys().map(String::as_str)
    }

    pub(super) fn want(&mut self, path: &Path) {
        let id = self.load(path);
        if id.is_none_or(|id| self.all[id].ast.damaged) {
            let stem = path.file_stem().unwrap_or_default().to_string_lossy();
            self.items.entry(stem.into_owned()).or_insert(Item::Broken);
        }
        if let Some(id) = id.filter(|&id| self.is_wanted.insert(id)) {
            self.wanted.push(id);
            for (name, item) in items(&self.all[id]) {
                self.items.entry(name.to_owned()).or_insert(item);
            }
        }
    }

    /// The class or enum that `name` means in `file`. All files of that name that it could mean
    /// are wanted, so that differing ones are reported and none is silently preferred.
    pub(super) fn find(&mut self, file: &File, name: &str) -> Option<Item> {
        if let Some((_, item)) = items(file).find(|(own, _)| *own == name) {
            return Some(item);
        }
        let file_name = format!("{name}.dco");
        let included = file
            .scope
            .dco_files
            .iter()
            .filter(|path| path.ends_with(&file_name));
        let near = included
            .cloned()
            .chain([file.ast.source.folder().join(&file_name)]);
        for path in near.filter(|path| path.is_file()) {
            self.want(&path);
        }
        if !self.items.contains_key(name) {
            let far: Vec<_> = self
                .folders
                .iter()
                .map(|folder| folder.join(&file_name))
                .collect();
            for path in far.iter().filter(|path| path.is_file()) {
                self.want(path);
            }
        }
        self.items.get(name).copied()
    }

    /// `name.rs` beside `file`, if it exists.
    pub(super) fn rust(&mut self, file: &File, name: &str) -> Result<Option<RustFile>, Diagnostic> {
        let path = file.ast.source.folder().join(format!("{name}.rs"));
        if name.contains(['/', '\\']) || !path.is_file() {
            return Ok(None);
        }
        let text = self.sources.text(&path)?.text.clone();
        Ok(Some(RustFile { path, text }))
    }

    fn load(&mut self, path: &Path) -> Option<usize> {
        let key = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        if let Some(&known) = self.by_path.get(&key) {
            return known;
        }
        self.by_path.insert(key.clone(), None);
        let ast = self.sources.dco(path)?;
        let scope = Scope::of(&ast, &mut self.sources);
        let id = self.all.len();
        self.all.push(Rc::new(File { id, ast, scope }));
        self.by_path.insert(key, Some(id));
        Some(id)
    }
}

fn items(file: &File) -> impl Iterator<Item = (&str, Item)> {
    let objects = file.ast.objects.iter().enumerate();
    let enumerators = file.ast.enumerators.iter().enumerate();
    (objects.map(|(index, object)| (object.name.text.as_str(), Item::Object(file.id, index))))
        .chain(
            enumerators.map(|(index, e)| (e.name.text.as_str(), Item::Enumerator(file.id, index))),
        )
}
