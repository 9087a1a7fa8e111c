//! The preprocessor's directives: conditions, definitions and includes.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::declarations::Reader;
use super::error::UNDECIDED;
use super::lex::{Token, spelling};
use super::sources::{Identity, Sources};
use super::statements::position;
use crate::limits::CPP_DEPTH;

/// An `#if` that has not ended yet.
#[derive(Clone, Copy)]
pub(super) struct Group {
    /// Whether the present part is read.
    is_active: bool,
    /// Whether no later part can be the one that counts.
    is_settled: bool,
    /// Whether it is unknown if the present part counts. It is read, but gives no values.
    is_undecided: bool,
}

/// Passes the C++ of a `.dco` file to a [`Reader`], with all that it includes.
pub(super) struct Preprocessor<'a> {
    pub(super) sources: &'a mut Sources,
    pub(super) reader: Reader,
    /// The folder of the `.dco` file that is being read, which is on the include path.
    pub(super) home: PathBuf,
    pub(super) groups: Vec<Group>,
    /// What the reader has not got yet. A declaration may go on after a directive.
    pub(super) pending: Vec<Token>,
    /// The files that are being read, each included by the one before it.
    pub(super) reading: Vec<Identity>,
    /// The files that are not read again.
    pub(super) once: HashSet<Identity>,
    pub(super) seen: HashSet<Identity>,
    /// Whether a header was not found that may define any macro.
    pub(super) lacks_header: bool,
}

impl Preprocessor<'_> {
    fn group(&self) -> Group {
        self.groups.last().copied().unwrap_or(Group {
            is_active: true,
            is_settled: true,
            is_undecided: false,
        })
    }

    pub(super) fn flush(&mut self) {
        self.reader.read(std::mem::take(&mut self.pending));
    }

    pub(super) fn text(&mut self, mut tokens: &[Token], folder: &Path) {
        while !tokens.is_empty() {
            let (code, rest) = tokens.split_at(position(tokens, &["#"]).unwrap_or(tokens.len()));
            let (group, scope) = (self.group(), &self.reader.scope);
            if group.is_active {
                let mut code = scope.macros.expand(code, scope.macros.now, &scope.work);
                for token in code.iter_mut().filter(|_| group.is_undecided) {
                    token.fault = Some(&UNDECIDED);
                }
                self.pending.append(&mut code);
            }
            let (line, rest) = rest.split_at(position(rest, &["\n"]).unwrap_or(rest.len()));
            tokens = rest.get(1..).unwrap_or_default();
            if let [_, name, arguments @ ..] = line {
                self.directive(&name.text, arguments, tokens, folder);
            }
        }
    }

    fn directive(&mut self, name: &str, line: &[Token], following: &[Token], folder: &Path) {
        let group = self.group();
        match name {
            "if" | "ifdef" | "ifndef" => {
                self.groups.push(Group {
                    is_settled: !group.is_active,
                    ..group
                });
                self.next_part(name, line, following, folder);
            }
            "elif" | "else" => self.next_part(name, line, following, folder),
            "endif" => _ = self.groups.pop(),
            _ if !group.is_active => {}
            "define" => self.reader.scope.macros.define(line, group.is_undecided),
            "undef" if !line.is_empty() => {
                (self.reader.scope.macros).remove(&line[0], group.is_undecided);
            }
            "include" => self.include(line, folder),
            "pragma" if spelling(line) == "once" => self.once.extend(self.reading.last().cloned()),
            "pragma" if line.len() == 4 => {
                let (macros, name) = (
                    &mut self.reader.scope.macros,
                    line[2].text.trim_matches('"'),
                );
                match &*line[0].text {
                    "push_macro" => macros.push(name, group.is_undecided),
                    "pop_macro" => macros.pop(name, group.is_undecided),
                    _ => {}
                }
            }
            _ => {}
        }
    }

    fn next_part(&mut self, name: &str, line: &[Token], following: &[Token], folder: &Path) {
        let Some(group) = self.groups.pop() else {
            return;
        };
        let truth = match name {
            _ if group.is_settled => Some(false),
            "else" => Some(true),
            _ => self.condition(name, line, following, folder),
        };
        self.groups.push(Group {
            is_active: truth != Some(false),
            is_settled: group.is_settled || truth == Some(true),
            is_undecided: group.is_undecided || truth.is_none(),
        });
    }

    fn include(&mut self, line: &[Token], folder: &Path) {
        let scope = &self.reader.scope;
        let target = match line {
            [name, ..] if name.is_name() => {
                spelling(&scope.macros.expand(line, scope.macros.now, &scope.work))
            }
            _ => spelling(line),
        };
        let Some(name) = header_name(&target) else {
            return;
        };
        match self.locate(name, folder) {
            Some(path) if path.extension().is_some_and(|end| end == "dco") => {
                if self.reader.file == 0 && path.starts_with(folder) {
                    self.reader.scope.dco_files.push(path.clone());
                }
                self.included_class(&path);
            }
            Some(path) => self.header(&path),
            None if target.starts_with('"') => {
                // With a path such as `../config.h`, it is one of the user's own.
                self.lacks_header |= target.starts_with("\".");
                self.reader.scope.missing = Some(name.to_owned());
            }
            None => {}
        }
    }

    /// A header, or the `.dco` file from which DUECA would generate it.
    pub(super) fn locate(&mut self, name: &Path, folder: &Path) -> Option<PathBuf> {
        let class = name.with_extension("dco");
        let is_header = (name.extension())
            .is_some_and(|end| ["h", "hh", "hxx", "hpp"].iter().any(|known| end == *known));
        let names = is_header.then_some(&*class).into_iter().chain([name]);
        let places = [folder, &self.home].into_iter();
        let mut near = places.flat_map(|place| names.clone().map(|name| place.join(name)));
        let found = near.find(|path| self.sources.identity(path).is_some());
        let is_bare = is_header && name.components().count() == 1;
        found.or_else(|| is_bare.then(|| self.sources.far(&class)).flatten())
    }

    pub(super) fn header(&mut self, path: &Path) {
        let Some((identity, header)) = (self.sources.identity(path))
            .filter(|file| !self.once.contains(file) && !self.reading.contains(file))
            .and_then(|identity| Some((identity, self.sources.header(path)?)))
        else {
            return;
        };
        let (macros, tokens) = (&self.reader.scope.macros, &header.tokens);
        if (header.guard.as_ref()).is_some_and(|guard| macros.get(guard, macros.now).is_some()) {
            return;
        }
        // Headers that include each other twice would double the work at each level.
        let work = &self.reader.scope.work;
        let is_new = self.seen.insert(identity.clone());
        if self.reading.len() > CPP_DEPTH || !work.spend(if is_new { 1 } else { tokens.len() + 1 })
        {
            return work.give_up();
        }
        let groups = self.groups.len();
        self.reading.push(identity);
        self.text(tokens, path.parent().unwrap_or(path));
        self.reading.pop();
        self.groups.truncate(groups);
    }
}

/// The name in `"name"` or `<name>`, unless it is absolute or, like `<vector>`, has no extension.
pub(super) fn header_name(target: &str) -> Option<&Path> {
    let name = Path::new(target.strip_prefix(['"', '<'])?.split(['"', '>']).next()?);
    (name.extension().is_some() && name.is_relative()).then_some(name)
}
