//! The changes of one policy. All its places count in the files as they were before it.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::fs;
use std::path::PathBuf;
use std::sync::Arc;

use dueca_codegen::internal::{Source, Span, TextFile};
use similar::TextDiff;

use crate::changes::Changes;
use crate::error::{Context, Result, bail};
use crate::project::{ModuleList, Project};
use crate::{files, ui};

pub(crate) struct Edit {
    path: PathBuf,
    old: Vec<u8>,
    new: Vec<u8>,
}

impl Edit {
    pub(crate) fn name(&self, project: &Project) -> String {
        self.path
            .strip_prefix(&project.root)
            .unwrap_or(&self.path)
            .display()
            .to_string()
    }

    pub(crate) fn diff(&self, project: &Project) -> String {
        let [old, new] = [&self.old, &self.new].map(|bytes| {
            TextFile::decode(bytes)
                .map(|file| file.text)
                .unwrap_or_default()
        });
        let name = self.name(project);
        TextDiff::from_lines(&old, &new)
            .unified_diff()
            .header(&format!("a/{name}"), &format!("b/{name}"))
            .to_string()
    }

    /// What git could not give back is kept in a numbered backup.
    pub(crate) fn apply(&self, project: &Project, changes: &mut Changes) -> Result {
        if !project
            .open(&project.name)
            .is_ok_and(|checkout| checkout.has_committed(&self.path))
        {
            let mut names =
                (1..).map(|number| self.path.with_added_extension(format!("~{number}~")));
            names
                .find(|name| !files::exists(name))
                .iter()
                .try_for_each(|backup| changes.write(backup, &self.old))?;
        }
        changes.write(&self.path, &self.new)
    }
}

struct Text {
    file: TextFile,
    replacements: Vec<(Span, String)>,
    additions: Vec<String>,
}

pub(super) struct Plan<'a> {
    pub(super) project: &'a Project,
    texts: BTreeMap<PathBuf, Text>,
    lists: BTreeMap<PathBuf, ModuleList>,
}

impl<'a> Plan<'a> {
    pub(super) fn new(project: &'a Project) -> Self {
        Self {
            project,
            texts: BTreeMap::new(),
            lists: BTreeMap::new(),
        }
    }

    fn path(&self, name: &str) -> Result<PathBuf> {
        let path = self.project.root.join(name);
        if !files::is_inside(&path, &self.project.root)
            || path.is_symlink()
            || name.split('/').any(|part| part == ".git")
        {
            bail!("a policy cannot change `{}`", ui::shown(&path); "it changes only the project's own files, and no links");
        }
        Ok(path)
    }

    fn text(&mut self, name: &str) -> Result<&mut Text> {
        Ok(match self.texts.entry(self.path(name)?) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => {
                let file = TextFile::read(entry.key()).on("read", entry.key())?;
                entry.insert(Text {
                    file,
                    replacements: Vec::new(),
                    additions: Vec::new(),
                })
            }
        })
    }

    pub(super) fn source(&mut self, name: &str) -> Result<Arc<Source>> {
        Ok(Source::new(self.path(name)?, &self.text(name)?.file.text))
    }

    pub(super) fn list(&mut self, name: &str) -> Result<&mut ModuleList> {
        Ok(match self.lists.entry(self.path(name)?) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => {
                let list = ModuleList::read(entry.key(), &self.project.name)?;
                entry.insert(list)
            }
        })
    }

    /// Joined findings can ask for the same change many times. It is made once.
    pub(super) fn replace(&mut self, name: &str, place: Span, new: String) -> Result {
        let (text, replacement) = (self.text(name)?, (place, new));
        if !text.replacements.contains(&replacement) {
            text.replacements.push(replacement);
        }
        Ok(())
    }

    pub(super) fn append(&mut self, name: &str, line: String) -> Result {
        let text = self.text(name)?;
        if !text.additions.contains(&line) {
            text.additions.push(line);
        }
        Ok(())
    }

    pub(super) fn finish(self) -> Result<Vec<Edit>> {
        let mut new: BTreeMap<_, _> = self
            .lists
            .into_iter()
            .filter(|(_, list)| list.is_edited())
            .map(|(path, list)| (path, list.bytes()))
            .collect();
        for (
            path,
            Text {
                mut file,
                mut replacements,
                additions,
            },
        ) in self.texts
        {
            let (old, mut untouched) = (file.text.clone(), file.text.len());
            replacements.sort_by_key(|(place, _)| (place.start, place.end));
            for (place, text) in replacements.into_iter().rev() {
                if place.end > untouched
                    || old.get(place.clone()).is_none()
                    || new.contains_key(&path)
                {
                    bail!("the policy's changes to `{}` overlap, or are for another file", ui::shown(&path); "split it in two, or check its `result-` parameters");
                }
                untouched = place.start;
                file.text.replace_range(place, &text);
            }
            if !additions.is_empty() && !file.text.is_empty() && !file.text.ends_with('\n') {
                file.text.push('\n');
            }
            file.text.extend(additions);
            if file.text != old {
                new.insert(path, file.encode());
            }
        }
        let edits = new.into_iter().map(|(path, new)| {
            Ok(Edit {
                old: fs::read(&path).on("read", &path)?,
                path,
                new,
            })
        });
        edits
            .filter(|edit: &Result<Edit>| !edit.as_ref().is_ok_and(|edit| edit.old == edit.new))
            .collect()
    }
}
